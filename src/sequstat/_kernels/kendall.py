"""Kendall's tau-a and the probability of concordance, in O(n log n) and exact with ties."""

import numpy as np

from .._base.jit import jit
from .._base.sorting import sort_with_order
from .._base.types import Floats, Ints, Samples
from .base import RowSumKernel


def signs(a: Floats, b: Floats) -> Floats:
    """sign(a − b) by comparison, which is right for infinities too."""
    return (a > b).astype(np.float64) - (a < b)


@jit
def signed_totals(values: Floats, order: Ints, weights: Floats) -> Floats:
    """Σ_j sign(x_i − x_j)·weights[j] for every i, from x's sorted values and their order."""
    totals = np.empty(len(values))
    everything, below, low = weights.sum(), 0.0, 0
    for high in range(1, len(values) + 1):
        if high == len(values) or values[high] != values[low]:
            tied = 0.0
            for place in range(low, high):
                tied += weights[order[place]]
            for place in range(low, high):
                totals[order[place]] = 2 * below + tied - everything
            below, low = below + tied, high
    return totals


@jit
def _count_below(bits: Ints, tree: Ints, place: int) -> int:
    """How many marked places lie below `place`: a Fenwick tree over 32-place blocks, then a bit count."""
    block = place >> 5
    word = bits[block] & ((1 << (place & 31)) - 1)
    word -= (word >> 1) & 0x55555555
    word = (word & 0x33333333) + ((word >> 2) & 0x33333333)
    total = ((((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF
    while block > 0:
        total += tree[block]
        block &= block - 1
    return total


@jit
def _mark(bits: Ints, tree: Ints, place: int) -> None:
    bits[place >> 5] |= 1 << (place & 31)
    block = (place >> 5) + 1
    while block < len(tree):
        tree[block] += 1
        block += block & -block


@jit
def _balance(bits: Ints, tree: Ints, marked: int, low: int, high: int) -> int:
    """Marked places below the tie group [low, high), less those above it."""
    return _count_below(bits, tree, low) + _count_below(bits, tree, high) - marked


@jit
def _places(y: Floats, order: Ints) -> Ints:
    """For each row: its place in the order of y, and the start and end of its tie group."""
    places = np.empty((len(y), 3), np.int64)
    low = 0
    for high in range(1, len(y) + 1):
        if high == len(y) or y[high] != y[low]:
            for place in range(low, high):
                row = order[place]
                places[row, 0], places[row, 1], places[row, 2] = place, low, high
            low = high
    return places


@jit
def sign_product_sums(x: Floats, x_order: Ints, y: Floats, y_order: Ints) -> Floats:
    """Σ_j sign(x_i − x_j)·sign(y_i − y_j) for every i, from the sorted columns and their orders.

    Go up through x, marking places in y. The rows above in x are all rows less those marked.
    """
    n = len(x)
    places = _places(y, y_order)
    bits = np.zeros((n >> 5) + 1, np.int64)
    tree = np.zeros((n >> 5) + 1, np.int64)
    sums = np.empty(n)
    start = 0
    for stop in range(1, n + 1):
        if stop < n and x[stop] == x[start]:
            continue
        for i in range(start, stop):
            low, high = places[x_order[i], 1], places[x_order[i], 2]
            sums[x_order[i]] = _balance(bits, tree, start, low, high) - (low + high - n)
        for i in range(start, stop):
            _mark(bits, tree, places[x_order[i], 0])
        for i in range(start, stop):
            sums[x_order[i]] += _balance(bits, tree, stop, places[x_order[i], 1], places[x_order[i], 2])
        start = stop
    return sums


class Kendall(RowSumKernel):
    name = "kendall"
    degree = (2,)
    width = 2
    bounds = (-1.0, 1.0)
    order_only = True

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        return signs(a[:, 0], b[:, 0]) * signs(a[:, 1], b[:, 1])

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [sign_product_sums(*sort_with_order(samples[0][:, 0]), *sort_with_order(samples[0][:, 1]))]


class Concordance(Kendall):
    name = "concordance"
    bounds = (0.0, 1.0)

    def values(self, *rows: Floats) -> Floats:
        return (super().values(*rows) + 1) / 2

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [(super().row_sums(samples)[0] + (len(samples[0]) - 1)) / 2]


class Untied(RowSumKernel):
    """1 if two rows differ in one of their two columns: the denominator of tau-b."""

    name = "untied"
    degree = (2,)
    width = 2
    bounds = (0.0, 1.0)
    order_only = True

    def __init__(self, column: int) -> None:
        self._column = column

    def values(self, *rows: Floats) -> Floats:
        return (rows[0][:, self._column] != rows[1][:, self._column]).astype(np.float64)

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_others(*sort_with_order(samples[0][:, self._column]))]


@jit
def _others(values: Floats, order: Ints) -> Floats:
    counts = np.empty(len(values))
    low = 0
    for high in range(1, len(values) + 1):
        if high == len(values) or values[high] != values[low]:
            for place in range(low, high):
                counts[order[place]] = len(values) - (high - low)
            low = high
    return counts
