"""From a map of relative density to the field of a deck: `hymnna field`."""
