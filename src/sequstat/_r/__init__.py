"""Working with R in both directions: R calls sequstat through bridge.py, and verify.py calls R."""
