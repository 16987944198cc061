"""The elastic solver for large scans: conjugate gradients, preconditioned by geometric multigrid."""
