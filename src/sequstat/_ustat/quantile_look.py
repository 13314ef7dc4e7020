"""A look of the default rule at statistics of which some hold quantiles.

The rule's formula gives a half-width as if the data were evenly spread around each quantile. The order
statistics at as many standard errors show how far that is from true.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from scipy import special

from .._base import quantiles
from .._base.types import Ints, Sizes
from .._design.summary import Summary
from .._intervals.order_function import FromOrder
from .._statistic.look import COARSE
from .._statistic.options import Coverage
from .._statistic.protocol import Margin
from .look import ComponentLook

if TYPE_CHECKING:
    from .statistic import UStatistics

_FAR = 3  # so many times the rows will reach into a tail that these do not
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
        #: What the order statistics multiply the formula's half-widths by.
        self._stretches: dict[int, float] = {}
        super().__init__(statistic, summary, degrees, margin)
        for i, by_formula in enumerate(self._formula(self.sizes)):
            if i in intervals and 0 < by_formula < math.inf:
                error = math.hypot(*summary.errors[:, i])
                self._stretches[i] = self._by_order(intervals[i], by_formula, error) / by_formula
        self.half_width = self.forecast(self.sizes)

        asked = Coverage(margin.level(sum(self.sizes)))
        unbounded = [i for i, stretch in self._stretches.items() if stretch == math.inf and asked.level < 1]
        self.shortfalls = tuple(_shortfall(statistic.labels[i], intervals[i], asked) for i in unbounded)
        is_alone = len(statistic.labels) == 1 and not self.scalings
        self._fixed_ends = intervals[0].ends(asked) if unbounded and is_alone else None

    def _half_widths(self, sizes: Sizes) -> list[float]:
        half_widths = super()._half_widths(sizes)
        is_far_ahead = sum(sizes) > _FAR * sum(self.summary.sizes)
        for i, stretch in self._stretches.items():
            if half_widths[i] < math.inf and not (stretch == math.inf and is_far_ahead):
                half_widths[i] *= stretch
        return half_widths

    def ends(self, converged: bool) -> tuple[float, float] | None:
        """While the rule's own interval is unbounded, no run stops on it, so a fixed sample's holds."""
        return self._fixed_ends

    def _by_order(self, interval: FromOrder, by_formula: float, error: float) -> float:
        """On a coarse grid, the interval must hold at every look and lie wholly within the half-width."""
        n_errors = by_formula / error
        tied_share = interval.tied_share(_at(n_errors))
        if tied_share >= COARSE:
            at_every_look = quantiles.normal(self._margin.anytime_level(sum(self.summary.sizes)))
            return _longer_side(interval, max(n_errors, at_every_look))
        # As for rank estimates, a group of ties can move the estimate by its share of the interval.
        return max(by_formula, _TRUST * _longer_side(interval, n_errors)) * (1 + tied_share)


def _shortfall(label: str, interval: FromOrder, asked: Coverage) -> str:
    if text := interval.shortfall(asked):
        return f"{label}: {text}, and a run about twice that"
    return f"{label}: too few rows lie beyond it for a run to stop; that takes up to twice as many"


def _longer_side(interval: FromOrder, n_errors: float) -> float:
    if _at(n_errors).level == 1:
        return math.inf
    low, high = interval.ends(_at(n_errors))
    return max(interval.estimate - low, high - interval.estimate)


def _at(n_errors: float) -> Coverage:
    return Coverage(1 - 2 * float(special.ndtr(-n_errors)))
