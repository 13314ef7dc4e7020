"""The printed rules for rank estimates: Srivastava and Sen's (1973), and Geertsema's."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import checks, quantiles
from ..._base.types import Samples, Sizes
from ..._ranks.null import Null, Sign, SignedRank
from ..._ranks.pool import Pool
from ..._ranks.statistic import RankStatistic, RunningPool
from ..goal import Goal
from ..protocol import Gauge, Procedure, Reading, Rule, Statistic, first_true
from .srivastava_sen_pairs import ClosePairs


@dataclass(frozen=True, kw_only=True)
class _RankRule(Rule):
    n0: int | None = None

    def __post_init__(self) -> None:
        self._set(n0=None if self.n0 is None else checks.count("n0", self.n0, 2))

    def _check(self, statistic: Statistic, goal: Goal, names: Sequence[str]) -> RankStatistic:
        if (
            not isinstance(statistic, RankStatistic)
            or statistic.name not in names
            or statistic.layout.n_samples > 1
        ):
            raise ValueError(
                f"rule {self.name!r} is for {' or '.join(names)} of one sample; use the default rule"
            )
        if goal.relative:
            raise ValueError(
                f"rule {self.name!r} needs half_width, not relative_half_width; use the default rule"
            )
        return statistic

    def _first(self, smallest: int, goal: Goal) -> int:
        if self.n0 is not None and self.n0 < smallest:
            raise ValueError(
                f"n0={self.n0} is too small for rule {self.name!r} at this level; use at least {smallest}"
            )
        return max(self.n0 or smallest, goal.min_n)


@dataclass(frozen=True, kw_only=True)
class SrivastavaSen(_RankRule):
    """Rule (1), as printed: stop when enough pairs of observations lie within 2d of each other.

    It covers far less than its level at small sizes, and less still on rounded data.

    Parameters
    ----------
    n0 : int, optional
        The first size to try; by default the first at which the threshold is positive (3 at 95%).
    """

    name: ClassVar[str] = "srivastava-sen"

    @staticmethod
    def sample_size_bound(close_probability: float, confidence_level: float = 0.95) -> float:
        """The paper's bound on the sample size: K²/(3·(G(d) − ½)²).

        It bounds the power mean (E[(N − n0 + 1)^(−1/2)])^(−2) from above, not E[N] itself.

        Parameters
        ----------
        close_probability : float
            P(|X − X′| ≤ 2d), which is 2·G(d) − 1.
        confidence_level : float
        """
        critical = quantiles.normal(checks.probability("confidence_level", confidence_level))
        return critical**2 / (3 * (checks.probability("close_probability", close_probability) / 2) ** 2)

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        return _CountRun(self, self._check(statistic, goal, ["hodges_lehmann"]), goal)


@dataclass(frozen=True, kw_only=True)
class Geertsema(_RankRule):
    """Stop when the Wilcoxon interval (the sign test's, for `median`) is at most 2d long, and report it.

    Its ends have rank b(n) = ⌊mean − K·sd⌋ of the null distribution, from each side.

    Parameters
    ----------
    n0 : int, optional
        The first size to try; by default the first at which b(n) ≥ 1.
    """

    name: ClassVar[str] = "geertsema"

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        return _LengthRun(self, self._check(statistic, goal, ["hodges_lehmann", "median"]), goal)


class _CountReading(Reading):
    def __init__(self, pool: Pool, pairs: ClosePairs, threshold: float, goal: Goal) -> None:
        n, self._pool, self._level = len(pool.samples[0]), pool, goal.level
        self.count, self.crowd, self._enough = pairs.count, pairs.crowd(), pairs.count >= threshold
        center = pool.median_and_ends([])[0]
        super().__init__((n,), np.array([center]), goal.width * (threshold + n) / (pairs.count + n))

    def meets(self, target: float) -> bool:
        return self._enough and math.isfinite(self.estimate[0])

    def ends(self, converged: bool) -> tuple[float, float] | None:
        if converged:
            return None
        return self._pool.median_and_ends([self._pool.null.critical((1 - self._level) / 2, "auto").rank])[1][
            0
        ]


class _CountRun(Procedure):
    statistic: RankStatistic

    def __init__(self, rule: SrivastavaSen, statistic: RankStatistic, goal: Goal) -> None:
        super().__init__(statistic, goal)
        self.first = self.opening([rule._first(first_true(lambda n: self._threshold(n) > 0, 2), goal)])

    def _threshold(self, n: int) -> float:
        return quantiles.normal(self.goal.level) * (n - 1) * math.sqrt(n / 3) - n

    def gauge(self) -> Gauge:
        pools, pairs = RunningPool(self.statistic), ClosePairs(2 * self.goal.width)

        def read(samples: Samples) -> Reading:
            pool = pools(samples)
            pairs.extend(samples[0][:, 0], pool.samples[0])
            return _CountReading(pool, pairs, self._threshold(len(samples[0])), self.goal)

        return read

    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        """k more rows add at most k·crowd pairs with old rows, and k(k − 1)/2 among themselves."""
        assert isinstance(reading, _CountReading)
        (n,) = reading.sizes
        for k in range(1, self.goal.max_n - n):
            if reading.count + k * reading.crowd + k * (k - 1) // 2 >= self._threshold(n + k):
                return (n + k,)
        return (self.goal.max_n,)


class _LengthReading(Reading):
    def __init__(self, pool: Pool, rank: int) -> None:
        center, ((self.low, self.high),) = pool.median_and_ends([rank])
        length = self.high - self.low
        super().__init__((len(pool.samples[0]),), np.array([center]), length / 2 if length >= 0 else math.inf)
        self.pool = pool

    def ends(self, converged: bool) -> tuple[float, float]:
        return self.low, self.high


class _LengthRun(Procedure):
    statistic: RankStatistic

    def __init__(self, rule: Geertsema, statistic: RankStatistic, goal: Goal) -> None:
        super().__init__(statistic, goal)
        self._law = Sign if statistic.name == "median" else SignedRank
        smallest = next(n for n in itertools.count(2) if self._rank(self._law(n)) >= 1)
        self.first = self.opening([rule._first(smallest, goal)])

    def _rank(self, null: Null) -> int:
        return math.floor(null.size / 2 - quantiles.normal(self.goal.level) * null.sd)

    def gauge(self) -> Gauge:
        pools = RunningPool(self.statistic)

        def read(samples: Samples) -> Reading:
            pool = pools(samples)
            return _LengthReading(pool, self._rank(pool.null))

        return read

    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        """The interval stays too long while b(n) old values lie on each side of a window wider than 2d."""
        assert isinstance(reading, _LengthReading)
        (n,), pool = reading.sizes, reading.pool
        middle, reach = reading.low / 2 + reading.high / 2, self.goal.width * (1 + 1e-9)
        if not math.isfinite(middle):
            return (n + 1,)
        outside = min(pool.below(middle - reach), pool.null.size - pool.through(middle + reach))
        sizes = range(n + 1, self.goal.max_n)
        return (next((size for size in sizes if self._rank(self._law(size)) > outside), self.goal.max_n),)
