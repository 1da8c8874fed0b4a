"""Distance that goes around obstacles."""
