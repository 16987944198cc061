"""The UMAT source and the Abaqus cards."""
