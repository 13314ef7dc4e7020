"""Rank estimates: the median, the Hodges–Lehmann estimates, and Theil and Sen's slope.

Each is the median of a pool of values, such as all the differences between two samples. The ends of its
interval are two other order statistics of the same pool.
"""
