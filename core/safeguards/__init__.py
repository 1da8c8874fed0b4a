"""What keeps an automatic map believable: held outliers, tame extrapolation and local error bars."""
