"""The material model: networks, model forms and the file format."""
