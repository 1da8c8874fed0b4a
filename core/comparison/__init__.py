"""Studies and other interpolators side by side."""
