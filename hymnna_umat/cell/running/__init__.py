"""Running many paths through a solver: in parallel, and with finished ones kept."""
