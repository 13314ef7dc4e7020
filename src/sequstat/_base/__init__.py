"""Input checked and converted once, and the helpers every layer shares."""
