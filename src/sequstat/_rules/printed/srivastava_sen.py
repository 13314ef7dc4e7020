"""Srivastava and Sen's (1973) rule (1).

N is the first n ≥ n0 at which the number of pairs with |X_i − X_j| ≤ 2d is at least K·(n − 1)·√(n/3) − n,
where K is the normal point. The interval is then the Hodges–Lehmann estimate ± d.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._base import Samples, checks, first_true, quantiles
from ..._ranks.pool import Pool
from ..._ranks.running import RunningPool
from ..._ranks.statistic import RankStatistic
from ..._statistic import Reading, Statistic
from ..protocol import Goal, Plan, Procedure
from .rank_rule import RankRule
from .srivastava_sen_pairs import ClosePairs


@dataclass(frozen=True, kw_only=True)
class SrivastavaSen(RankRule):
    r"""Srivastava and Sen's stopping rule for the Hodges–Lehmann estimate, as it was published.

    This is rule (1) of [1]_, for the statistic "hodges_lehmann" of one sample. For the half-width :math:`d`,
    it counts the pairs of observations that lie within :math:`2d` of each other. It stops at the first sample
    size :math:`n` at which that count is at least

    .. math::

        K (n - 1) \sqrt{n / 3} - n,

    where :math:`K` is the normal critical value, 1.96 at 95%. The interval is the estimate :math:`\pm d`.

    The rule covers far less than its confidence level at small sizes, and less still on rounded data. So use
    it to reproduce the paper, and `Calibrated` otherwise. It takes only independent rows, and no threshold.
    Its name is "srivastava-sen".

    Parameters
    ----------
    n0 : int, optional
        The first sample size at which the rule may stop. The default is the smallest that is allowed: the
        first at which the formula above is positive, which is 3 at 95%.

    Raises
    ------
    ValueError
        If `n0` is below 2. A run raises it if `n0` is too small for its confidence level, if the statistic is
        not "hodges_lehmann" of one sample, or if the half-width is relative.

    See Also
    --------
    Geertsema : The other rule in the same paper.

    References
    ----------
    .. [1] Srivastava, M. S. and Sen, A. K. (1973). On sequential confidence intervals based on Wilcoxon type
       estimates. *The Annals of Statistics*, 1.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(0).normal(size=1000)
    >>> run = su.sample_until("hodges_lehmann", x, half_width=0.2, rule=su.rules.SrivastavaSen(n0=20))
    >>> run.n, np.round(run.interval, 3)
    (91, array([-0.099,  0.301]))
    """

    name: ClassVar[str] = "srivastava-sen"

    @staticmethod
    def sample_size_bound(close_probability: float, confidence_level: float = 0.95) -> float:
        """Compute the paper's bound on the size at which the rule stops.

        Parameters
        ----------
        close_probability : float
            The probability :math:`p` that two observations lie within :math:`2d` of each other, where
            :math:`d` is the half-width. In the paper's notation it is :math:`2 G(d) - 1`.
        confidence_level : float, default 0.95
            The confidence level of the run, which determines the normal critical value :math:`K`.

        Returns
        -------
        float
            The bound :math:`4 K^2 / (3 p^2)`.

        Raises
        ------
        ValueError
            If an argument is not strictly between 0 and 1.

        Notes
        -----
        This is not a bound on the mean of the stopping size :math:`N`. It is an upper bound on the power mean
        :math:`(E[(N - n_0 + 1)^{-1/2}])^{-2}`. The paper's inequality has the factor :math:`(K^2 / 3)^{-1}`,
        which is a misprint. The inequality holds with the power :math:`-1/2`, which is used here.

        Examples
        --------
        >>> import sequstat as su
        >>> round(su.rules.SrivastavaSen.sample_size_bound(0.2))
        128
        """
        critical = quantiles.normal(checks.probability("confidence_level", confidence_level))
        return critical**2 / (3 * (checks.probability("close_probability", close_probability) / 2) ** 2)

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        return _Procedure(self, self._check(statistic, goal, ["hodges_lehmann"]), goal)


def _threshold(n: int, level: float) -> float:
    """The number of close pairs that (1) asks for at the size n."""
    return quantiles.normal(level) * (n - 1) * math.sqrt(n / 3) - n


class _Running(NamedTuple):
    """What a run keeps between looks: the pool that gives the estimate, and the count that (1) tests."""

    walsh_averages: RunningPool
    close_pairs: ClosePairs


class _Procedure(Procedure[_Running]):
    """One run of Srivastava and Sen's rule."""

    statistic: RankStatistic

    def __init__(self, rule: SrivastavaSen, statistic: RankStatistic, goal: Goal) -> None:
        smallest = first_true(lambda n: _threshold(n, goal.level) > 0, 2)
        super().__init__(statistic, goal, [rule._first_size(smallest, goal)])

    def new_running(self) -> _Running:
        return _Running(self.statistic.running(), ClosePairs(2 * self.goal.d))

    def read(self, running: _Running, samples: Samples) -> Reading:
        pool = running.walsh_averages.pool(samples)
        running.close_pairs.extend(samples[0][:, 0], pool.samples[0])
        n, n_close_pairs = len(samples[0]), running.close_pairs.count
        threshold = _threshold(n, self.goal.level)
        # The paper has no half-width. This one is d where (1) is an equality, and serves the trace.
        half_width = self.goal.d * (threshold + n) / (n_close_pairs + n)
        rule_holds = n_close_pairs >= threshold  # This is (1).
        return _Reading(
            (n,),
            np.array([pool.median()]),
            half_width,
            rule_holds=rule_holds,
            pool=pool,
            level=self.goal.level,
        )

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        """Go to the first size at which there could be enough close pairs.

        As printed, the next look is at n + 1. But k more rows add at most k·max_neighbours close pairs with
        the old rows, and k(k − 1)/2 among themselves.
        """
        (n,), pairs = reading.sizes, self.running.close_pairs
        max_neighbours = pairs.max_neighbours()
        for k in range(1, self.goal.max_n - n):
            if pairs.count + k * max_neighbours + k * (k - 1) // 2 >= _threshold(n + k, self.goal.level):
                return Plan((n + k,))
        return Plan((self.goal.max_n,))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Reading(Reading):
    """A reading that meets the target if (1) holds, whatever its half-width."""

    rule_holds: bool
    pool: Pool
    level: float

    def meets(self, target: float) -> bool:
        return self.rule_holds and math.isfinite(self.estimate[0])

    def ends(self, converged: bool) -> tuple[float, float] | None:
        """Wilcoxon's interval if the run was cut short. Otherwise None, which means the estimate ± d."""
        if converged:
            return None
        return self.pool.interval(self.pool.null.critical((1 - self.level) / 2, "auto").rank)
