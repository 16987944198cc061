"""Structures: deck reader, homogenised and resolved solvers, contact."""
