"""Keeping a run in a file, and taking it up again."""
