"""The elastic buckling of a cell: modes of one cell, modes that repeat after two, and shear bands."""
