"""The window's pages, in working order."""
