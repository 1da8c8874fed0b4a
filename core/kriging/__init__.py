"""One kriging system and its solvers.

Inside this package the coordinate axis comes first, so that arrays of points of any shape broadcast against each other.
"""
