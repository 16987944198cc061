"""The unit cell: geometry, mesh, bulk law, periodic solver and load paths."""
