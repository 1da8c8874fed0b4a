"""What the tools share: reading their parameters, running their jobs, and writing their rasters."""
