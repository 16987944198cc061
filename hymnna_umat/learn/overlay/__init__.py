"""Training the overlay form on whole paths."""
