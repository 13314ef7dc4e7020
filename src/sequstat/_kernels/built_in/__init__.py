"""The built-in statistics, each with its own fast path."""
