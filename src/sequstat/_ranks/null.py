"""The null distributions of the rank statistics, and the critical ranks of their intervals.

A rank estimate is the median of a pool of values, such as all the differences between two samples. Under the
method's assumptions, such as a pure shift, the number of those values below the true centre has a known law.
Its lower quantile says how far in from each end of the sorted pool the confidence limits lie.
"""

import bisect
import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base import Floats, Ints, Message

#: A tail probability within this relative distance of its limit counts as equal to it. Otherwise rounding
#: would decide whether 1/20 is at most (1 − 0.9)/2.
_TOLERANCE = 1e-10
#: The method "auto" is exact up to this standard deviation of the count. The exact law takes time and memory
#: in proportion to that, while the normal approximation gets ever better.
_AUTO_SD = 2e4
#: The exact law is refused above this standard deviation, where it would need too much memory.
_MAX_SD = 5e5
#: If one of two samples has at most this many rows, the count is far from normal however large the other is.
#: The method "auto" then stays exact up to `_MAX_SD`.
_SMALL_SAMPLE = 20
#: A binomial coefficient's logarithm is summed term by term for up to this many terms. Beyond that it comes
#: from lgamma, which is quicker, but loses digits when one sample is far smaller than the other.
_MAX_SUMMED_LOGS = 10_000
#: If the logarithm of the number of arrangements is below this, each probability is made exact by rounding it
#: to a whole number of arrangements. With too many, the FFT's error could exceed half an arrangement.
_MAX_LOG_COUNTABLE = 22
#: The variance of Kendall's count keeps at least this share of Sen's, since ties in y could cancel all of it.
_MIN_VARIANCE_SHARE = 0.5
#: The number of exact critical ranks that are remembered. The limit keeps the cache from growing for ever.
_CACHE_SIZE = 256

# The remaining constants belong to `_lower_tail`, which explains the transform and its tilt θ.

#: The FFT wraps higher counts around onto lower ones. It is made long enough that they add at most
#: tail·e^(−_LOG_ACCURACY) to any probability.
_LOG_ACCURACY = 36
#: The transform also spans at least this many standard deviations, so that lower counts do not wrap around.
_MIN_LENGTH_IN_SDS = 16
#: The transform has at least this many points, however small the samples are.
_MIN_LENGTH = 64
#: Probabilities are returned from this many standard deviations below the tilted mean. The quantile must lie
#: within the returned range.
_SDS_BELOW = 4
#: Probabilities are returned up to _MAX_LOG_MAGNIFICATION/θ above the tilted mean. Undoing the tilt there
#: magnifies the FFT's error by e to this power, and further out by still more.
_MAX_LOG_MAGNIFICATION = 12
#: The largest tilt. In a tiny sample, Chernoff's bound might not reach the tail before the tilt is huge.
_MAX_TILT = 1.0
#: The search for the tilt raises it by this factor at each step, and so overshoots by at most this factor.
_TILT_GROWTH = 1.1


class Critical(NamedTuple):
    """The critical rank of an interval, and the error rate that it achieves."""

    #: The interval runs from the `rank`-th smallest value to the `rank`-th largest, and is unbounded if
    #: the rank is 0.
    rank: int
    #: The chance of missing the true centre on one side, P(count < rank).
    tail: float
    #: The way in which the rank was found, such as "exact" or "asymptotic".
    method: str


