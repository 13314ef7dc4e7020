"""Null distributions of the rank statistics, and the critical ranks of their intervals."""

import bisect
import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base.types import Floats, Ints

_TOLERANCE = 1e-10  # a tail probability this close to the limit equals it: 1/20 against (1 − 0.9)/2
_AUTO_SD, _MAX_SD = 2e4, 5e5  # the transform's length is about 30 standard deviations


class Critical(NamedTuple):
    """The interval runs from the `rank`-th smallest value to the `rank`-th largest; 0 means unbounded."""

    rank: int
    tail: float  # P(count < rank), the chance of missing on one side
    method: str


class Null(ABC):
    """The law of the number of values below the true centre, out of `size`."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def sd(self) -> float: ...

    @property
    @abstractmethod
    def log_arrangements(self) -> float:
        """The logarithm of the number of equally likely arrangements."""

    @abstractmethod
    def _exact(self, tail: float) -> tuple[int, float]: ...

    @property
    def share_sd(self) -> float:
        return self.sd / self.size

    def _prefers_exact(self) -> bool:
        return self.sd <= _AUTO_SD

    def reaches(self, tail: float) -> bool:
        """Whether even the widest interval misses no more often than `tail` on a side."""
        return -self.log_arrangements <= math.log(tail) + _TOLERANCE

    def critical(self, tail: float, method: str) -> Critical:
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
        if self.sd > _MAX_SD:
            raise ValueError(
                "method='exact' would need gigabytes at this size, where the large-sample formula is "
                "accurate; use method='auto' or 'asymptotic'"
            )
        first, cdf = _lower_tail(above, below, self.log_arrangements, self.sd, tail)
        if self.log_arrangements < 22:  # few enough arrangements to count them exactly
            total = round(math.exp(self.log_arrangements))
            cdf = np.round(cdf * total) / total
        within = int(np.argmax(cdf > tail * (1 + _TOLERANCE)))
        return first + within, float(cdf[within - 1])


@dataclass(frozen=True)
class RankSum(Null):
    """Mann and Whitney's count, for samples of m and n."""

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
        if few > 10_000:
            return math.lgamma(few + many + 1) - math.lgamma(few + 1) - math.lgamma(many + 1)
        return float(np.log1p(many / np.arange(1, few + 1)).sum())

    def _prefers_exact(self) -> bool:
        few = min(self.m, self.n)  # a handful against many is far from normal
        return few == 1 or self.sd <= (_MAX_SD if few <= 20 else _AUTO_SD)

    def _exact(self, tail: float) -> tuple[int, float]:
        few, many = sorted((self.m, self.n))
        if few == 1:
            rank = math.floor(tail * (1 + _TOLERANCE) * (many + 1))
            return rank, rank / (many + 1)
        steps = np.arange(1, few + 1)
        return self._invert(many + steps, steps, tail)


@dataclass(frozen=True)
class SignedRankSum(Null):
    """Wilcoxon's signed-rank count."""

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
    """The binomial count of the sign test."""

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
    """Kendall's count of discordant pairs among n points, with the sizes of the groups of ties in x and y."""

    n: int
    x_ties: tuple[int, ...]
    y_ties: tuple[int, ...]

    @functools.cached_property
    def size(self) -> int:
        return math.comb(self.n, 2) - sum(math.comb(tied, 2) for tied in self.x_ties)

    @functools.cached_property
    def sd(self) -> float:
        """Sen's (1968), less SciPy's term for ties in y. That could cancel it all, so it may take half."""

        def term(sizes: tuple[int, ...]) -> int:
            return sum(k * (k - 1) * (2 * k + 5) for k in sizes)

        by_sen = term((self.n,)) - term(self.x_ties)
        return math.sqrt(max(by_sen - term(self.y_ties), by_sen / 2) / 72)

    @functools.cached_property
    def log_arrangements(self) -> float:
        return math.lgamma(self.n + 1) - sum(math.lgamma(tied + 1) for tied in self.x_ties)

    def _prefers_exact(self) -> bool:
        """Sen's own interval is the large-sample one."""
        return False

    def _exact(self, tail: float) -> tuple[int, float]:
        n_untied = self.n - sum(self.x_ties)
        below = np.concatenate([np.ones(n_untied, np.int64), *(np.arange(1, k + 1) for k in self.x_ties)])
        return self._invert(np.arange(1, self.n + 1), below, tail)


@functools.lru_cache(maxsize=256)
def _remembered(null: Null, tail: float) -> tuple[int, float]:
    return null._exact(tail)


def _lower_tail(above: Ints, below: Ints, log_total: float, sd: float, tail: float) -> tuple[int, Floats]:
    """P(count ≤ k) for k from the returned start, with small relative error near the `tail` quantile.

    The generating function is Π(1 − q^above)/Π(1 − q^below), and dividing by 1 − q accumulates it. Its
    logarithm is a divisor sum, so one FFT evaluates it on the circle |q| = e^(−θ) and another inverts it.
    The tilt θ moves the bulk to the quantile: an FFT's error is relative to its largest term only.
    """
    from scipy import fft

    theta, centre = _tilt(above, below, log_total, sd, tail)
    length = fft.next_fast_len(int(max((36 - math.log(tail)) / theta, 16 * sd, 64)), real=True)
    series = np.ones(length)
    for sign, exponents in ((-1, above), (1, below)):
        for exponent in exponents.tolist():
            series[::exponent] += sign * exponent
    k = np.arange(length)
    series *= np.exp(-theta * k) / np.maximum(k, 1)
    series[0] = 0.0
    log_transform = fft.rfft(series)
    scale = log_transform[0].real
    tilted = fft.irfft(np.exp(log_transform - scale), length)
    first = max(0, int(centre - 4 * sd))
    k = np.arange(first, first + min(length // 2, int(centre - first + 12 / theta) + 2))
    return first, tilted[k % length] * np.exp(scale - log_total + theta * k)


def _tilt(above: Ints, below: Ints, log_total: float, sd: float, tail: float) -> tuple[float, float]:
    """The tilt at which Chernoff's bound reaches `tail`, to within a tenth, and the tilted mean."""
    theta = min(1 / sd, 1.0)
    while True:
        up, down = -np.expm1(-theta * above), -np.expm1(-theta * below)
        mean = float((below * (1 - down) / down - above * (1 - up) / up).sum())
        if theta >= 1 or np.log(up / down).sum() - log_total + theta * mean <= math.log(tail):
            return theta, mean
        theta *= 1.1
