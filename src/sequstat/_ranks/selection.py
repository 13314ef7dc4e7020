"""Order statistics of all sums a[i] + b[j], without listing them.

Rounded addition is monotone in each term, so with a and b sorted the sums below any value form a
staircase. Every comparison is made on the rounded sum itself, so counts and values always agree.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._base.jit import jit
from .._base.types import Floats

_MARGIN = 3.0  # standard deviations of a sample quantile's rank


class Cut(NamedTuple):
    """The sums below `value`: in row i, those before column edge[i]."""

    value: float
    below: int
    edge: np.ndarray


class PairSums:
    """The sums a[i] + b[j] of sorted vectors; with `triangular`, b is a and only j ≥ i counts."""

    def __init__(self, a: Floats, b: Floats, triangular: bool) -> None:
        self._a, self._b, self._triangular = a, b, triangular
        self.size = len(a) * (len(a) + 1) // 2 if triangular else len(a) * len(b)
        self._index = np.int32 if len(b) < 2**31 else np.int64

    def cut(self, value: float) -> Cut:
        edge = np.empty(len(self._a), self._index)
        return Cut(value, int(_staircase(self._a, self._b, value, self._triangular, edge)), edge)

    def select(self, ranks: Iterable[int]) -> dict[int, float]:
        """The sums at these ranks, counted from 0."""
        wanted, rows = sorted(set(ranks)), len(self._a)
        start = np.arange(rows, dtype=self._index) if self._triangular else np.zeros(rows, self._index)
        top = Cut(math.inf, self.size, np.full(rows, len(self._b), self._index))
        if float(self._a[-1]) + float(self._b[-1]) == math.inf:
            top = self.cut(math.inf)
        found = {rank: math.inf for rank in wanted if rank >= top.below}
        self._narrow([rank for rank in wanted if rank < top.below], Cut(-math.inf, 0, start), top, found)
        return found

    def _narrow(self, ranks: list[int], low: Cut, high: Cut, found: dict[int, float]) -> None:
        """Bracket the ranks by a sample of the sums between two cuts, until few enough are left to list."""
        if not ranks:
            return
        active = high.below - low.below
        if math.nextafter(low.value, math.inf) >= high.value:
            found.update(dict.fromkeys(ranks, low.value))
        elif active <= 8192 + len(self._a):
            values = _gather(self._a, self._b, low.edge, high.edge, active)
            values.sort()
            found.update({rank: float(values[rank - low.below]) for rank in ranks})
        else:
            size = min(1 << 17, 1024 + len(self._a) // 2)
            sample = _sample(self._a, self._b, low.edge, high.edge, active, size)
            sample.sort()
            for value in _pivots(sample, [(rank - low.below) / active for rank in ranks]):
                if ranks and low.value < value < high.value:
                    cut = self.cut(value)
                    self._narrow([rank for rank in ranks if rank < cut.below], low, cut, found)
                    ranks = [rank for rank in ranks if rank >= cut.below]
                    low = cut
            self._narrow(ranks, low, high, found)


def _pivots(sample: Floats, fractions: list[float]) -> list[float]:
    """Ascending values to cut at, around each fraction of the sample. A tied value is cut on both sides."""
    size = len(sample)
    margin = _MARGIN * math.sqrt(size) / 2
    ends: list[int] = []
    for fraction in fractions:
        first, last = int(fraction * size - margin), int(fraction * size + margin) + 1
        if ends and first <= ends[-1] and last - ends[-2] < size // 2:
            ends[-1] = last
        else:
            ends += [first, last]
    values = set()
    for place in (end for end in ends if 0 < end < size - 1):
        value = float(sample[place])
        values.add(value)
        if value in (sample[place - 1], sample[place + 1]):
            values.add(math.nextafter(value, math.inf))
    return sorted(values)


@jit
def _staircase(a: Floats, b: Floats, value: float, triangular: bool, edge: np.ndarray) -> int:
    """Count the sums below `value` in O(n), and note in `edge` where each row's sums reach it.

    Walk from the top right corner: all sums from row i down and column j on are at least `value`. The
    step is a choice of values and no branch, which on random data could not be predicted.
    """
    i, j = 0, len(b)
    while i < len(a) and j > (i if triangular else 0):
        edge[i] = j
        leftward = 1 if a[i] + b[j - 1] >= value else 0
        j -= leftward
        i += 1 - leftward
    count = 0
    for row in range(len(a)):
        first = row if triangular else 0
        if row >= i:
            edge[row] = first
        count += int(edge[row]) - first
    return count


@jit
def _gather(a: Floats, b: Floats, low: np.ndarray, high: np.ndarray, count: int) -> Floats:
    """All the `count` sums between two edges."""
    values = np.empty(count)
    filled = 0
    for i in range(len(a)):
        for j in range(low[i], high[i]):
            values[filled] = a[i] + b[j]
            filled += 1
    return values


@jit
def _sample(a: Floats, b: Floats, low: np.ndarray, high: np.ndarray, count: int, size: int) -> Floats:
    """A stratified sample of the `count` sums between two edges: one from each of `size` equal runs.

    The sums are numbered row by row, and `before` of them lie in earlier rows. The place within a run
    comes from Lehmer's generator; it affects only the speed of the selection, never its result.
    """
    values = np.empty(size)
    row = before = 0
    state = 1 + count % 2147483646
    for k in range(size):
        state = state * 48271 % 2147483647
        place = min(count - 1, int((k + state / 2147483647) * (count / size)))
        while place >= before + int(high[row] - low[row]):
            before += int(high[row] - low[row])
            row += 1
        values[k] = a[row] + b[low[row] + (place - before)]
    return values
