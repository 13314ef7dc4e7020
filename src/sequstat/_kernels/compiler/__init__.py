"""A user's own function as a kernel, compiled where that cannot change its value."""
