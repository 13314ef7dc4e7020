"""Geertsema's rule, as in Remark 1 of Srivastava and Sen (1973).

N is the first n at which the distribution-free interval is at most 2d long. The remark gives the ranks of
Wilcoxon's interval only asymptotically: their rounding, and the same rule for the sign test, are ours.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import Samples, first_true, quantiles
from ..._ranks.null import Sign, SignedRankSum
from ..._ranks.pool import Pool
from ..._ranks.running import RunningPool
from ..._ranks.statistic import RankStatistic
from ..._statistic import Reading, Statistic
from ..protocol import Goal, Plan, Procedure
from .rank_rule import RankRule
from .scans import SLACK


@dataclass(frozen=True, kw_only=True)
class Geertsema(RankRule):
    """Stop when the Wilcoxon interval (the sign test's, for `median`) is at most 2d long, and report it.

    The ends of the interval are the b(n)-th smallest and largest Walsh averages, or observations. Here b(n) =
    ⌊mean − K·sd⌋, from the mean and standard deviation of the test's null distribution and the normal
    critical value K.

    Parameters
    ----------
    n0 : int, optional
        The first look comes at this size. By default it is the first size at which b(n) ≥ 1.
    """

    name: ClassVar[str] = "geertsema"

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        return _Procedure(self, self._check(statistic, goal, ["hodges_lehmann", "median"]), goal)


class _Procedure(Procedure[RunningPool]):
    """One run of Geertsema's rule."""

    statistic: RankStatistic

    def __init__(self, rule: Geertsema, statistic: RankStatistic, goal: Goal) -> None:
        self._null = Sign if statistic.pool_type.is_the_data else SignedRankSum
        #: The normal critical value, which the paper calls K.
        self._critical = quantiles.normal(goal.level)
        smallest = first_true(lambda n: self._b(n) >= 1, 2)
        super().__init__(statistic, goal, [rule._first_size(smallest, goal)])

    def _b(self, n: int) -> int:
        """The rank b(n) of the interval's ends, counted from each end of the pool."""
        null = self._null(n)
        return math.floor(null.size / 2 - self._critical * null.sd)

    def new_running(self) -> RunningPool:
        return self.statistic.running()

    def read(self, running: RunningPool, samples: Samples) -> Reading:
        n, pool = len(samples[0]), running.pool(samples)
        center, ((low, high),) = pool.median_and_ends([self._b(n)])
        half_width = math.inf if math.isnan(high - low) else (high - low) / 2
        return _Reading((n,), np.array([center]), half_width, interval=(low, high), pool=pool)

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        """Go to the first size at which the interval could be short enough.

        As printed, the next look is at n + 1. But whatever rows come, the interval stays too long while at
        least b(n) old values lie on each side of a window wider than 2d.
        """
        assert isinstance(reading, _Reading)
        (n,), pool = reading.sizes, reading.pool
        middle = reading.interval[0] / 2 + reading.interval[1] / 2
        if not math.isfinite(middle):
            return Plan((n + 1,))
        d = self.goal.d * SLACK
        on_each_side = min(pool.below(middle - d), pool.null.size - pool.through(middle + d))
        return Plan((first_true(lambda size: self._b(size) > on_each_side, n + 1, self.goal.max_n),))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Reading(Reading):
    """A reading that reports its distribution-free interval, which need not be centred on the estimate."""

    interval: tuple[float, float]
    pool: Pool

    def ends(self, converged: bool) -> tuple[float, float]:
        return self.interval
