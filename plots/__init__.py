"""Matplotlib figures of core results, with no Qt, for the dialog and the reports alike."""
