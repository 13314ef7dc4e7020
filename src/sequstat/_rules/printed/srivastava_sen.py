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

        It bounds the power mean (E[(N − n0 + 1)^(−1/2)])^(−2) from above, not E[N] itself. The paper
        prints (K²/3)⁻¹ in that bound, where it holds with the power −½, as here.

        Parameters
        ----------
        close_probability : float
            P(|X − X′| ≤ 2d), which is 2·G(d) − 1.
        confidence_level : float
        """
        critical = quantiles.normal(checks.probability("confidence_level", confidence_level))
        return critical**2 / (3 * (checks.probability("close_probability", close_probability) / 2) ** 2)

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        return _Procedure(self, self._check(statistic, goal, ["hodges_lehmann"]), goal)


def _threshold(n: int, level: float) -> float:
    """The right-hand side of (1)."""
    return quantiles.normal(level) * (n - 1) * math.sqrt(n / 3) - n


class _Running(NamedTuple):
    walsh_averages: RunningPool
    close_pairs: ClosePairs


class _Procedure(Procedure[_Running]):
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
        """As printed the next look is at n + 1. But k more rows add at most k·max_neighbours pairs with
        old rows, and k(k − 1)/2 among themselves, so (1) cannot hold before that is enough.
        """
        (n,), pairs = reading.sizes, self.running.close_pairs
        max_neighbours = pairs.max_neighbours()
        for k in range(1, self.goal.max_n - n):
            if pairs.count + k * max_neighbours + k * (k - 1) // 2 >= _threshold(n + k, self.goal.level):
                return Plan((n + k,))
        return Plan((self.goal.max_n,))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Reading(Reading):
    rule_holds: bool
    pool: Pool
    level: float

    def meets(self, target: float) -> bool:
        return self.rule_holds and math.isfinite(self.estimate[0])

    def ends(self, converged: bool) -> tuple[float, float] | None:
        """A run that is cut short reports Wilcoxon's interval."""
        if converged:
            return None
        return self.pool.interval(self.pool.null.critical((1 - self.level) / 2, "auto").rank)
