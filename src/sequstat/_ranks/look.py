"""A look of the default rule at a rank estimate.

The estimate is where the share of the pool's values above it is ½. That share is a U-statistic, so the
default rule gives it a half-width h, without assuming symmetry or a pure shift. The pool's quantiles at
½ ± h turn h into the data's unit.
"""

import math

import numpy as np

from .._base import quantiles
from .._base.types import Floats, Sizes
from .._design.summary import Summary
from .._statistic.look import COARSE, Look
from .._statistic.protocol import Margin
from .pool import Pool

_TRUST = 0.8  # the density over a wider window may shorten the median's own interval only so far


def _rank(pool: Pool, h: float) -> int:
    """The rank, from each end, of the quantiles at ½ ± h."""
    return math.floor(pool.null.size * (0.5 - h) + 0.5) if h < 0.5 else 0


class RankLook(Look):
    has_error = True

    def __init__(self, pool: Pool, center: float, share: Summary, margin: Margin) -> None:
        self._share = share
        self.scalings, self.effective_n = share.scalings, share.effective_n
        self._margin = margin
        self._formula = margin.half_widths(self._share, [pool.is_the_data])
        (self._h,) = self._formula(self._share.sizes)
        super().__init__(self._share.sizes, np.array([center]), self._in_data_unit(pool, center))
        if self.half_width < math.inf and self._h > 0:
            self.std_error = self.half_width / self._h * self._share.std_error

    def _in_data_unit(self, pool: Pool, center: float) -> float:
        h, size = self._h, pool.null.size
        n = min(self._share.effective_n or math.inf, sum(map(len, pool.samples)))
        # The median's interval spans only about 2√n observations, too few for a steady length.
        wide_h = max(h, min(0.25, n ** (-1 / 3))) if pool.is_the_data else h
        rank, wide_rank = _rank(pool, h), _rank(pool, wide_h)
        _, ((low, high), (wide_low, wide_high)) = pool.median_and_ends([rank, wide_rank])
        if not high - low < math.inf:
            return math.inf
        tied_share = 0.0  # of the interval's values, in its largest group of equal ones
        if pool.has_ties():
            blur = 1e-6 * (high - low)  # values equal but for rounding are one value
            most = max(pool.through(v + blur) - pool.below(v - blur) for v in {low, center, high})
            tied_share = (most - 1) / (size - 2 * rank + 2)
        if tied_share >= COARSE or low == high:
            return self._on_a_grid(pool, center)
        half_width = high / 2 - low / 2
        if wide_high - wide_low < math.inf and wide_h > h:
            span = (size + 1 - 2 * wide_rank) / (size + 1)
            half_width = max((wide_high - wide_low) * h / span, _TRUST * half_width)
        return half_width * (1 + tied_share)

    def _on_a_grid(self, pool: Pool, center: float) -> float:
        """On a coarse grid the run is in effect a repeated test of which grid point is the centre.

        So the interval must hold at every look at once, and lie wholly within the half-width.
        """
        n = sum(self._share.sizes)
        level = max(self._margin.level(n), self._margin.anytime_level(n))
        sd = float(self._share.std_error[0])
        if not sd or self._share.effective_n is None:  # under a design, `share_summary` has allowed for ties
            sd = max(sd, pool.null.share_sd)
        low, high = pool.interval(_rank(pool, quantiles.normal(level) * sd))
        return max(center - low, high - center)

    def forecast(self, sizes: Sizes) -> float:
        if not 0 < self._h < math.inf or math.isinf(self.half_width):
            return super().forecast(sizes)
        (h,) = self._formula(sizes)
        return self.half_width * h / self._h

    def spreads(self) -> Floats:
        return self._share.scaled_matrices(self._share.sd)
