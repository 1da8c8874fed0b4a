"""Filling the holes of a raster, a box at a time."""
