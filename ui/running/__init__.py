"""Work off the GUI thread, and what becomes of its results."""
