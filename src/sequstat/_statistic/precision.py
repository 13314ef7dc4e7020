"""The precision that a run is to reach, for one statistic or for several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base import Floats
from .look import Look, Reading
from .region import longest_semi_axis

#: The single half-width of a run that has no target at all. No half-width meets it, so none ends the run.
ONLY_THRESHOLDS = math.nan
#: The half-width of a statistic that has no target while others do. Any half-width meets it.
NO_TARGET = math.inf


@dataclass(frozen=True)
class Precision:
    """The half-widths that were asked for, reduced to one number, `attained`, that must fall to `target`.

    If one half-width was asked for, `attained` is the region's longest semi-axis, and `target` is that
    half-width. If each of several statistics has its own, `attained` is the largest ratio of a half-width to
    its own target, and `target` is 1.
    """

    #: The half-width to reach, or one for each statistic. It may be `ONLY_THRESHOLDS`, or hold `NO_TARGET`.
    half_widths: tuple[float, ...]
    #: Whether each half-width is a share of the estimate, rather than in the data's unit.
    are_relative: tuple[bool, ...]

    @property
    def relative(self) -> bool:
        return all(self.are_relative)

    @property
    def is_per_statistic(self) -> bool:
        return len(self.half_widths) > 1

    @property
    def d(self) -> float:
        """The half-width that was asked for, which the papers call d. There must be only one."""
        (half_width,) = self.half_widths
        return half_width

    def target(self, estimate: Floats) -> float:
        """The number that `attained` must come down to, at these estimates."""
        if self.is_per_statistic:
            return 1.0
        return self.d * abs(float(estimate[0])) if self.relative else self.d

    def own_targets(self, estimate: Floats) -> Floats:
        """The half-width that each statistic is to reach, in its own unit."""
        return np.array(self.half_widths) * np.where(self.are_relative, np.abs(estimate), 1.0)

    def attained(self, half_widths: Sequence[float] | Floats, correlation: Floats, estimate: Floats) -> float:
        """The number to compare with `target`, from the statistics' half-widths and correlations."""
        if self.is_per_statistic:
            return float(self.ratios(np.asarray(half_widths), estimate).max())
        return longest_semi_axis(np.asarray(half_widths), correlation)

    def ratios(self, half_widths: Floats, estimate: Floats) -> Floats:
        """The ratio of each half-width to its own target. Only a half-width of 0 meets a target of 0."""
        targets = self.own_targets(estimate)
        ratios = np.where((half_widths > 0) & (targets != NO_TARGET), math.inf, 0.0)
        return np.divide(half_widths, targets, out=ratios, where=(targets > 0) & (targets < math.inf))

    def slowest(self, look: Look) -> int | None:
        """The position of the statistic that is furthest from its aim, or None if there is no telling."""
        if look.gate is not None:
            return look.gate.pending[0] if look.gate.pending else None
        if len(look.estimate) == 1 or np.isnan(look.estimate).all():
            return None
        return int(self.ratios(look.shape()[0], look.estimate).argmax())

    def furthest_behind(self, look: Look) -> tuple[float, float]:
        """A half-width and its target, in the data's unit.

        If each statistic has its own target, they belong to the statistic that is furthest from it.
        """
        if not self.is_per_statistic:
            return look.half_width, self.target(look.estimate)
        half_widths, _ = look.shape()
        i = np.where(np.isfinite(self.half_widths), self.ratios(half_widths, look.estimate), -1.0).argmax()
        return float(half_widths[i]), float(self.own_targets(look.estimate)[i])

    def spreads(self, reading: Reading) -> Floats:
        """The matrices for allocation: the largest eigenvalue of Σ spreads[k]/n_k is what must come down.

        If each statistic has its own target, the matrices are diagonal, and each variance is divided by the
        square of its target, up to a common factor.
        """
        if not self.is_per_statistic:
            return reading.spreads()
        targets = self.own_targets(reading.estimate)
        usable = targets > 0
        weights = np.divide(targets[usable].min(initial=1.0), targets, np.zeros(len(targets)), where=usable)
        return reading.spreads() * np.diag(weights**2)

    def may_be_zero(self, look: Look) -> bool:
        """Whether an interval with a relative target holds 0. A true value of 0 puts it out of reach."""
        return any(self.are_relative) and bool(
            ((look.shape()[0] >= np.abs(look.estimate)) & self.are_relative).any()
        )
