"""Tests for degenerate kernels (Ho and Shieh 2006), and their rivals."""
