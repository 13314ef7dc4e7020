"""Order statistics of all sums a[i] + b[j].

Rounded addition is monotone in each term, so with a and b sorted the sums below any value form a
staircase. Every comparison is made on the rounded sum itself, so counts and values always agree.
"""

import math
from collections.abc import Iterable

import numpy as np

from .._base.jit import jit
from .._base.types import Floats
from .selection import FEW, Cut, Selection


class PairSums(Selection):
    """The sums a[i] + b[j] of sorted vectors; with `triangular`, b is a and only j ≥ i counts.

    The sums below a cut are, in row i, those before column edge[i].
    """

    def __init__(self, a: Floats, b: Floats, triangular: bool) -> None:
        self._a, self._b, self._triangular = a, b, triangular
        self.size = len(a) * (len(a) + 1) // 2 if triangular else len(a) * len(b)
        self._index = np.int32 if len(b) < 2**31 else np.int64
        self._most_listed = FEW // 2 + len(a)
        self._sample_size = min(1 << 17, 1024 + len(a) // 2)

    def cut(self, value: float) -> Cut:
        edge = np.empty(len(self._a), self._index)
        return Cut(value, int(_staircase(self._a, self._b, value, self._triangular, edge)), edge)

    def select(self, ranks: Iterable[int]) -> dict[int, float]:
        """The sums at these ranks, counted from 0."""
        wanted, rows = sorted(set(ranks)), len(self._a)
        if self.size <= FEW:
            return dict(zip(wanted, np.sort(self._all())[wanted].tolist(), strict=True))
        start = np.arange(rows, dtype=self._index) if self._triangular else np.zeros(rows, self._index)
        top = Cut(math.inf, self.size, np.full(rows, len(self._b), self._index))
        if float(self._a[-1]) + float(self._b[-1]) == math.inf:
            top = self.cut(math.inf)
        found = {rank: math.inf for rank in wanted if rank >= top.below}
        self._narrow([rank for rank in wanted if rank < top.below], Cut(-math.inf, 0, start), top, found)
        return found

    def _all(self) -> Floats:
        with np.errstate(over="ignore"):
            sums = self._a[:, None] + self._b
        return sums[np.tri(len(sums), dtype=bool)] if self._triangular else sums.ravel()

    def _list(self, low: Cut, high: Cut) -> Floats:
        return _gather(self._a, self._b, low.edge, high.edge, high.below - low.below)

    def _sample(self, low: Cut, high: Cut) -> Floats:
        return _sample(self._a, self._b, low.edge, high.edge, high.below - low.below, self._sample_size)

    def _around(self, value: float) -> tuple[float, float]:
        return value, math.nextafter(value, math.inf)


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
