"""The dialog in which a sheet is laid out."""
