"""The solver for crushing: finite strain, buckling and contact, by explicit dynamics that run slowly."""
