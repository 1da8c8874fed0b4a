"""Results to files and layers."""
