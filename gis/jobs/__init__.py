"""One module a job. They import NumPy and SciPy, so they are loaded only when run."""
