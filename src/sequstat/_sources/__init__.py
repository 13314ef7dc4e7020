"""Where a run gets its rows."""
