"""From a fit to results in the data's units."""
