"""Where the mesh of a cell comes from: a built-in shape, a file or a scan."""
