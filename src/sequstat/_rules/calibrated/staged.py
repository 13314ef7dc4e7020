"""When the default rule looks, and how it divides observations among samples.

Planning looks come at sizes that grow by a fixed factor, and checks on a fine grid between them. Neither
depends on the half-width, so a smaller one follows the same path further. A check passes only if both its
own data and the last planning look's say that its size is enough. That stops a run from ending in a
chance dip of the variance, and it tells in advance which checks can be skipped.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Samples, Sizes, first_true
from ..._statistic import Look, Reading, Statistic
from ..allocation import apportion, optimal_shares
from ..protocol import Goal, Plan, Procedure
from .apart import ListReader
from .margin import CalibratedMargin
from .reader import RunReader, StreamReader

#: The first look has this many times the fewest rows that give a standard error, if n0 allows it, since a
#: kernel of high degree has few disjoint terms.
_TIMES_THE_FEWEST = 5
#: Checks are n^_STEP_POWER / _STEP_DIVISOR apart. That is a vanishing share of n, so the overshoot vanishes
#: too, while the checks stay few enough to be cheap.
_STEP_POWER = 0.75
_STEP_DIVISOR = 10
#: Each sample gets at least an equal share times n to this power, in case its variance only looks small. At
#: n = 10,000 that is a tenth of an equal share.
_LEAST_SHARE_POWER = -0.25


class _Stage(NamedTuple):
    """The part of a run from one planning look to the next."""

    #: The reading at the planning look.
    reading: Reading
    #: The total size at which the next planning look is due.
    end: int
    #: The proportions in which the streams are drawn from until then, and which of them could give more.
    shares: list[float]
    available: Sequence[bool]


class Staged(Procedure[RunReader]):
    """One run of the default rule. `Calibrated` describes `n0` and `growth`."""

    def __init__(
        self, statistic: Statistic, goal: Goal, margin: CalibratedMargin, n0: int, growth: float
    ) -> None:
        share_of_n0 = math.ceil(n0 / min(goal.design.streams.count, 2))
        # A stable correlation matrix takes about twice as many units as there are statistics.
        for_the_covariance = 2 * goal.dimension + 2
        for_the_degree = (
            min(n0, _TIMES_THE_FEWEST * n) for n in goal.design.fewest(statistic.layout.minimum)
        )
        super().__init__(statistic, goal, [max(share_of_n0, for_the_covariance, n) for n in for_the_degree])
        self._margin = margin
        self._growth = growth
        self._stage: _Stage | None = None
        #: Whether the components of every statistic have varied at some look so far.
        self._has_varied = False

    def new_running(self) -> RunReader:
        if self.goal.stands_apart:
            return ListReader(self.statistic, self.goal, self._margin)
        return StreamReader(self.statistic, self.goal.design, self._margin)

    def read(self, running: RunReader, samples: Samples) -> Reading:
        return running.read(samples)

    def conclude(self, running: RunReader, reading: Reading) -> Look:
        return Look(reading, self._is_constant(reading), *self._as_planned(reading.sizes))

    def _is_constant(self, reading: Reading) -> bool:
        """Whether the source counts as constant.

        A source that has varied at an earlier look does not, as long as its present lack of variation may be
        chance.
        """
        return reading.is_constant and not (self._has_varied and reading.may_be_chance)

    def _as_planned(self, sizes: Sizes) -> tuple[float, bool]:
        """The half-width that the last planning look forecast for a check, and whether it allows a stop.

        A planning look is bound by no earlier one, and gets 0 and True.
        """
        stage = self._stage
        if stage is None or sum(sizes) >= stage.end:
            return 0.0, True
        planned = stage.reading.forecast(sizes)
        allows_a_stop = planned <= self.goal.target(stage.reading.estimate) and stage.reading.allows(sizes)
        return planned if planned < math.inf else 0.0, allows_a_stop

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        n, stage = sum(reading.sizes), self._stage
        self._has_varied |= reading.varies_for_all
        if stage is None or n >= stage.end or available != stage.available:
            stage = self._stage = _Stage(
                reading, math.ceil(self._growth * n), self.shares(reading, available), available
            )
        total = min(self._next_total(stage, n), self.goal.max_n)
        return Plan(apportion(stage.reading.sizes, total, stage.shares))

    def _next_total(self, stage: _Stage, n: int) -> int:
        """The total size of the first check after n that the plan says is enough, or else the stage's end."""
        min_n, target = self.goal.min_n, self.goal.target(stage.reading.estimate)

        def enough(total: int) -> bool:
            sizes = apportion(stage.reading.sizes, total, stage.shares)
            return total >= min_n and stage.reading.forecast(sizes) <= target and stage.reading.allows(sizes)

        if not enough(stage.end):
            return stage.end
        if n < min_n and enough(min_n):
            return min_n
        start = sum(stage.reading.sizes)
        step = max(1, int(start**_STEP_POWER / _STEP_DIVISOR))
        next_check = (n - start) // step + 1
        last_check = math.ceil((stage.end - start) / step)
        check = first_true(lambda j: enough(start + j * step), next_check, last_check)
        return min(stage.end, start + check * step)

    def best_shares(self, reading: Reading) -> Sequence[float]:
        """The estimated best shares, raised for a sample whose variance may only look small.

        A sample that has shown no variation counts as much as any, if an aim depends on it. None falls below
        n^(−1/4) of an equal share, a floor that vanishes as n grows.
        """
        shares = optimal_shares(self.goal.spreads(reading), self.goal.costs)
        shares = np.where(shares == 0, shares.max(), shares) * self.is_needed
        least = sum(reading.sizes) ** _LEAST_SHARE_POWER / len(shares)
        return np.maximum(shares / shares.sum(), least).tolist()
