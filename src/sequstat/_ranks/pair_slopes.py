"""Order statistics of the slopes between all pairs of points that differ in x.

A pair's slope is below t exactly when the residuals y − t·x put its two points in the reverse of their order
in x. So the slopes between two values of t belong to the pairs on which two orders of the points disagree. A
merge sort can count, list or sample those pairs (Dillencourt, Mount and Netanyahu 1992).
"""

import math

import numpy as np

from .._base import Floats, Ints, has_ties, jit_early
from .selection import FEW, Cut, Selection

#: Slopes that agree to this relative tolerance count as tied, since rounded residuals cannot be trusted to
#: tell them apart.
_TIE_TOLERANCE = 1e-11
#: Slopes this close always count as tied. Without such a floor, the cuts around a slope of 0 would coincide.
_MIN_TIE_WIDTH = 1e-250
#: A slope that was found between two cuts may lie outside them by this relative margin, through rounding.
_CUT_TOLERANCE = 1e-6
#: At least this share of the slopes found must lie within that margin. Otherwise rounding has spoilt the
#: order of the residuals, and the data are refused.
_MIN_SHARE_BETWEEN = 0.999
#: A sample of the slopes has this size, plus one for each point. A smaller one needs more cuts to narrow the
#: search, and each cut takes a sort of the points.
_BASE_SAMPLE_SIZE = FEW // 4
#: The largest size of a sample, which limits the time and memory that it takes.
_MAX_SAMPLE_SIZE = 1 << 20


class PairSlopes(Selection):
    """The slopes between points that are sorted by x, and by y where x ties.

    `size` is the number of pairs that differ in x. The `edge` of a cut is the order of the residuals from a
    line with the cut's slope.
    """

    def __init__(self, x: Floats, y: Floats, size: int) -> None:
        self._x, self._y = x, y
        self.size = size
        self._centred_x = x - x[len(x) // 2]
        self._most_listed = FEW + 2 * len(x)
        self._sample_size = min(_MAX_SAMPLE_SIZE, _BASE_SAMPLE_SIZE + len(x))

    def residual_ranks(self, slope: float) -> Floats:
        """The rank of each point's residual from a line of this slope, among the distinct residuals."""
        residuals = self._residuals(slope)
        order = _order(*residuals)
        rounded, rest = (part[order] for part in residuals)
        ranks = np.zeros(len(order))
        ranks[order[1:]] = np.cumsum((rounded[1:] != rounded[:-1]) | (rest[1:] != rest[:-1]))
        return ranks

    def _residuals(self, slope: float) -> tuple[Floats, Floats]:
        """The residuals y − slope·x, each in two parts: its rounded value, and the error of that rounding.

        The error comes from Knuth's two-sum. Without it, a huge y would swallow slope·x.
        """
        line = -slope * self._centred_x
        rounded = self._y + line
        kept = rounded - self._y
        return rounded, (self._y - (rounded - kept)) + (line - kept)

    def cut(self, value: float) -> Cut:
        order = _order(*self._residuals(value))
        below, _, _ = _inversions(order.copy(), np.empty(0, np.int64))
        return Cut(value, int(below), order)

    def select(self, ranks: list[int]) -> dict[int, float]:
        if len(self._x) ** 2 <= 2 * FEW:
            first, second = np.nonzero(self._x[:, None] < self._x)
            return dict(zip(ranks, np.sort(self._slopes(first, second))[ranks].tolist(), strict=True))
        # At the slope −∞ the residuals are in the order of x, and at +∞ in the reverse order.
        bottom = Cut(-math.inf, 0, np.arange(len(self._x)))
        top = Cut(math.inf, self.size, (-self._x).argsort(kind="stable"))
        return self._narrow(ranks, bottom, top)

    def _slopes(self, first: Ints, second: Ints) -> Floats:
        """The slope between the points first[i] and second[i], for each i."""
        with np.errstate(over="ignore"):
            return (self._y[second] - self._y[first]) / (self._x[second] - self._x[first])

    def _list(self, low: Cut, high: Cut) -> Floats:
        return self._between(low, high, np.arange(high.below - low.below))

    def _sample(self, low: Cut, high: Cut) -> Floats:
        """A stratified sample of the slopes between two cuts, with one from each of some equal strata.

        The seed can affect the selection only among slopes that agree to within `_TIE_TOLERANCE`.
        """
        count, size = high.below - low.below, self._sample_size
        places = (np.arange(size) + np.random.default_rng(count).random(size)) * (count / size)
        return self._between(low, high, np.minimum(places.astype(np.int64), count - 1))

    def _between(self, low: Cut, high: Cut, picks: Ints) -> Floats:
        """Some of the slopes between two cuts: those with the ascending numbers `picks` in `_inversions`."""
        place_at_high = np.empty_like(high.edge)
        place_at_high[high.edge] = np.arange(len(high.edge))
        _, first, second = _inversions(place_at_high[low.edge], picks)
        slopes = self._slopes(high.edge[first], high.edge[second])
        lowest = low.value - _CUT_TOLERANCE * abs(low.value)
        highest = high.value + _CUT_TOLERANCE * abs(high.value)
        if np.mean((slopes >= lowest) & (slopes <= highest)) < _MIN_SHARE_BETWEEN:
            raise ValueError(
                "x spans too many magnitudes for its slopes to be ordered; is one of its values a "
                "placeholder for missing data?"
            )
        return slopes

    def _around(self, value: float) -> tuple[float, float]:
        width = max(_TIE_TOLERANCE * abs(value), _MIN_TIE_WIDTH)
        return value - width, value + width


def _order(rounded: Floats, rest: Floats) -> Ints:
    """The order that sorts the residuals, given their two parts.

    Tied residuals keep their order, so points with the same x never change places.
    """
    order = rounded.argsort()
    return np.lexsort((rest, rounded)) if has_ties(rounded[order]) else order


@jit_early
def _inversions(items: Ints, picks: Ints) -> tuple[int, Ints, Ints]:
    """Count the pairs of `items` that are out of order, and return the two items of each picked pair.

    The pairs are numbered from 0 as they are found, and `picks` lists the wanted numbers in ascending order.

    This is a merge sort, and it overwrites `items`. An item that is taken from the right run overtakes all
    that remain of the left run, and those pairs get the next numbers.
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
                # Arithmetic on this flag replaces a branch, which the processor could not predict.
                overtakes = 1 if items[right] < items[left] else 0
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
