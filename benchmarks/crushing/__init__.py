"""Crushed parts, with every strut meshed and with the exported routines."""
