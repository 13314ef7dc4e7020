"""The pool of values whose median is a rank estimate: the data, Walsh averages, differences or slopes.

A pool that is made from pairs of rows is too large to list. So it only selects values by their rank, and
counts those below a number.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._base import Floats, Ints, Samples, has_ties
from .._kernels.built_in.sign_sums import sign_product_sums
from .._kernels.built_in.wilcoxon import placements
from .._kernels.protocol import UndefinedError
from .null import Discordance, Null, RankSum, Sign, SignedRankSum
from .pair_slopes import PairSlopes
from .pair_sums import PairSums
from .selection import Selection

#: New rows are merged into the sorted old ones only if the old are more than this many times as many. With
#: more new rows than that, the whole sample is sorted afresh.
_OLD_ROWS_PER_NEW = 50

#: A sample's lowest and highest value.
Range = tuple[float, float]


def midpoint(low: float, high: float) -> float:
    """The mean of two numbers, without overflow."""
    if low == -high == -math.inf:
        raise ValueError("the median lies between −inf and inf, and inf − inf has no value")
    return (low + high) / 2 if abs(low + high) < math.inf else low / 2 + high / 2


class Pool(ABC):
    """The values whose median is the estimate. A pool is made from samples that its `sort` has sorted."""

    #: The law of the number of values that lie below the true centre. It also knows the pool's size.
    null: Null
    #: The algorithm that selects and counts the values, if they are made from pairs of rows.
    _selection: Selection
    #: Whether the values are the observations themselves, rather than made from pairs of them.
    is_the_data = False
    #: Whether the estimate is a centre or shift that Lehmann's (1963) formulas apply to.
    is_lehmanns = False
    #: The names of a row's columns, if it has several.
    roles: tuple[str, ...] = ()
    takes_infinities = True
    #: The number of rows of each sample that it takes to make one value.
    fewest_rows = 1
    #: The words with which a warning says why the null law does not hold for the data.
    why_null_fails = ""

    def __init__(self, *samples: Floats) -> None:
        self.samples = samples
        self.check_ranges([(x[0], x[-1]) for x in samples])

    @staticmethod
    def order(rows: Floats) -> Ints:
        """The positions that put a sample's rows in sorted order."""
        return rows[:, 0].argsort()

    @staticmethod
    def sort(rows: Floats, first_sorted: Floats | None = None) -> Floats:
        """Sort a sample's rows into the form that the pool takes.

        `first_sorted` is the result for the first of these rows, if it is known, which may save work.
        """
        if first_sorted is None or _OLD_ROWS_PER_NEW * (len(rows) - len(first_sorted)) >= len(first_sorted):
            return np.sort(rows[:, 0])
        return np.sort(np.concatenate([first_sorted, rows[len(first_sorted) :, 0]]), kind="stable")

    @staticmethod  # noqa: B027
    def check_ranges(ranges: Sequence[Range]) -> None:
        """Refuse samples whose pool would hold inf − inf."""

    def _select(self, ranks: list[int]) -> dict[int, float]:
        """The value at each of these distinct, ascending places, where the smallest value has the place 0."""
        return self._selection.select(ranks)

    def below(self, value: float) -> int:
        """The number of values that are less than `value`."""
        return self._selection.cut(value).below

    def through(self, value: float) -> int:
        """The number of values that are at most `value`."""
        return self.null.size if value == math.inf else self.below(math.nextafter(value, math.inf))

    @abstractmethod
    def w_statistics(self, center: float) -> list[Floats]:
        """Each sorted sample's W-statistics for the share of values above `center`, up to a constant."""

    def in_order_of(self, samples: Samples, center: float) -> list[Floats]:
        """The W-statistics in the order of `samples`, which are the pool's rows before they were sorted."""
        ordered = [np.empty(len(rows)) for rows in samples]
        for out, w, rows in zip(ordered, self.w_statistics(center), samples, strict=True):
            out[self.order(rows)] = w
        return ordered

    def median_and_ends(self, ranks: Sequence[int]) -> tuple[float, list[tuple[float, float]]]:
        """The median, and for each rank C, the C-th smallest and the C-th largest value.

        A rank below 1 gives −inf and inf.
        """
        size = self.null.size
        inner = [place for rank in ranks if rank >= 1 for place in (rank - 1, size - rank)]
        found = self._select(sorted({(size - 1) // 2, size // 2, *inner}))
        at = {place: value + 0.0 for place, value in found.items()}  # Adding 0.0 turns −0.0 into 0.0.
        ends = [(at[c - 1], at[size - c]) if c >= 1 else (-math.inf, math.inf) for c in ranks]
        return midpoint(at[(size - 1) // 2], at[size // 2]), ends

    def median(self) -> float:
        return self.median_and_ends([])[0]

    def population_median(self) -> float:
        """The median when rows are drawn from the samples with replacement."""
        return self.median()

    def interval(self, rank: int) -> tuple[float, float]:
        """The `rank`-th smallest and the `rank`-th largest value."""
        _, (ends,) = self.median_and_ends([rank])
        return ends

    def has_ties(self) -> bool:
        return any(map(has_ties, self.samples))

    @property
    def n_disjoint(self) -> int:
        """The largest number of values that have no row in common."""
        return min(map(len, self.samples))


class Values(Pool):
    """The observations of one sample, whose median is the sample median."""

    is_the_data = True

    def __init__(self, x: Floats) -> None:
        super().__init__(x)
        self.null = Sign(len(x))

    def _select(self, ranks: list[int]) -> dict[int, float]:
        return {rank: float(self.samples[0][rank]) for rank in ranks}

    def below(self, value: float) -> int:
        return int(self.samples[0].searchsorted(value))

    def w_statistics(self, center: float) -> list[Floats]:
        """Alternating zeros and ones, since half the rows lie on each side of the median under any law."""
        return [(np.arange(len(self.samples[0])) % 2).astype(np.float64)]

    def in_order_of(self, samples: Samples, center: float) -> list[Floats]:
        x = samples[0][:, 0]
        return [np.where(x == center, 0.5, x > center)]


class WalshAverages(Pool):
    """The averages (x_i + x_j)/2, i ≤ j, whose median is the Hodges–Lehmann estimate of a centre."""

    is_lehmanns = True
    why_null_fails = "the sample is too skewed"

    def __init__(self, x: Floats) -> None:
        super().__init__(x)
        self.null = SignedRankSum(len(x))
        self._halves = x / 2  # Halving first keeps the sums from overflowing.
        self._selection = PairSums(self._halves, self._halves, triangular=True)

    @staticmethod
    def check_ranges(ranges: Sequence[Range]) -> None:
        if ranges[0] == (-math.inf, math.inf):
            raise ValueError("the sample holds both inf and -inf, and their average, inf − inf, has no value")

    def w_statistics(self, center: float) -> list[Floats]:
        return [2 * _fractions(self._halves, center - self._halves[::-1])]

    def population_median(self) -> float:
        """The median of the averages of all n² ordered pairs, since resampling gives those and not i ≤ j."""
        return Differences(self._halves, -self._halves[::-1]).median()


class Differences(Pool):
    """The differences x_i − y_j, whose median is the Hodges–Lehmann estimate of a shift."""

    is_lehmanns = True
    why_null_fails = "the samples differ too much in spread or shape"

    def __init__(self, x: Floats, y: Floats) -> None:
        super().__init__(x, y)
        self.null = RankSum(len(x), len(y))
        fewer, more = sorted((x, -y[::-1]), key=len)
        self._selection = PairSums(fewer, more, triangular=False)

    @staticmethod
    def check_ranges(ranges: Sequence[Range]) -> None:
        for x, y in zip(*ranges, strict=True):
            if x == y and math.isinf(x):
                raise ValueError(
                    f"both samples hold {x}, and inf − inf has no value. Replace time-outs by a large finite "
                    "number, or compare the samples with 'auc', which counts them as ties"
                )

    def _select(self, ranks: list[int]) -> dict[int, float]:
        found = super()._select(ranks)
        if any(map(math.isinf, found.values())) and all(np.isfinite(x).all() for x in self.samples):
            raise ValueError("the differences between the samples overflow float64; rescale the data")
        return found

    def w_statistics(self, center: float) -> list[Floats]:
        x, y = self.samples
        return [_fractions(x, y + center), -_fractions(y + center, x)]


def _fractions(values: Floats, others: Floats) -> Floats:
    """The share of `others` that lie below each value, with a tie counting ½. Both are sorted."""
    return placements(values, np.arange(len(values)), others) / len(others)


class Slopes(Pool):
    """The slopes between all pairs of points (x, y) that differ in x, whose median is Theil and Sen's."""

    roles = ("x", "y")
    takes_infinities = False
    fewest_rows = 2
    why_null_fails = "the scatter about the line changes too much with x"

    def __init__(self, points: Floats) -> None:
        super().__init__(points)
        self._x, y = np.ascontiguousarray(points.T)
        self.null = self._law = Discordance(len(points), _tie_sizes(self._x), _tie_sizes(np.sort(y)))
        if not self.null.size:
            raise UndefinedError("theil_sen is not defined on these data: the first column is constant")
        self._selection: PairSlopes = PairSlopes(self._x, y, self.null.size)

    @staticmethod
    def order(rows: Floats) -> Ints:
        order = rows[:, 0].argsort()
        return np.lexsort(rows.T[::-1]) if has_ties(rows[order, 0]) else order

    @staticmethod
    def sort(rows: Floats, first_sorted: Floats | None = None) -> Floats:
        return rows[Slopes.order(rows)]

    def _select(self, ranks: list[int]) -> dict[int, float]:
        found = super()._select(ranks)
        if not all(map(math.isfinite, found.values())):
            raise ValueError("the slopes overflow float64; rescale the data")
        return found

    def w_statistics(self, center: float) -> list[Floats]:
        sums = sign_product_sums(np.column_stack([self._x, self._selection.residual_ranks(center)]))
        w = sums * (len(sums) / 2 / self.null.size)
        error = float(w.std(ddof=1)) / math.sqrt(len(w))
        # With ties in x, the few rows at other values of x may hide the variance. The null law's is a floor.
        if self._law.x_ties and 0 < error < self.null.share_sd:
            w *= self.null.share_sd / error
        return [w]

    @property
    def n_disjoint(self) -> int:
        return min(len(self._x) // 2, len(self._x) - max(self._law.x_ties, default=1))

    def has_ties(self) -> bool:
        """Whether y has ties. Ties in x alone make no two slopes equal."""
        return bool(self._law.y_ties)


def _tie_sizes(ordered: Floats) -> tuple[int, ...]:
    """The size of each group of tied values in a sorted vector."""
    sizes = np.diff(np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True]))
    return tuple(sizes[sizes > 1].tolist())


#: The pool of each rank statistic, for each number of samples that it takes.
POOLS: dict[str, dict[int, type[Pool]]] = {
    "hodges_lehmann": {1: WalshAverages, 2: Differences},
    "median": {1: Values},
    "theil_sen": {1: Slopes},
}
