"""The load paths that a cell is trained and tested on."""
