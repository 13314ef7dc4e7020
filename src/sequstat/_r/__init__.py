"""R, in both directions."""
