"""The window's settings, and how the project stores them."""
