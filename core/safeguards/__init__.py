"""What keeps an automatic map believable: capped outliers, levelling off and calibrated error bars."""
