"""The two front doors, `Monitor` and `sample_until`, and the loop that feeds a run."""
