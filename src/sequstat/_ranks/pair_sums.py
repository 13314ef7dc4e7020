"""Order statistics of all the sums a[i] + b[j], which give Walsh averages and differences between samples.

Picture the sums as a table, with a row for each i and a column for each j. Rounded addition is monotone in
each term, so with a and b sorted, the sums below any value form a staircase in that table. Every comparison
is made on the rounded sum itself, so that the counts and the values always agree.
"""

import math

import numpy as np

from .._base import Floats, jit
from .selection import FEW, Cut, Selection

#: A sample of the sums has this size, plus one for every two rows. A smaller one needs more cuts to narrow
#: the search, and each cut takes a pass over the rows.
_BASE_SAMPLE_SIZE = 1024
#: The largest size of a sample, which limits the time that goes into sorting it.
_MAX_SAMPLE_SIZE = 1 << 17


class PairSums(Selection):
    """The sums a[i] + b[j] of two sorted vectors. If `triangular` is true, b is a and only j ≥ i counts.

    The `edge` of a cut is its staircase: in row i, the sums before the column edge[i] are below the cut.
    """

    def __init__(self, a: Floats, b: Floats, triangular: bool) -> None:
        self._a, self._b, self._triangular = a, b, triangular
        self.size = len(a) * (len(a) + 1) // 2 if triangular else len(a) * len(b)
        self._index = np.int32 if len(b) < 2**31 else np.int64
        self._most_listed = FEW // 2 + len(a)
        self._sample_size = min(_MAX_SAMPLE_SIZE, _BASE_SAMPLE_SIZE + len(a) // 2)

    def cut(self, value: float) -> Cut:
        edge = np.empty(len(self._a), self._index)
        return Cut(value, int(_staircase(self._a, self._b, value, self._triangular, edge)), edge)

    def select(self, ranks: list[int]) -> dict[int, float]:
        if self.size <= FEW:
            return dict(zip(ranks, np.sort(self._all())[ranks].tolist(), strict=True))
        rows = len(self._a)
        start = np.arange(rows, dtype=self._index) if self._triangular else np.zeros(rows, self._index)
        top = Cut(math.inf, self.size, np.full(rows, len(self._b), self._index))
        # Sums of +∞ are not below any cut. They take the highest ranks, and need no search.
        if float(self._a[-1]) + float(self._b[-1]) == math.inf:
            top = self.cut(math.inf)
        found = self._narrow([rank for rank in ranks if rank < top.below], Cut(-math.inf, 0, start), top)
        return found | {rank: math.inf for rank in ranks if rank >= top.below}

    def _all(self) -> Floats:
        """All the sums, in any order."""
        with np.errstate(over="ignore"):
            sums = self._a[:, None] + self._b
        return sums[np.tri(len(sums), dtype=bool)] if self._triangular else sums.ravel()

    def _list(self, low: Cut, high: Cut) -> Floats:
        return _gather(self._a, self._b, low.edge, high.edge, high.below - low.below)

    def _sample(self, low: Cut, high: Cut) -> Floats:
        return _draw(self._a, self._b, low.edge, high.edge, high.below - low.below, self._sample_size)

    def _around(self, value: float) -> tuple[float, float]:
        return value, math.nextafter(value, math.inf)


@jit
def _staircase(a: Floats, b: Floats, value: float, triangular: bool, edge: np.ndarray) -> int:
    """Count the sums below `value` in O(n), and write to `edge` the column where each row's sums reach it.

    The walk starts at the top right corner, and all the sums from row i down and from column j on are at
    least `value`. Each step left or down is computed without a branch, which the processor could not predict
    on random data.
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
    """All the sums between the staircases `low` and `high`, of which there are `count`."""
    values = np.empty(count)
    filled = 0
    for i in range(len(a)):
        for j in range(low[i], high[i]):
            values[filled] = a[i] + b[j]
            filled += 1
    return values


@jit
def _draw(a: Floats, b: Floats, low: np.ndarray, high: np.ndarray, count: int, size: int) -> Floats:
    """A stratified sample of `size` of the `count` sums between the staircases `low` and `high`.

    The sums are numbered row by row and divided into equal strata, and one is taken from each. `before`
    counts those in the rows above `row`. The place within a stratum comes from Lehmer's random number
    generator. It affects only the speed of the selection, and never its result.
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
