"""The solver for small strain: Newton's method on a periodic mesh."""
