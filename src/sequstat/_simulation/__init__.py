"""Replicating a procedure to see what it costs and whether it holds."""
