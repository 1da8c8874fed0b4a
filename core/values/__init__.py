"""What the values are: their scale, its transforms, and the distributions that stand for unknown ones."""
