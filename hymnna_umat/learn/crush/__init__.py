"""Training the crush form."""
