"""The default rule's half-width for rank estimates.

The estimate is where the share of the pool's values above it is ½. That share is a U-statistic, so the
default rule gives it a half-width h, without assuming symmetry or a pure shift. The pool's quantiles at
½ ± h turn h into the data's unit.
"""

import math
from collections.abc import Callable

import numpy as np

from .._base import quantiles
from .._base.types import Floats, Samples, Sizes
from .._design.summary import Summary, from_deviations
from .._rules.calibrated.anytime import anytime_level
from .._rules.calibrated.margin import Margin
from .._rules.goal import Goal
from .._rules.protocol import Reading, unit_spreads
from .pool import Pool
from .statistic import RankStatistic, RunningPool

_COARSE = 0.25  # a single value holds this much of the interval: the data are on a coarse grid
_TRUST = 0.8  # the density over a wider window may shorten the median's own interval only so far


class RankGauge:
    def __init__(
        self,
        statistic: RankStatistic,
        goal: Goal,
        level: Callable[[int], float],
        caution: float,
        patience: int,
    ) -> None:
        self.goal, self.level, self.caution, self.patience = goal, level, caution, patience
        self.is_median = statistic.name == "median"
        self._pools = RunningPool(statistic)

    def __call__(self, samples: Samples) -> Reading:
        pool, sizes = self._pools(samples), tuple(map(len, samples))
        center = pool.median_and_ends([])[0]
        if min(sizes) < 2 or math.isinf(center):
            reading = Reading(sizes, np.array([center]), math.inf)
            reading.constant = min(sizes) >= self.patience
            reading.problem = f"the estimate is {center}" if math.isinf(center) else None
            return reading
        return _Reading(self, pool, center)


def _rank(pool: Pool, share: float) -> int:
    """The rank, from each end, of the quantiles at ½ ± share."""
    return math.floor(pool.null.size * (0.5 - share) + 0.5) if share < 0.5 else 0


class _Reading(Reading):
    def __init__(self, gauge: RankGauge, pool: Pool, center: float) -> None:
        self._gauge = gauge
        deviations = [(w - w.mean())[None, :] for w in pool.shares(center)]
        self._summary: Summary = from_deviations(np.zeros(1), deviations, np.zeros(1))
        sizes = self._summary.sizes
        self._margin = Margin(self._summary, 0, gauge.caution, gauge.is_median, relative=False)
        self._share = self._share_at(sizes)
        super().__init__(sizes, np.array([center]), self._radius(pool, center))
        if self.radius < math.inf and self._share > 0:
            self.std_error = self.radius / self._share * self._summary.std_error

    def _share_at(self, sizes: Sizes) -> float:
        return self._margin(sizes, self._gauge.level(sum(sizes)))

    def _radius(self, pool: Pool, center: float) -> float:
        n = sum(self._summary.sizes)
        # The median's interval spans only about 2√n observations, too few for a steady length.
        wide = max(self._share, min(0.25, n ** (-1 / 3))) if self._gauge.is_median else self._share
        ranks = [_rank(pool, self._share), _rank(pool, wide)]
        (low, high), (far_low, far_high) = pool.median_and_ends(ranks)[1]
        if not high - low < math.inf:
            return math.inf
        atom = 0.0
        if pool.has_ties():
            blur = 1e-6 * (high - low)  # values equal but for rounding are one value
            most = max(pool.through(v + blur) - pool.below(v - blur) for v in {low, center, high})
            atom = (most - 1) / (pool.null.size - 2 * ranks[0] + 2)
        if atom >= _COARSE or low == high:
            return self._radius_on_grid(pool, center)
        radius = high / 2 - low / 2
        if far_high - far_low < math.inf and wide > self._share:
            span = (pool.null.size + 1 - 2 * ranks[1]) / (pool.null.size + 1)
            radius = max((far_high - far_low) * self._share / span, _TRUST * radius)
        return radius * (1 + atom)

    def _radius_on_grid(self, pool: Pool, center: float) -> float:
        """On a coarse grid the run is in effect a repeated test of which grid point is the centre.

        So the interval must hold at every look at once, and lie wholly within the half-width.
        """
        n = sum(self._summary.sizes)
        level = max(self._gauge.level(n), anytime_level(self._gauge.goal.level, 1, n))
        sd = max(pool.null.sd / pool.null.size, float(self._summary.std_error[0]))
        ((low, high),) = pool.median_and_ends([_rank(pool, quantiles.normal(level) * sd)])[1]
        return max(center - low, high - center)

    def forecast(self, sizes: Sizes) -> float:
        if not 0 < self._share < math.inf or math.isinf(self.radius):
            return super().forecast(sizes)
        return self.radius * self._share_at(sizes) / self._share

    def spreads(self) -> Floats:
        return unit_spreads(self._summary, self._summary.sd)
