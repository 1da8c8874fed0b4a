"""The Map page, which gives the answer."""
