"""The model for a user who gives none: one nested form, fitted under weak priors."""
