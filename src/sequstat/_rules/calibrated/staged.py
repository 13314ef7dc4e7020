"""When the default rule looks, and how it divides observations among samples.

Planning looks come at sizes that grow by a fixed factor, and checks on a fine grid between them. Neither
depends on the half-width, so a smaller one follows the same path further. A check passes only if both its
own data and the last planning look's say that its size is enough. That stops a run from ending in a
chance dip of the variance, and it tells in advance which checks can be skipped.
"""

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.types import Sizes
from ..allocation import apportion, optimal_shares
from ..goal import Goal
from ..protocol import Gauge, Procedure, Reading, Statistic, first_true


class Staged(Procedure):
    def __init__(
        self, statistic: Statistic, goal: Goal, n0: int, growth: float, gauge: Callable[[], Gauge]
    ) -> None:
        super().__init__(statistic, goal)
        c, t = statistic.layout.n_samples, len(statistic.labels)
        each = max(math.ceil(n0 / min(c, 2)), 2 * t + 2)
        self.first = self.opening([max(each, min(n0, 5 * least)) for least in statistic.layout.minimum])
        self._growth, self._new_gauge = growth, gauge
        self._stage: Reading | None = None
        self._end = 0  # the total at the next planning look
        self._shares: list[float] = []
        self._available: Sequence[bool] = []
        self._varied = False

    def gauge(self) -> Gauge:
        return self._new_gauge()

    def judge(self, reading: Reading) -> Reading:
        judged = copy.copy(reading)
        judged.constant = reading.constant and not self._varied
        if self._stage is not None and sum(reading.sizes) < self._end:
            planned = self._stage.forecast(reading.sizes)
            judged.radius = max(reading.radius, planned) if planned < math.inf else reading.radius
            judged.vetoed = not planned <= self.goal.target(self._stage.estimate)
        return judged

    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        n = sum(reading.sizes)
        self._varied |= reading.summary is not None and bool(reading.summary.sd.any())
        if self._stage is None or n >= self._end or available != self._available:
            self._stage, self._end = reading, math.ceil(self._growth * n)
            self._shares, self._available = self.shares(reading, available), available
        stage, target = self._stage, self.goal.target(self._stage.estimate)
        start = sum(stage.sizes)
        step = max(1, int(start**0.75 / 10))  # a vanishing share of n, so the overshoot vanishes too

        def enough(total: int) -> bool:
            sizes = apportion(stage.sizes, total, self._shares)
            return total >= self.goal.min_n and stage.forecast(sizes) <= target

        total = self._end
        if enough(total):
            last = math.ceil((total - start) / step)
            total = min(
                total,
                start + step * first_true(lambda j: enough(start + j * step), (n - start) // step + 1, last),
            )
            if n < self.goal.min_n and enough(self.goal.min_n):
                total = self.goal.min_n
        return apportion(stage.sizes, min(total, self.goal.max_n), self._shares)

    def _best_shares(self, reading: Reading, available: Sequence[bool]) -> Sequence[float]:
        """The estimated optimum, kept from starving a sample whose variance only looks small.

        A sample that has shown no variation counts as much as any. None falls below n^(−1/4) of an
        equal share, a floor that vanishes as n grows.
        """
        shares = optimal_shares(reading.spreads(), self.goal.costs)
        shares[shares == 0] = shares.max()
        floor = sum(reading.sizes) ** -0.25 / len(shares)
        return np.maximum(shares / shares.sum(), floor).tolist()
