"""Comparing the speed of functions, commands and saved benchmarks. pairs.py is the place to start."""
