"""Order statistics of the slopes between all pairs of points that differ in x.

A pair's slope is below t just if the residuals y − t·x put its points in the reverse of their order in x.
So the slopes between two values are the pairs on which two orders disagree, and a merge sort can count,
list or sample those (Dillencourt, Mount and Netanyahu 1992).
"""

import math
from collections.abc import Iterable

import numpy as np

from .._base.jit import jit_early
from .._base.sorting import has_ties
from .._base.types import Floats, Ints
from .selection import FEW, Cut, Selection

_BLUR = 1e-11  # rounded residuals cannot be trusted to tell apart slopes that agree so closely


class PairSlopes(Selection):
    """Of points sorted by x, and by y where x ties. A cut's edge is the order of the residuals."""

    def __init__(self, x: Floats, y: Floats, size: int) -> None:
        self._x, self._y = x, y
        self.size = size
        self._centred_x = x - x[len(x) // 2]
        self._most_listed = FEW + 2 * len(x)
        self._sample_size = min(1 << 20, FEW // 4 + len(x))

    def residual_ranks(self, slope: float) -> Floats:
        """Numbers in the order of the residuals."""
        residuals = self._residuals(slope)
        order = _order(*residuals)
        rounded, rest = (part[order] for part in residuals)
        ranks = np.zeros(len(order))
        ranks[order[1:]] = np.cumsum((rounded[1:] != rounded[:-1]) | (rest[1:] != rest[:-1]))
        return ranks

    def _residuals(self, slope: float) -> tuple[Floats, Floats]:
        """Each as a rounded value and what rounding took, by Knuth's sum. A huge y would swallow t·x."""
        line = -slope * self._centred_x
        rounded = self._y + line
        kept = rounded - self._y
        return rounded, (self._y - (rounded - kept)) + (line - kept)

    def cut(self, value: float) -> Cut:
        order = _order(*self._residuals(value))
        below, _, _ = _inversions(order.copy(), np.empty(0, np.int64))
        return Cut(value, int(below), order)

    def select(self, ranks: Iterable[int]) -> dict[int, float]:
        """The slopes at these ranks, counted from 0."""
        wanted = sorted(set(ranks))
        if len(self._x) ** 2 <= 2 * FEW:
            first, second = np.nonzero(self._x[:, None] < self._x)
            return dict(zip(wanted, np.sort(self._slopes(first, second))[wanted].tolist(), strict=True))
        bottom = Cut(-math.inf, 0, np.arange(len(self._x)))
        top = Cut(math.inf, self.size, (-self._x).argsort(kind="stable"))
        found: dict[int, float] = {}
        self._narrow(wanted, bottom, top, found)
        return found

    def _slopes(self, first: Ints, second: Ints) -> Floats:
        with np.errstate(over="ignore"):
            return (self._y[second] - self._y[first]) / (self._x[second] - self._x[first])

    def _list(self, low: Cut, high: Cut) -> Floats:
        return self._between(low, high, np.arange(high.below - low.below))

    def _sample(self, low: Cut, high: Cut) -> Floats:
        """One from each of some equal runs. The seed matters only among slopes that tie but for `_BLUR`."""
        count, size = high.below - low.below, self._sample_size
        places = (np.arange(size) + np.random.default_rng(count).random(size)) * (count / size)
        return self._between(low, high, np.minimum(places.astype(np.int64), count - 1))

    def _between(self, low: Cut, high: Cut, picks: Ints) -> Floats:
        place_at_high = np.empty_like(high.edge)
        place_at_high[high.edge] = np.arange(len(high.edge))
        _, first, second = _inversions(place_at_high[low.edge], picks)
        slopes = self._slopes(high.edge[first], high.edge[second])
        are_between = (slopes >= low.value - 1e-6 * abs(low.value)) & (
            slopes <= high.value + 1e-6 * abs(high.value)
        )
        if are_between.mean() < 0.999:
            raise ValueError("x spans too many magnitudes for its slopes to be ordered; is one value a code?")
        return slopes

    def _around(self, value: float) -> tuple[float, float]:
        blur = max(_BLUR * abs(value), 1e-250)
        return value - blur, value + blur


def _order(rounded: Floats, rest: Floats) -> Ints:
    """Of residuals. The sort is stable, so points with the same x never change places."""
    order = rounded.argsort()
    return np.lexsort((rest, rounded)) if has_ties(rounded[order]) else order


@jit_early
def _inversions(items: Ints, picks: Ints) -> tuple[int, Ints, Ints]:
    """Count the pairs of `items` that are out of order, and give those whose numbers are `picks`, rising.

    A merge sort, which overwrites `items`. An item taken from the right run overtakes all that remain of
    the left one, and those pairs get the next numbers.
    """
    n = len(items)
    merged = np.empty_like(items)
    first, second = np.empty_like(picks), np.empty_like(picks)
    count = picked = 0
    width = 1
    while width < n:
        for start in range(0, n, 2 * width):
            middle, stop = min(start + width, n), min(start + 2 * width, n)
            left, right, out = start, middle, start
            while left < middle and right < stop:
                overtakes = 1 if items[right] < items[left] else 0  # no branch, which could not be predicted
                merged[out] = min(items[left], items[right])
                count += overtakes * (middle - left)
                while picked < len(picks) and picks[picked] < count:
                    first[picked], second[picked] = items[middle - (count - picks[picked])], items[right]
                    picked += 1
                left, right, out = left + 1 - overtakes, right + overtakes, out + 1
            rest = left if left < middle else right
            for i in range(stop - out):
                merged[out + i] = items[rest + i]
        items, merged = merged, items
        width *= 2
    return count, first, second
