"""From the keywords of a deck to a problem. What would change the answer and is not understood is refused."""
