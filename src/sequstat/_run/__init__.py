"""One run: its rows, its looks and its result."""
