"""The compiled UMAT: f2py build, material-point driver and checks."""
