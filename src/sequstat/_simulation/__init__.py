"""Simulation studies, which repeat a procedure to see what it costs and whether it keeps its level."""
