"""The Fill page."""
