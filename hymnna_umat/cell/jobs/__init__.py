"""The cell as jobs for Abaqus or CalculiX, and their results."""
