"""Training the paper and scaled forms: FFNET, then refinement on the path error."""
