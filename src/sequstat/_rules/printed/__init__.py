"""The papers' rules. A file named after a rule holds the rule; those with a suffix only make it faster."""
