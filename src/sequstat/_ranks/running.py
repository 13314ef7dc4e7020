"""The running form of a rank statistic, and what the default rule reads from it at one look.

The estimate is where the share of the pool's values above it is ½. That share is a U-statistic, so the
default rule gives it a half-width h, without assuming symmetry or a pure shift. The pool's quantiles at ½ ± h
turn h into the data's unit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base import Samples, Sizes, quantiles
from .._design import Grouping, Summary
from .._intervals import COARSE
from .._kernels.protocol import UndefinedError
from .._statistic import Margin, Reading, undefined
from .pool import Pool
from .robust import designed_error, own_error, share_summary

#: The median's interval spans only about 2√n rows, too few for a steady length. So the density of the data is
#: measured over a wider window: the shares within n to this power of ½.
_WINDOW_POWER = -1 / 3
#: That window is cut to the shares within this distance of ½, so that it stays out of the tails.
_WIDEST_WINDOW = 0.25
#: That density may shorten the median's own interval only to this share, in case the window is too wide.
_SHARE_OF_OWN_INTERVAL = 0.8
#: Values within this share of the interval's length are one value, since they may differ only by rounding.
_TIE_TOLERANCE = 1e-6


class RunningPool:
    """The pool of ever longer prefixes of the samples. The old rows stay sorted for the next look."""

    def __init__(self, pool_type: type[Pool], n_samples: int) -> None:
        self._pool_type = pool_type
        self._ordered = [np.empty(0) for _ in range(n_samples)]
        #: The pool and its median at the latest reading, and the share's summary if there is a design.
        self._latest: tuple[Pool, float, Summary | None]

    def pool(self, samples: Samples) -> Pool:
        """The pool of these samples, which extend all those that came before."""
        for k, rows in enumerate(samples):
            if len(rows) > len(self._ordered[k]):
                self._ordered[k] = self._pool_type.sort(rows, self._ordered[k])
        return self._pool_type(*self._ordered)

    def read(self, grouping: Grouping, margin: Margin) -> Reading:
        fewest = min(map(len, grouping.samples))
        try:
            pool = self.pool(grouping.samples)
        except UndefinedError as error:
            return undefined(grouping.sizes, 1, error, has_waited=fewest >= margin.patience)
        center = pool.median()
        if fewest < 2 or math.isinf(center):
            problem = f"the estimate is {center}" if math.isinf(center) else None
            return Reading(
                grouping.sizes, np.array([center]), problem=problem, is_constant=fewest >= margin.patience
            )
        share = share_summary(pool, center, grouping)
        self._latest = pool, center, None if grouping.design.has_independent_rows else share
        return _rank_reading(pool, center, share, margin)

    def ends(self, level: float, i: int = 0) -> tuple[float, float]:
        """The robust interval at the latest reading, or the sign test's for a median of independent rows."""
        (pool, center, share), tail = self._latest, (1 - level) / 2
        if share is None and pool.is_the_data:
            return pool.interval(pool.null.critical(tail, "auto").rank)
        error = own_error(pool, center) if share is None else designed_error(pool, share, is_asymptotic=False)
        return pool.interval(error.critical(pool, tail).rank)


@dataclass(frozen=True, eq=False, kw_only=True)
class _RankReading(Reading):
    """A reading whose forecasts take the half-width to shrink in proportion to that of the share."""

    #: The half-width of the share at these sizes, and the rule's formula for it at any sizes.
    h: float
    formula: Callable[[Sizes], list[float]]

    def forecast(self, sizes: Sizes, at_least: float = 0.0) -> float:
        if not 0 < self.h < math.inf or math.isinf(self.half_width):
            return super().forecast(sizes, at_least)
        (h,) = self.formula(sizes)
        return max(self.half_width, at_least) * h / self.h


def _rank_reading(pool: Pool, center: float, share: Summary, margin: Margin) -> Reading:
    """The default rule's reading of a pool, given its median and the summary of the share above that."""
    formula = margin.half_widths(share, [pool.is_the_data])
    (h,) = formula(share.sizes)
    half_width = _in_data_unit(pool, center, h, share, margin)
    std_error = half_width / h * share.std_error if half_width < math.inf and h > 0 else None
    return _RankReading(share.sizes, np.array([center]), half_width, std_error, share, h=h, formula=formula)


def _rank(pool: Pool, h: float) -> int:
    """The rank, from each end, of the quantiles at ½ ± h."""
    return math.floor(pool.null.size * (0.5 - h) + 0.5) if h < 0.5 else 0


def _in_data_unit(pool: Pool, center: float, h: float, share: Summary, margin: Margin) -> float:
    """The half-width of the estimate that corresponds to the half-width h of the share."""
    size = pool.null.size
    n = min(share.effective_n or math.inf, sum(map(len, pool.samples)))
    wide_h = max(h, min(_WIDEST_WINDOW, n**_WINDOW_POWER)) if pool.is_the_data else h
    rank, wide_rank = _rank(pool, h), _rank(pool, wide_h)
    _, ((low, high), (wide_low, wide_high)) = pool.median_and_ends([rank, wide_rank])
    if not high - low < math.inf:
        return math.inf

    tied_share = 0.0  # This is the share of the interval's values that lie in its largest group of ties.
    if pool.has_ties():
        blur = _TIE_TOLERANCE * (high - low)
        most = max(pool.through(v + blur) - pool.below(v - blur) for v in {low, center, high})
        tied_share = (most - 1) / (size - 2 * rank + 2)
    # The share's error can be 0 by chance in a few clusters, which says no more than a grid of one point.
    if tied_share >= COARSE or low == high or not h:
        return _on_a_grid(pool, center, share, margin)

    half_width = high / 2 - low / 2
    if wide_high - wide_low < math.inf and wide_h > h:
        span = (size + 1 - 2 * wide_rank) / (size + 1)
        half_width = max((wide_high - wide_low) * h / span, _SHARE_OF_OWN_INTERVAL * half_width)
    return half_width * (1 + tied_share)


def _on_a_grid(pool: Pool, center: float, share: Summary, margin: Margin) -> float:
    """The half-width of the estimate where the data lie on a coarse grid.

    The run is then in effect a repeated test of which grid point is the centre. So the interval must hold at
    every look at once, and lie wholly within the half-width.
    """
    n = sum(share.sizes)
    level = max(margin.level(n), margin.anytime_level(n))
    sd = float(share.std_error[0])
    if not sd or share.effective_n is None:  # Under a design, `share_summary` has allowed for ties.
        sd = max(sd, pool.null.share_sd)
    low, high = pool.interval(_rank(pool, quantiles.normal(level) * sd))
    return max(center - low, high - center)
