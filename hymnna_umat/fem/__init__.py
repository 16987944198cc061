"""Small-strain finite elements in any dimension: what the cell and the structure share."""
