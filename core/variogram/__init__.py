"""Empirical variograms and the other statistics of pairs."""