class Null(ABC):
    """The law of the count: the number of values in the pool that lie below the true centre."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of values in the pool, which is the largest that the count can be."""

    @property
    @abstractmethod
    def sd(self) -> float:
        """The standard deviation of the count."""

    @property
    @abstractmethod
    def log_arrangements(self) -> float:
        """The logarithm of the number of equally likely arrangements of the ranks or signs."""

    @abstractmethod
    def _exact(self, tail: float) -> tuple[int, float]:
        """The largest rank for which P(count < rank) is at most `tail`, and that probability."""

    @property
    def share_sd(self) -> float:
        """The standard deviation of the count as a share of the pool's size."""
        return self.sd / self.size

    def _prefers_exact(self) -> bool:
        """Whether the method "auto" uses the exact law rather than the normal approximation."""
        return self.sd <= _AUTO_SD

    def reaches(self, tail: float) -> bool:
        """Whether the widest finite interval misses on one side with a probability of at most `tail`.

        That interval spans the whole pool, and only one arrangement gives a count of 0.
        """
        return -self.log_arrangements <= math.log(tail) + _TOLERANCE

    def critical(self, tail: float, method: str) -> Critical:
        """The critical rank for a chance `tail` of missing on each side.

        `method` is "exact", "auto", or "asymptotic" for the normal approximation with a continuity
        correction.
        """
        if method == "auto":
            method = "exact" if self._prefers_exact() else "asymptotic"
        if not self.reaches(tail):
            return Critical(0, 0.0, method)
        if method == "exact":
            rank, missed = _remembered(self, tail)
            return Critical(rank, min(missed, tail), method)
        rank = math.floor(self.size / 2 + float(special.ndtri(tail)) * self.sd + 0.5)
        if rank <= 1:
            return Critical(1, math.exp(-self.log_arrangements), method)
        return Critical(rank, float(special.ndtr((rank - 0.5 - self.size / 2) / self.sd)), method)

    def _invert(self, above: Ints, below: Ints, tail: float) -> tuple[int, float]:
        """Do the work of `_exact` for a count whose generating function is Π(1 − q^above)/Π(1 − q^below)."""
        if self.sd > _MAX_SD:
            raise ValueError(
                Message(
                    "`method='exact'` would need gigabytes at this size, where the large-sample formula is "
                    "accurate; use `method='auto'` or 'asymptotic'"
                )
            )
        first, cdf = _lower_tail(above, below, self.log_arrangements, self.sd, tail)
        if self.log_arrangements < _MAX_LOG_COUNTABLE:
            total = round(math.exp(self.log_arrangements))
            cdf = np.round(cdf * total) / total
        n_within = int(np.argmax(cdf > tail * (1 + _TOLERANCE)))
        return first + n_within, float(cdf[n_within - 1])


@dataclass(frozen=True)
class RankSum(Null):
    """The law of Mann and Whitney's count, for samples of m and n rows."""

    m: int
    n: int

    @property
    def size(self) -> int:
        return self.m * self.n

    @property
    def sd(self) -> float:
        return math.sqrt(self.m * self.n * (self.m + self.n + 1) / 12)

    @functools.cached_property
    def log_arrangements(self) -> float:
        few, many = sorted((self.m, self.n))
        if few > _MAX_SUMMED_LOGS:
            return math.lgamma(few + many + 1) - math.lgamma(few + 1) - math.lgamma(many + 1)
        return float(np.log1p(many / np.arange(1, few + 1)).sum())

    def _prefers_exact(self) -> bool:
        few = min(self.m, self.n)
        return few == 1 or self.sd <= (_MAX_SD if few <= _SMALL_SAMPLE else _AUTO_SD)

    def _exact(self, tail: float) -> tuple[int, float]:
        few, many = sorted((self.m, self.n))
        if few == 1:  # The count is then uniform on 0 to `many`.
            rank = math.floor(tail * (1 + _TOLERANCE) * (many + 1))
            return rank, rank / (many + 1)
        steps = np.arange(1, few + 1)
        return self._invert(many + steps, steps, tail)


@dataclass(frozen=True)
class SignedRankSum(Null):
    """The law of Wilcoxon's signed-rank statistic, for a sample of n rows."""

    n: int

    @property
    def size(self) -> int:
        return self.n * (self.n + 1) // 2

    @property
    def sd(self) -> float:
        return math.sqrt(self.size * (2 * self.n + 1) / 12)

    @property
    def log_arrangements(self) -> float:
        return self.n * math.log(2)

    def _exact(self, tail: float) -> tuple[int, float]:
        steps = np.arange(1, self.n + 1)
        return self._invert(2 * steps, steps, tail)


@dataclass(frozen=True)
class Sign(Null):
    """The binomial law of the sign test's count, for a sample of n rows."""

    n: int

    @property
    def size(self) -> int:
        return self.n

    @property
    def sd(self) -> float:
        return math.sqrt(self.n) / 2

    @property
    def log_arrangements(self) -> float:
        return self.n * math.log(2)

    def _prefers_exact(self) -> bool:
        return True

    def _exact(self, tail: float) -> tuple[int, float]:
        def cdf(k: int) -> float:
            return float(special.betainc(self.n - k, k + 1, 0.5))

        rank = bisect.bisect(range(self.n), tail * (1 + _TOLERANCE), key=cdf)
        return rank, cdf(rank - 1)


