"""The one way in: converted rows are checked here against the statistic and the design."""
