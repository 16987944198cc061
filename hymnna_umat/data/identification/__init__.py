"""The steps of `data.identify`, one a file."""
