"""When the default rule looks, and how it divides observations among samples.

Planning looks come at sizes that grow by a fixed factor, and checks on a fine grid between them. Neither
depends on the half-width, so a smaller one follows the same path further. A check passes only if both its
own data and the last planning look's say that its size is enough. That stops a run from ending in a
chance dip of the variance, and it tells in advance which checks can be skipped.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.search import first_true
from ..._base.types import Samples
from ..._statistic.look import Look
from ..._statistic.protocol import Margin, Statistic
from ..allocation import apportion, optimal_shares
from ..goal import Goal
from ..protocol import Plan, Procedure
from .designed import DesignedRunning


class _Stage(NamedTuple):
    """From one planning look to the next."""

    look: Look
    end: int  # the total at the next
    shares: list[float]
    available: Sequence[bool]


class Staged(Procedure[DesignedRunning]):
    def __init__(self, statistic: Statistic, goal: Goal, margin: Margin, n0: int, growth: float) -> None:
        c, t = goal.design.n_streams, len(statistic.labels)
        each = max(math.ceil(n0 / min(c, 2)), 2 * t + 2)
        least_sizes = [
            max(each, min(n0, 5 * fewest)) for fewest in goal.design.fewest(statistic.layout.minimum)
        ]
        super().__init__(statistic, goal, least_sizes)
        self._margin = margin
        self._growth = growth
        self._stage: _Stage | None = None
        self._has_varied = False

    def new_running(self) -> DesignedRunning:
        return DesignedRunning(self.statistic, self.goal.design)

    def analyse(self, running: DesignedRunning, samples: Samples) -> Look:
        return running.look(samples, self._margin)

    def confirm(self, look: Look) -> Look:
        look, stage = copy.copy(look), self._stage
        if self._has_varied and look.may_be_chance:
            look.constant = False
        if stage is not None and sum(look.sizes) < stage.end:
            planned = stage.look.forecast(look.sizes)
            if planned < math.inf:
                look.half_width = max(look.half_width, planned)
            look.confirmed = planned <= self.goal.target(stage.look.estimate) and stage.look.allows(
                look.sizes
            )
        return look

    def plan(self, look: Look, samples: Samples, available: Sequence[bool]) -> Plan:
        n, stage = sum(look.sizes), self._stage
        if look.summary is not None and look.summary.sd.any():
            self._has_varied = True
        if stage is None or n >= stage.end or available != stage.available:
            stage = _Stage(look, math.ceil(self._growth * n), self.shares(look, available), available)
            self._stage = stage
        total = min(self._next_total(stage, n), self.goal.max_n)
        return Plan(apportion(stage.look.sizes, total, stage.shares))

    def _next_total(self, stage: _Stage, n: int) -> int:
        """The first check after n that the planning look says is enough, or else the stage's end."""
        min_n, target = self.goal.min_n, self.goal.target(stage.look.estimate)

        def enough(total: int) -> bool:
            sizes = apportion(stage.look.sizes, total, stage.shares)
            return total >= min_n and stage.look.forecast(sizes) <= target and stage.look.allows(sizes)

        if not enough(stage.end):
            return stage.end
        if n < min_n and enough(min_n):
            return min_n
        start = sum(stage.look.sizes)
        step = max(1, int(start**0.75 / 10))  # a vanishing share of n, so the overshoot vanishes too
        next_check = (n - start) // step + 1
        last_check = math.ceil((stage.end - start) / step)
        check = first_true(lambda j: enough(start + j * step), next_check, last_check)
        return min(stage.end, start + check * step)

    def best_shares(self, look: Look) -> Sequence[float]:
        """The estimated optimum, kept from starving a sample whose variance only looks small.

        A sample that has shown no variation counts as much as any. None falls below n^(−1/4) of an
        equal share, a floor that vanishes as n grows.
        """
        shares = optimal_shares(self.goal.spreads(look), self.goal.costs)
        shares[shares == 0] = shares.max()
        least = sum(look.sizes) ** -0.25 / len(shares)
        return np.maximum(shares / shares.sum(), least).tolist()
