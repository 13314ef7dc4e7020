"""From what the caller asked for, by name or as an object, to a statistic."""
