"""*DYNAMIC, EXPLICIT. The time steps are taken in fortran/structure/."""
