"""How narrow the intervals are to be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base import Floats
from .look import Look, Reading
from .region import longest_semi_axis


@dataclass(frozen=True)
class Precision:
    """One number, `attained`, is to come down to another, `target`.

    With a single half-width they are the region's longest semi-axis and that half-width. Where each of
    several statistics has its own, they are the largest ratio of a half-width to its own target, and 1.
    """

    #: d, or one for each statistic. If `relative`, as shares of the estimates. NaN if none is asked.
    half_widths: tuple[float, ...]
    relative: bool

    @property
    def is_per_statistic(self) -> bool:
        return len(self.half_widths) > 1

    @property
    def d(self) -> float:
        """The single half-width."""
        (half_width,) = self.half_widths
        return half_width

    def target(self, estimate: Floats) -> float:
        if self.is_per_statistic:
            return 1.0
        return self.d * abs(float(estimate[0])) if self.relative else self.d

    def own_targets(self, estimate: Floats) -> Floats:
        return np.array(self.half_widths) * (np.abs(estimate) if self.relative else 1.0)

    def attained(self, half_widths: Sequence[float] | Floats, correlation: Floats, estimate: Floats) -> float:
        if self.is_per_statistic:
            return float(self._ratios(np.asarray(half_widths), estimate).max())
        return longest_semi_axis(np.asarray(half_widths), correlation)

    def _ratios(self, half_widths: Floats, estimate: Floats) -> Floats:
        targets = self.own_targets(estimate)
        ratios = np.where(half_widths > 0, math.inf, 0.0)  # where the target is 0
        return np.divide(half_widths, targets, out=ratios, where=targets > 0)

    def furthest_behind(self, look: Look) -> tuple[float, float]:
        """A half-width and its target in the data's unit: of the statistic that decides, if one does."""
        if not self.is_per_statistic:
            return look.half_width, self.target(look.estimate)
        half_widths, _ = look.shape()
        i = self._ratios(half_widths, look.estimate).argmax()
        return float(half_widths[i]), float(self.own_targets(look.estimate)[i])

    def spreads(self, reading: Reading) -> Floats:
        """`reading.spreads()`, made such that the top eigenvalue of Σ spreads/n is what must come down."""
        if not self.is_per_statistic:
            return reading.spreads()
        targets = self.own_targets(reading.estimate)
        usable = targets > 0
        weights = np.divide(targets[usable].min(initial=1.0), targets, np.zeros(len(targets)), where=usable)
        return reading.spreads() * np.diag(weights**2)

    def may_be_zero(self, look: Look) -> bool:
        """Whether an interval holds 0, which if true puts a relative target out of reach."""
        return self.relative and bool((look.shape()[0] >= np.abs(look.estimate)).any())
