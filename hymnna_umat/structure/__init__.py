"""A structure: a boundary-value problem on fem/, with its decks, steps and contact."""
