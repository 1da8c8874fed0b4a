"""A package for each tool: its description in `__init__.py`, and its work in `job.py`, which loads when it runs."""
