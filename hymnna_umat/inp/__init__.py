"""Abaqus input files: keywords, parts and instances, nodes, elements and sets."""
