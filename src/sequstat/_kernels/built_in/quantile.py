"""A quantile. It is no U-statistic, but it has components like one.

The share of rows above the true quantile is a mean. The sample quantile's error is that mean's error
times the sparsity, the distance in the data's unit that holds a unit share (Bahadur 1966).
"""

import math

import numpy as np
from scipy import special

from ..._base import Floats, Samples, shared
from ..._intervals import Evidence, Interval, OrderStatistics, SortedSample
from ..protocol import Components, DirectKernel, UndefinedError

#: The product n·q is rounded to this many decimals, so that rounding error cannot hide that it is a whole
#: number.
_DECIMALS = 9
#: The window for the sparsity is the best one for an interval with this normal critical value, that of 95%.
_WINDOW_Z = 1.96


class InfiniteError(UndefinedError):
    """The quantile is among the infinite values."""

    may_be_chance = False


class Quantile(DirectKernel):
    """The q-quantile of one column."""

    degree = (1,)
    order_only = True
    has_terms = False
    has_quantile = True
    is_location = True

    def __init__(self, q: float, name: str) -> None:
        """The `name`, such as "p95", must say what q is, since a state file keeps nothing else."""
        self.q = q
        self.name = name

    def values(self, *rows: Floats) -> Floats:
        raise TypeError(f"{self.name} is not a U-statistic, so it has no terms to draw at random")

    def interval(self, evidence: Evidence) -> Interval:
        return OrderStatistics.of(evidence.fits[0], evidence)

    def components(self, samples: Samples, von_mises: bool) -> Components:
        """The quantile of R's type 7, and its components.

        With `von_mises` it is of type 2, which is the quantile of the rows taken as a whole population.
        """
        (rows,) = samples
        ordered, q = _sorted(rows), self.q
        estimate = _at(ordered, _place_in_population(len(rows), q) if von_mises else (len(rows) - 1) * q)
        if not math.isfinite(estimate):
            raise InfiniteError(
                f"{self.naming.in_full} is not defined on these data: too many of the values are infinite. "
                "If they stand for time-outs, replace them with the time limit"
            )
        deviations = _is_above(rows[:, 0], ordered, estimate, q, _sparsity(ordered, q))
        return Components(estimate, [deviations], SortedSample(ordered, q))


@shared
def _sorted(rows: Floats) -> Floats:
    return np.sort(rows[:, 0])


def _place_in_population(n: int, q: float) -> float:
    """The place of the type 2 quantile among n sorted values, counted from 0. It may lie between two."""
    below = round(n * q, _DECIMALS)
    return min(max(below - 0.5 if below.is_integer() else math.floor(below), 0), n - 1)


def _at(ordered: Floats, place: float) -> float:
    """The value at a place in the sorted data, counted from 0, by interpolation between its neighbours."""
    low, high = float(ordered[math.floor(place)]), float(ordered[math.ceil(place)])
    return low if low == high else (1 - place % 1) * low + place % 1 * high


def _sparsity(ordered: Floats, q: float) -> float:
    """The slope of the sorted data, over the window that Hall and Sheather (1988) give for intervals.

    The window keeps to finite values. If all the values in it are equal, it reaches out to the nearest
    others.
    """
    n, z = len(ordered), float(special.ndtri(q))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    h = (_WINDOW_Z**2 * 1.5 * density**2 / (2 * z * z + 1) / n) ** (1 / 3)
    first, last = int(ordered.searchsorted(-math.inf, "right")), int(ordered.searchsorted(math.inf)) - 1
    low = max(math.floor((n - 1) * (q - h)), first)
    high = min(math.ceil((n - 1) * (q + h)), last)
    if ordered[low] == ordered[high]:
        low = max(int(ordered.searchsorted(ordered[low])) - 1, first)
        high = min(int(ordered.searchsorted(ordered[high], "right")), last)
    return (float(ordered[high]) - float(ordered[low])) * (n + 1) / max(high - low, 1)


def _is_above(x: Floats, ordered: Floats, estimate: float, q: float, sparsity: float) -> Floats:
    """The indicator of each row's being above the estimate, centred and scaled to be its component.

    Its variance is then sparsity²·q·(1 − q). Rows that equal the estimate count in part, so that the share
    above is 1 − q.
    """
    n = len(x)
    through = int(ordered.searchsorted(estimate, "right"))
    above, tied = n - through, through - int(ordered.searchsorted(estimate))
    part = min(max((n * (1 - q) - above) / tied, 0.0), 1.0) if tied else 0.0
    mean = (above + part * tied) / n
    squares = above * (1 - mean) ** 2 + tied * (part - mean) ** 2 + (through - tied) * mean**2
    if not (sparsity and squares):
        return np.zeros(n)
    scale = sparsity * math.sqrt(q * (1 - q) * (n - 1) / squares)
    deviations = np.where(x > estimate, scale * (1 - mean), -scale * mean)
    if tied:
        deviations[x == estimate] = scale * (part - mean)
    return deviations
