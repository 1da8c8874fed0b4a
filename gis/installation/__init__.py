"""The installed plugin: its name, its needs and its sample data."""
