"""The structures of the paper: their decks, and their direct simulations with every strut meshed."""
