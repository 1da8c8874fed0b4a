"""Reports for people to keep."""
