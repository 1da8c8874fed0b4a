"""Samples, their transforms, and the distributions that stand for unknown values."""
