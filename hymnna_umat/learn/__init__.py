"""Training: FFNET, refinement and validation."""
