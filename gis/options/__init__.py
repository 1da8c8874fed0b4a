"""The options that tools share. An attribute's name in capitals is its Processing parameter, and so is public."""
