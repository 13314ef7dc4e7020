"""What every statistic offers, so that rules, runs and state files need not know which they hold."""
