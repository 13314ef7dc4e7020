"""A look of the default rule at statistics of which some hold quantiles.

The rule's formula gives a half-width as if the data were evenly spread around each quantile. The order
statistics at as many standard errors show how far that is from true.
"""

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from scipy import special

from .._base import quantiles
from .._base.types import Ints, Sizes
from .._design.summary import Summary
from .._statistic.options import Coverage
from .._statistic.protocol import Margin
from .intervals.order import FromOrder
from .look import ComponentLook

if TYPE_CHECKING:
    from .statistic import UStatistics

_COARSE = 0.25  # a single value holds this much of the interval: the data are on a coarse grid
_TRUST = 0.7  # an even spread may shorten the longer side only so far


class QuantileLook(ComponentLook):
    def __init__(
        self,
        statistic: "UStatistics",
        summary: Summary,
        degrees: Ints,
        margin: Margin,
        intervals: Mapping[int, FromOrder],
    ) -> None:
        """`intervals` are those of the statistics that hold quantiles."""
        self._intervals = intervals
        super().__init__(statistic, summary, degrees, margin)
        self._intervals = {}  # they hold the sorted rows, and a look may be kept for long
        asked = Coverage(margin.confidence_level)
        self.shortfalls = tuple(
            f"{statistic.labels[i]}: {intervals[i].shortfall(asked) or 'too few rows lie beyond it so far'}"
            for i, stretch in self._stretches.items()
            if stretch == math.inf
        )

    def _half_widths(self, sizes: Sizes) -> list[float]:
        half_widths = super()._half_widths(sizes)
        for i, stretch in self._stretches.items():
            if half_widths[i] < math.inf:
                half_widths[i] *= stretch
        return half_widths

    @functools.cached_property
    def _stretches(self) -> dict[int, float]:
        """What the order statistics multiply the formula's half-widths by."""
        by_formula = self._formula(self.summary.sizes)
        return {
            i: self._by_order(interval, by_formula[i], math.hypot(*self.summary.errors[:, i])) / by_formula[i]
            for i, interval in self._intervals.items()
            if 0 < by_formula[i] < math.inf
        }

    def _by_order(self, interval: FromOrder, by_formula: float, error: float) -> float:
        """On a coarse grid, the interval must hold at every look and lie wholly within the half-width."""
        n_errors = by_formula / error
        tied_share = interval.tied_share(_at(n_errors))
        if tied_share >= _COARSE:
            at_every_look = quantiles.normal(self._margin.anytime_level(sum(self.summary.sizes)))
            return _longer_side(interval, max(n_errors, at_every_look))
        return max(by_formula, _TRUST * _longer_side(interval, n_errors)) * (1 + tied_share)


def _longer_side(interval: FromOrder, n_errors: float) -> float:
    if _at(n_errors).level == 1:
        return math.inf
    low, high = interval.ends(_at(n_errors))
    return max(interval.estimate - low, high - interval.estimate)


def _at(n_errors: float) -> Coverage:
    return Coverage(1 - 2 * float(special.ndtr(-n_errors)))
