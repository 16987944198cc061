"""Load-path tables: reading, writing and the plastic quantities in them."""
