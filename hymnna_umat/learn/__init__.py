"""From a table to a model: what the data show, and one trainer for each family of forms."""
