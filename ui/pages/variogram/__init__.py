"""The Variogram page."""
