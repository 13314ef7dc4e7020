"""The kernels of the AUC and of the signed-rank statistic, in O(n log n) and exact with ties."""

import numpy as np

from ..._base import Floats, Ints, Samples, jit, sort_columns, sort_with_order
from ..protocol import RowSumKernel
from .kendall import signs


@jit
def placements(values: Floats, order: Ints, others: Floats) -> Floats:
    """The number of `others` below each of the `values`, where a tie counts ½. These are the AUC's row sums.

    Both vectors must be sorted, and the counts are put back at the positions in `order`. In the merge,
    others[:below] are less than the value, and others[:through] are at most equal to it.
    """
    counts = np.empty(len(values))
    below = through = 0
    for i in range(len(values)):
        while below < len(others) and others[below] < values[i]:
            below += 1
        through = max(through, below)
        while through < len(others) and others[through] == values[i]:
            through += 1
        counts[order[i]] = (below + through) / 2
    return counts


class Auc(RowSumKernel):
    """The kernel that is 1 if the first sample's value is the higher, ½ for a tie, and otherwise 0."""

    name = "auc"
    takes_levels = True
    degree: tuple[int, ...] = (1, 1)
    bounds = (0.0, 1.0)
    order_only = True

    def values(self, *rows: Floats) -> Floats:
        return (signs(rows[0][:, 0], rows[1][:, 0]) + 1) / 2

    def row_sums(self, samples: Samples) -> list[Floats]:
        (x, x_order), (y, y_order) = sort_columns([rows[:, 0] for rows in samples])
        return [placements(x, x_order, y), len(x) - placements(y, y_order, x)]


class SignedRank(RowSumKernel):
    """The kernel that is 1 if the sum of two values is positive, ½ if it is 0, and otherwise 0."""

    name = "signed_rank"
    degree = (2,)
    bounds = (0.0, 1.0)
    order_only = True

    def values(self, *rows: Floats) -> Floats:
        return (signs(rows[0][:, 0], -rows[1][:, 0]) + 1) / 2

    def row_sums(self, samples: Samples) -> list[Floats]:
        """Place each value among the negated values, and take off the term that pairs a row with itself."""
        (rows,) = samples
        x, order = sort_with_order(rows[:, 0])
        return [placements(x, order, -x[::-1]) - self.values(rows, rows)]
