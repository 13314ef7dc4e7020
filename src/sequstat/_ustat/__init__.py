"""U-statistics: an estimate and its per-observation components, in batch and running form."""