@dataclass(frozen=True)
class Discordance(Null):
    """The law of Kendall's count of the discordant pairs among n points.

    `x_ties` and `y_ties` hold the size of each group of tied values. The exact law allows only for ties in x.
    """

    n: int
    x_ties: tuple[int, ...]
    y_ties: tuple[int, ...]

    @functools.cached_property
    def size(self) -> int:
        return math.comb(self.n, 2) - sum(math.comb(tied, 2) for tied in self.x_ties)

    @functools.cached_property
    def sd(self) -> float:
        """The standard deviation by Sen's (1968) formula, with SciPy's further term for ties in y."""

        def term(sizes: tuple[int, ...]) -> int:
            return sum(k * (k - 1) * (2 * k + 5) for k in sizes)

        by_sen = term((self.n,)) - term(self.x_ties)
        return math.sqrt(max(by_sen - term(self.y_ties), by_sen * _MIN_VARIANCE_SHARE) / 72)

    @functools.cached_property
    def log_arrangements(self) -> float:
        return math.lgamma(self.n + 1) - sum(math.lgamma(tied + 1) for tied in self.x_ties)

    def _prefers_exact(self) -> bool:
        """Never prefer the exact law, since Sen's own interval is the large-sample one."""
        return False

    def _exact(self, tail: float) -> tuple[int, float]:
        n_untied = self.n - sum(self.x_ties)
        below = np.concatenate([np.ones(n_untied, np.int64), *(np.arange(1, k + 1) for k in self.x_ties)])
        return self._invert(np.arange(1, self.n + 1), below, tail)


@functools.lru_cache(maxsize=_CACHE_SIZE)
def _remembered(null: Null, tail: float) -> tuple[int, float]:
    """The result of `null._exact`, cached for later laws with the same sizes."""
    return null._exact(tail)


def _lower_tail(above: Ints, below: Ints, log_total: float, sd: float, tail: float) -> tuple[int, Floats]:
    """A first count, and P(count ≤ k) for a range of k from there on, which holds the `tail` quantile.

    The number of arrangements with each count has the generating function Π(1 − q^above)/Π(1 − q^below).
    `log_total` is the logarithm of their total. Dividing by 1 − q makes the numbers cumulative.

    The logarithm of that function is a power series in q. Its coefficient of q^k is 1/k times the following:
    1, plus the exponents in `below` that divide k, less those in `above` that do. One FFT evaluates the
    series on the circle |q| = e^(−θ), and after exponentiating, another FFT recovers the coefficients.

    Each then carries a factor e^(−θk), which is called an exponential tilt. An FFT's error is small only
    beside its largest term, so θ is chosen to make the terms near the quantile the largest.
    """
    from scipy import fft

    theta, centre = _tilt(above, below, log_total, sd, tail)
    least_length = max((_LOG_ACCURACY - math.log(tail)) / theta, _MIN_LENGTH_IN_SDS * sd, _MIN_LENGTH)
    length = fft.next_fast_len(int(least_length), real=True)
    series = np.ones(length)
    for sign, exponents in ((-1, above), (1, below)):
        for exponent in exponents.tolist():
            series[::exponent] += sign * exponent
    k = np.arange(length)
    series *= np.exp(-theta * k) / np.maximum(k, 1)
    series[0] = 0.0
    log_transform = fft.rfft(series)
    scale = log_transform[0].real  # This is the largest real part, so the exponential cannot overflow.
    tilted = fft.irfft(np.exp(log_transform - scale), length)
    first = max(0, int(centre - _SDS_BELOW * sd))
    k = np.arange(first, first + min(length // 2, int(centre - first + _MAX_LOG_MAGNIFICATION / theta) + 2))
    return first, tilted[k % length] * np.exp(scale - log_total + theta * k)


def _tilt(above: Ints, below: Ints, log_total: float, sd: float, tail: float) -> tuple[float, float]:
    """The tilt θ at which Chernoff's bound on the lower tail falls to `tail`, and the tilted law's mean.

    With G for the probability generating function, that bound is P(count ≤ mean) ≤ G(e^(−θ))·e^(θ·mean).
    """
    theta = min(1 / sd, _MAX_TILT)
    while True:
        up, down = -np.expm1(-theta * above), -np.expm1(-theta * below)
        mean = float((below * (1 - down) / down - above * (1 - up) / up).sum())
        log_bound = np.log(up / down).sum() - log_total + theta * mean
        if theta >= _MAX_TILT or log_bound <= math.log(tail):
            return theta, mean
        theta *= _TILT_GROWTH
