"""Kendall's tau-a and the kernels of its relatives, in O(n log n) and exact with ties."""

import numpy as np

from ..._base import Floats, Ints, Samples, dense_ranks, has_ties, jit, sorted_columns
from ..protocol import RowSumKernel
from .sign_sums import sign_product_sums


def signs(a: Floats, b: Floats) -> Floats:
    """The sign of a − b. It is found by comparison, so that equal infinities give 0."""
    return np.subtract(a > b, a < b, dtype=np.float64)


@jit
def signed_totals(values: Floats, order: Ints, weights: Floats) -> Floats:
    """The sum Σ_j sign(x_i − x_j)·weights[j] for every i, from the sorted values of x and their order.

    It takes one pass over the groups of tied values, values[low:high]. `below` is the weight of the groups
    that have been passed. The weight above is the rest, so the sum is below − (total − below − tied).
    """
    totals = np.empty(len(values))
    total = below = 0.0
    for weight in weights:
        total += weight
    low = 0
    for high in range(1, len(values) + 1):
        if high == len(values) or values[high] != values[low]:
            tied = 0.0
            for place in range(low, high):
                tied += weights[order[place]]
            for place in range(low, high):
                totals[order[place]] = 2 * below + tied - total
            below += tied
            low = high
    return totals


class Kendall(RowSumKernel):
    """The kernel sign(x − x′)·sign(y − y′), whose mean is Kendall's tau-a."""

    name = "kendall"
    takes_levels = True
    degree = (2,)
    width = 2
    bounds = (-1.0, 1.0)
    order_only = True

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        return signs(a[:, 0], b[:, 0]) * signs(a[:, 1], b[:, 1])

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [sign_product_sums(samples[0])]


class Concordance(Kendall):
    """The kernel that is 1 for a concordant pair of rows, 0 for a discordant pair, and ½ for a tied pair."""

    name = "concordance"
    bounds = (0.0, 1.0)

    def values(self, *rows: Floats) -> Floats:
        return (super().values(*rows) + 1) / 2

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [(super().row_sums(samples)[0] + (len(samples[0]) - 1)) / 2]


class _Differing(RowSumKernel):
    """The base of the kernels that are 1 if two rows of two columns differ in some way, and otherwise 0."""

    degree = (2,)
    width = 2
    bounds = (0.0, 1.0)
    order_only = True


class Untied(_Differing):
    """The kernel that is 1 if two rows differ in a chosen column. Tau-b and Somers' D divide by its mean."""

    name = "untied"

    def __init__(self, column: int) -> None:
        self._column = column

    def values(self, *rows: Floats) -> Floats:
        return (rows[0][:, self._column] != rows[1][:, self._column]).astype(np.float64)

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_count_untied(*sorted_columns(samples[0])[self._column])]


class UntiedInBoth(_Differing):
    """The kernel that is 1 if two rows differ in both columns. Goodman and Kruskal's gamma divides by it."""

    name = "untied_in_both"

    def values(self, *rows: Floats) -> Floats:
        return (rows[0] != rows[1]).all(axis=1).astype(np.float64)

    def row_sums(self, samples: Samples) -> list[Floats]:
        x, y = sorted_columns(samples[0])
        if not has_ties(x[0]) or not has_ties(y[0]):
            return [_count_untied(*(x if has_ties(x[0]) else y))]
        # Those that differ in both are those that differ in x, plus those in y, less those in either.
        cells = dense_ranks(*x) * len(samples[0]) + dense_ranks(*y)
        order = cells.argsort()
        return [_count_untied(*x) + _count_untied(*y) - _count_untied(cells[order], order)]


def _count_untied(values: np.ndarray, order: Ints) -> Floats:
    """The number of rows that differ from each row, from a column's sorted values and their order."""
    if not has_ties(values):
        return np.full(len(values), len(values) - 1.0)
    return signed_counts(values, order, 1)


@jit
def signed_counts(values: np.ndarray, order: Ints, sign: int) -> Floats:
    """The number of rows below each row, plus `sign` times the number above it.

    It takes a column's sorted values and their order, and goes through the groups of ties, values[low:high].
    """
    counts = np.empty(len(values))
    low = 0
    for high in range(1, len(values) + 1):
        if high == len(values) or values[high] != values[low]:
            for place in range(low, high):
                counts[order[place]] = low + sign * (len(values) - high)
            low = high
    return counts
