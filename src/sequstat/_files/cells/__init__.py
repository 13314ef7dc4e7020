"""Cells: the blocks in which every format delivers them, and the numbers and units that they hold."""
