"""Variogram models: their families, their text and their files."""
