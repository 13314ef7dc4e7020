"""Sampling until a goal is met: one monitor, with rules and allocation as separate pieces."""
