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
    r"""Geertsema's stopping rule for the Hodges–Lehmann estimate or the median of one sample.

    For the half-width :math:`d`, it stops as soon as the distribution-free interval is at most :math:`2d`
    long. It reports that interval, which need not be centred on the estimate. The rule is as Remark 1 of [1]_
    gives it, for "hodges_lehmann" and Wilcoxon's interval. This package extends it to "median" and the sign
    test's interval.

    The interval's ends are the :math:`b`-th smallest and the :math:`b`-th largest of the averages
    :math:`(x_i + x_j) / 2` with :math:`i \le j`, or for the median, of the observations. The rank is

    .. math::

        b = \lfloor \mu - K \sigma \rfloor,

    where :math:`\mu` and :math:`\sigma` are the mean and standard deviation of the test statistic under the
    null hypothesis, and :math:`K` is the normal critical value.

    The rule is sure to reach its confidence level only as :math:`d` tends to 0. It takes only independent
    rows, and no threshold. Its name is "geertsema".

    Parameters
    ----------
    n0 : int, optional
        The first sample size at which the rule may stop. The default is the smallest that is allowed: the
        first at which :math:`b \ge 1`.

    Raises
    ------
    ValueError
        If `n0` is below 2. A run raises it if `n0` is too small for its confidence level, if the statistic is
        not "hodges_lehmann" or "median" of one sample, or if the half-width is relative.

    See Also
    --------
    SrivastavaSen : The other rule in the same paper.

    References
    ----------
    .. [1] Srivastava, M. S. and Sen, A. K. (1973). On sequential confidence intervals based on Wilcoxon type
       estimates. *The Annals of Statistics*, 1.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(0).normal(size=1000)
    >>> run = su.sample_until("hodges_lehmann", x, half_width=0.2, rule=su.rules.Geertsema(n0=20))
    >>> run.n, np.round(run.interval, 3)
    (110, array([-0.145,  0.252]))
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
