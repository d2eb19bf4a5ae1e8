"""Compiled loops over whole planes, which the spatial effects use."""
