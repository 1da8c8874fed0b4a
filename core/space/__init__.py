"""Where places are, and how they lie among each other."""
