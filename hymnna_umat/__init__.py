"""From a foam or lattice unit cell to a neural-network UMAT for Abaqus/Standard."""
