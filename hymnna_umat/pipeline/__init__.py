"""All steps in a row, from a case to a checked UMAT and its report."""
