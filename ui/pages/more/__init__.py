"""The More page."""
