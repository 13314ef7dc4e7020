"""Cells, and the numbers and units that they hold."""
