"""Gini's mean difference, the mean of |x − y| over all pairs of observations, in O(n log n)."""

import math

import numpy as np

from ..._base import Floats, Ints, Notice, Samples, jit, sort_with_order
from ..protocol import RowSumKernel


@jit
def _distance_sums(values: Floats, order: Ints) -> Floats:
    """The row sums Σ_j |x_i − x_j|, from the sorted values and the positions that they came from.

    They are built from the gaps between neighbours, so that nothing cancels. Stepping up across a gap adds
    that gap to the distance from each of the i values below. So `below` is always the total distance to the
    lower values. `above` is the total distance to the higher values, found in the same way from the top.
    """
    n = len(values)
    sums = np.zeros(n)
    below = above = 0.0
    for i in range(1, n):
        below += i * (values[i] - values[i - 1])
        sums[order[i]] += below
        above += i * (values[n - i] - values[n - i - 1])
        sums[order[n - i - 1]] += above
    return sums


class Gini(RowSumKernel):
    """The kernel |x − y|."""

    name = "gini"
    degree = (2,)
    bounds = (0.0, math.inf)

    def values(self, *rows: Floats) -> Floats:
        return np.abs(rows[0][:, 0] - rows[1][:, 0])

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_distance_sums(*sort_with_order(samples[0][:, 0]))]

    def term_spread(self, rows: Floats) -> float:
        """The standard deviation of the rows, which is a bound because |x − y| changes no faster than x.

        The argument is special to this kernel, so do not copy the bound to another.
        """
        return float(rows.std())


class GiniOfAmounts(Gini):
    """The numerator of the Gini index, which is meant for incomes and the like."""

    def warnings(self, samples: Samples) -> list[Notice]:
        notice = Notice(
            "negative_values",
            "{statistic} is meant for values that cannot be negative, and these include some, so it can fall "
            "outside [0, 1]; gini gives the mean difference in the data's own unit",
            statistic=self.name,
        )
        return [notice] if (samples[0] < 0).any() else []
