"""A look of the default rule at U-statistics and functions of them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base import quantiles
from .._base.types import Flags, Floats, Ints, Sizes
from .._design.summary import Summary
from .._intervals.rule_of_three import rule_of_three
from .._statistic.look import Look
from .._statistic.protocol import Margin

if TYPE_CHECKING:
    from .statistic import UStatistics

_ONE = np.ones((1, 1))


class ComponentLook(Look):
    """The margin's half-widths, widened where the data have shown too little variation to be trusted."""

    summary: Summary
    has_error = True

    def __init__(self, statistic: "UStatistics", summary: Summary, degrees: Ints, margin: Margin) -> None:
        """`degrees` are those of each statistic in each stream."""
        self.summary = summary
        self.scalings, self.effective_n = summary.scalings, summary.effective_n
        self._degrees = degrees
        self.std_error = summary.std_error
        self._statistic = statistic
        self._margin = margin
        self._formula = margin.half_widths(summary, statistic.is_mean)
        self._distance_to_bound = self._find_distance_to_bound()
        #: The statistics whose error nothing limits yet.
        self._unbounded: Flags | None = None
        if not summary.sd.all():
            self._allow_for_no_variation()
        super().__init__(summary.sizes, summary.estimate, self.forecast(summary.sizes))

    def _find_distance_to_bound(self) -> Floats | None:
        """Near a bound the variance is small for want of exceptions, so the interval must reach as far
        from the bound as the rule of three allows. This is the part of that way the estimate has gone.
        """
        summary = self.summary
        if summary.max_deviation is None:
            return None
        low, high = self._statistic.bounds
        distance = np.minimum(summary.estimate - low, high - summary.estimate)
        return np.where(summary.sd.any(axis=0), distance, 0.0)

    def _allow_for_no_variation(self) -> None:
        """No variation so far is no evidence of none, unless a range limits what could be missing."""
        statistic, summary = self._statistic, self.summary
        waited = np.array(summary.sizes) >= statistic.affordable(self._margin.patience)
        in_doubt = (summary.sd == 0) & (self._degrees > 0) & ~np.array(statistic.bounded)
        in_doubt &= np.isfinite(self._trials(summary.sizes))[:, None]  # a list read to its end hides nothing
        if summary.sd.any():  # beside something that varies, a sample that stays constant is believed
            in_doubt &= ~waited[:, None]
        self._unbounded = in_doubt.any(axis=0)
        hopeless = in_doubt.any() or not self._margin.precision.own_targets(summary.estimate).all()
        self.constant = bool(hopeless and waited.all() and not summary.sd.any())

    def _trials(self, sizes: Sizes) -> Sequence[float]:
        return [scaling.trials(n) for scaling, n in zip(self.scalings, sizes, strict=False)] or sizes

    def _half_widths(self, sizes: Sizes) -> list[float]:
        half_widths = self._formula(sizes)
        if self._distance_to_bound is not None and (level := self._margin.level(sum(sizes))) < 1:
            least = rule_of_three(self.summary.max_deviation, self._degrees, self._trials(sizes), level)
            half_widths = np.maximum(half_widths, least.max(axis=0) - self._distance_to_bound).tolist()
        if self._unbounded is not None:
            half_widths = np.where(self._unbounded, math.inf, half_widths).tolist()
        return half_widths

    def _correlation(self, sizes: Sizes) -> Floats:
        if len(self.summary.estimate) == 1:
            return _ONE
        return self.summary.combine(self.summary.errors_at(sizes))[1]

    def forecast(self, sizes: Sizes) -> float:
        half_widths = self._half_widths(sizes)
        if len(half_widths) == 1:
            return half_widths[0]
        return self._margin.precision.attained(half_widths, self._correlation(sizes), self.summary.estimate)

    def shape(self) -> tuple[Floats, Floats]:
        own = self.forecast(self.sizes)  # an earlier look may have widened `half_width` beyond this
        stretch = self.half_width / own if 0 < own < self.half_width else 1.0
        return stretch * np.array(self._half_widths(self.sizes)), self._correlation(self.sizes)

    def spreads(self) -> Floats:
        summary, level = self.summary, self._margin.confidence_level
        least = rule_of_three(summary.max_deviation, self._degrees, self._trials(self.sizes), level)
        sd = np.maximum(summary.sd, least * np.sqrt(self.sizes)[:, None] / quantiles.normal(level))
        spreads = summary.scaled_matrices(sd)
        each = np.arange(sd.shape[1])
        spreads[:, each, each] = (sd / (sd.max() or 1.0)) ** 2
        return spreads
