"""Turning what the caller asked for, by name or as an object, into a statistic."""
