"""Rank estimates: order statistics of differences, Walsh averages or the data themselves."""
