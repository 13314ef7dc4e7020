"""What the default rule reads from U-statistics and functions of them at one look.

The rule's formula gives each statistic a half-width from its components. That is widened where the
components can mislead: for rows not yet met, while the rows have not varied, for a function that bends, and
for a quantile. Each statistic of a list is widened as if it stood alone.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import special

from .._base import Flags, Floats, Notice, Sizes, quantiles
from .._intervals import COARSE, Coverage, Ellipsoid, FromOrder, Pooled, UnmetRows, rule_of_three
from .._statistic import Margin, Reading
from .allowances import Allowances
from .fit import Fit
from .kernel_list import KernelList

#: A statistic that has too few rows for a finite half-width, such as a quantile far in the tail, is expected
#: to have enough at this many times the rows.
_FAR_AHEAD = 3
#: A quantile's half-width is at least this share of its interval's longer side, in case the data are uneven.
_SHARE_OF_LONGER_SIDE = 0.7
#: A function is beside a pole if it has one within this many standard errors. A pole that is further off does
#: not bend it strongly.
_POLE_WITHIN = 12.0
#: Beside a pole, the half-width is at least this share of the longer side of an interval that holds at every
#: look. This share hardly lengthens a run whose bend only just counts as strong.
_SHARE_BESIDE_A_POLE = 0.5
#: A difference whose values are all 0, or all 1, is taken for one of passes and failures only if the target
#: is at most this. A wider target suggests amounts, such as revenues, of which none has come yet.
_WIDEST_TARGET_FOR_PASSES = 0.1

#: The correlation matrix of a single statistic.
_ONE = np.ones((1, 1))


class _HalfWidths:
    """The rule's half-widths at any sizes, widened where the rows have shown too little to be trusted."""

    def __init__(self, fit: Fit, margin: Margin) -> None:
        statistics, summary = fit.statistics, fit.summary
        self._summary, self._degrees, self._margin = summary, fit.degrees, margin
        self._formula = margin.half_widths(summary, statistics.is_mean)

        # Near a bound, the variance is small for want of exceptions. So the interval must reach as far from
        # the bound as the rule of three allows. For example, if that is 0.03 and the estimate lies 0.01 from
        # the bound, the half-width must be at least 0.02.
        self._distance_to_bound = None
        if summary.max_deviation is not None:
            low, high = statistics.bounds
            distance = np.minimum(summary.estimate - low, high - summary.estimate)
            self._distance_to_bound = np.where(summary.sd.any(axis=0), distance, 0.0)

        #: The rows that could still move each statistic that is made of means. In this and the next two, the
        #: keys are the statistics' positions.
        self._unmet: dict[int, UnmetRows] = {}
        #: The factor by which a bend or a quantile's order statistics stretch the formula's half-width. It is
        #: infinite while the rows are too few for any, as they are for a ratio with a short denominator.
        self.stretches: dict[int, float] = {}
        #: The interval of each statistic that holds a quantile.
        self.intervals: dict[int, FromOrder] = {}
        if not summary.is_census:
            with np.errstate(all="ignore"):  # A user's function may overflow far from the data.
                self._allow_for_each(fit)
            self._stretch_quantiles(fit)

        #: Which statistics have an error that nothing limits yet, and which to give up waiting for.
        self._is_unbounded: Flags | None = None
        self.is_hopeless = np.zeros(len(statistics.items), bool)
        if not summary.sd.all():
            self._is_unbounded, self.is_hopeless = self._unvarying(statistics)

    def _allow_for_each(self, fit: Fit) -> None:
        """Find the `Allowances` of each statistic that can have any beyond the formula's."""
        summary, statistics = self._summary, fit.statistics
        for i, item in enumerate(statistics.items):
            if not fit.needs_allowances(i, has_varied=bool(summary.sd[self._degrees[:, i] > 0, i].all())):
                continue
            are_differences = fit.grouping.design.streams.are_differences
            evidence = fit.evidence(i, Coverage(), are_differences=are_differences)
            is_narrow = self._targets[i] <= _WIDEST_TARGET_FOR_PASSES
            is_a_difference = are_differences or item.is_difference
            allowances = Allowances(item, evidence, takes_constant_for_passes=is_a_difference and is_narrow)
            if allowances.unmet_rows is not None:
                self._unmet[i] = allowances.unmet_rows
            if allowances.short_denominator:
                self.stretches[i] = math.inf
            elif allowances.ellipsoid is not None:
                self.stretches[i] = self._for_the_bend(i, allowances.ellipsoid)

    @property
    def has_bounded_rows(self) -> list[bool]:
        """Whether each statistic has an allowance for the unmet rows of every stream that it reads."""
        return [i in self._unmet and self._unmet[i].is_complete for i in range(len(self._summary.estimate))]

    @property
    def _targets(self) -> Floats:
        """The half-width that each statistic is to reach."""
        estimate = self._summary.estimate
        return np.broadcast_to(self._margin.precision.own_targets(estimate), len(estimate))

    def _for_the_bend(self, i: int, ellipsoid: Ellipsoid) -> float:
        """The factor by which a bend stretches statistic i's half-width, to its interval's longer side.

        Beside a pole, a run would stop just when the denominator is far from 0 by chance. So such a function
        is followed as far as the level that holds at every look.
        """
        summary, margin = self._summary, self._margin
        by_formula, n = self._formula(summary.sizes)[i], sum(summary.sizes)
        if by_formula == math.inf:
            return 1.0
        now = quantiles.normal(margin.level(n, i))
        always = max(now, quantiles.normal(margin.anytime_level(n, i)))
        reach = ellipsoid.follow([now, always, _POLE_WITHIN], at_all_levels=False)

        def longer_side(n_errors: float) -> float:
            return float(np.abs(np.subtract(reach.ends(n_errors, n_errors), summary.estimate[i])).max())

        least = longer_side(now)
        if longer_side(_POLE_WITHIN) == math.inf:
            least = max(least, _SHARE_BESIDE_A_POLE * longer_side(always))
        return max(1.0, least / by_formula)

    def _unvarying(self, statistics: KernelList) -> tuple[Flags, Flags]:
        """Which statistics have no finite half-width for want of variation, and which to stop waiting for.

        That the rows have not varied so far is no evidence that they never will, unless their range limits
        what could be missing.
        """
        summary = self._summary
        varies = summary.sd.any(axis=0)
        has_range = np.array(statistics.bounded) | (np.array(self.has_bounded_rows) & ~varies)
        has_waited = np.array(summary.sizes) >= statistics.affordable(self._margin.patience)
        in_doubt = (summary.sd == 0) & (self._degrees > 0) & ~has_range
        in_doubt &= np.isfinite(self._trials(summary.sizes))[:, None]  # A list read to its end hides nothing.
        # A stream that stays constant is believed in the end, if the statistic varies in another.
        in_doubt &= ~(has_waited[:, None] & varies)
        is_unbounded = in_doubt.any(axis=0)
        has_waited_for_each = (has_waited[:, None] | (self._degrees == 0)).all(axis=0)
        holds_up = (is_unbounded | (self._targets == 0)) & (self._targets != math.inf)
        return is_unbounded, holds_up & has_waited_for_each & ~varies

    @property
    def is_constant(self) -> bool:
        """Whether the run has given up on some statistic, and all the others have their precision."""
        if not self.is_hopeless.any():
            return False
        return bool((self.is_hopeless | (self.each(self._summary.sizes) <= self._targets)).all())

    def _stretch_quantiles(self, fit: Fit) -> None:
        """Correct each quantile's half-width by its order statistics.

        The formula alone takes the data to be evenly spread around the quantile.
        """
        if not any(fit.statistics.has_quantile):
            return
        for i, by_formula in enumerate(self._formula(fit.summary.sizes)):
            if fit.statistics.has_quantile[i] and 0 < by_formula < math.inf:
                error = math.hypot(*fit.summary.errors[:, i])
                # The formula has allowed for few units already, so the error is taken as known here.
                evidence = fit.evidence(i, Coverage())._replace(pooled=Pooled(error, math.inf, 0.0))
                self.intervals[i] = cast(FromOrder, fit.statistics.items[i].interval(evidence))
                self.stretches[i] = self._by_order(i, by_formula, error) / by_formula

    def _by_order(self, i: int, by_formula: float, error: float) -> float:
        """A quantile's half-width, from the formula's and from its interval at as many standard errors.

        On a coarse grid, the interval must hold at every look and lie wholly within the half-width.
        """
        interval, n_errors = self.intervals[i], by_formula / error
        tied_share = interval.tied_share(_coverage_of(n_errors))
        if tied_share >= COARSE:
            at_every_look = quantiles.normal(self._margin.anytime_level(sum(self._summary.sizes), i))
            return _longer_side(interval, max(n_errors, at_every_look))
        # As for rank estimates, a group of ties can move the estimate by its share of the interval.
        return max(by_formula, _SHARE_OF_LONGER_SIDE * _longer_side(interval, n_errors)) * (1 + tied_share)

    def _trials(self, sizes: Sizes) -> Sequence[float]:
        """The number of independent rows that each stream is worth to the rule of three, at these sizes."""
        return [scaling.trials(n) for scaling, n in zip(self._summary.scalings, sizes, strict=False)] or sizes

    def _unseen(self, sizes: Sizes, level: float | Floats) -> Floats:
        """How far values not yet met in each stream (row) could move each statistic (column)."""
        return rule_of_three(self._summary.max_deviation, self._degrees, self._trials(sizes), level)

    def each(self, sizes: Sizes) -> list[float]:
        """Each statistic's half-width at these sizes."""
        half_widths = self._formula(sizes)
        for i, stretch in self.stretches.items():
            will_have_rows = stretch == math.inf and sum(sizes) > _FAR_AHEAD * sum(self._summary.sizes)
            if half_widths[i] < math.inf and not will_have_rows:
                half_widths[i] = math.inf if stretch == math.inf else half_widths[i] * stretch
        if self._distance_to_bound is not None and self._margin.level(sum(sizes)) < 1:
            levels = np.array([self._margin.level(sum(sizes), i) for i in range(len(half_widths))])
            least = self._unseen(sizes, levels).max(axis=0) - self._distance_to_bound
            half_widths = np.maximum(half_widths, least).tolist()
        for i, unmet in self._unmet.items():
            if half_widths[i] < math.inf:
                low, high = unmet.ends(Coverage(self._margin.level(sum(sizes), i)), self._trials(sizes))
                half_widths[i] = max(half_widths[i], unmet.estimate - low, high - unmet.estimate)
        if self._is_unbounded is not None:
            half_widths = np.where(self._is_unbounded, math.inf, half_widths).tolist()
        return half_widths

    def correlation(self, sizes: Sizes) -> Floats:
        """The correlation matrix of the estimates at these sizes."""
        summary = self._summary
        return _ONE if len(summary.estimate) == 1 else summary.combine(summary.errors_at(sizes))[1]

    def attained(self, sizes: Sizes) -> float:
        """The one number that is to come down to the target, at these sizes."""
        half_widths = self.each(sizes)
        if len(half_widths) == 1:
            return half_widths[0]
        precision = self._margin.precision
        correlation = (
            _ONE if precision.is_per_statistic else self.correlation(sizes)
        )  # Only a region needs it.
        return precision.attained(half_widths, correlation, self._summary.estimate)

    def spreads(self) -> Floats:
        """The covariance matrix that one unit of each stream contributes, for dividing further rows.

        A stream counts with at least the spread that the rule of three allows it, even if it has not varied.
        """
        summary, level = self._summary, self._margin.confidence_level
        least = self._unseen(summary.sizes, level) * np.sqrt(summary.sizes)[:, None] / quantiles.normal(level)
        sd = np.maximum(summary.sd, least)
        spreads = summary.scaled_matrices(sd)
        each = np.arange(sd.shape[1])
        spreads[:, each, each] = (sd / (sd.max() or 1.0)) ** 2
        return spreads


@dataclass(frozen=True, eq=False, kw_only=True)
class _ComponentReading(Reading):
    """A reading whose forecasts come from the rule's own formula."""

    half_widths: _HalfWidths
    #: While a quantile's half-width is infinite no run stops on it, so its fixed-sample interval holds.
    fixed_ends: tuple[float, float] | None

    def forecast(self, sizes: Sizes, at_least: float = 0.0) -> float:
        return self.half_widths.attained(sizes)

    def each_at(self, sizes: Sizes) -> Floats:
        return np.array(self.half_widths.each(sizes))

    def shape(self, at_least: float = 0.0) -> tuple[Floats, Floats]:
        stretch = at_least / self.half_width if 0 < self.half_width < at_least else 1.0
        return stretch * np.array(self.half_widths.each(self.sizes)), self.half_widths.correlation(self.sizes)

    def spreads(self) -> Floats:
        return self.half_widths.spreads()

    def ends(self, converged: bool) -> tuple[float, float] | None:
        return self.fixed_ends


def component_reading(fit: Fit, margin: Margin) -> Reading:
    """The default rule's reading of this fit."""
    summary, names, half_widths = fit.summary, fit.statistics.names, _HalfWidths(fit, margin)
    n = sum(summary.sizes)
    asked = {i: Coverage(margin.level(n, i), n_together=margin.n_together) for i in half_widths.intervals}
    unbounded = [i for i in asked if half_widths.stretches[i] == math.inf and asked[i].level < 1]
    has_fixed_ends = unbounded and len(names) == 1 and not summary.scalings
    return _ComponentReading(
        summary.sizes,
        summary.estimate,
        half_widths.attained(summary.sizes),
        summary.std_error,
        summary,
        fit.of_rows,
        fit.methods,
        is_constant=half_widths.is_constant,
        has_bounded_rows=half_widths.has_bounded_rows,
        given_up=tuple(itertools.compress(names, half_widths.is_hopeless)),
        shortfalls=tuple(_shortfall(names[i], half_widths.intervals[i], asked[i]) for i in unbounded),
        half_widths=half_widths,
        fixed_ends=half_widths.intervals[0].ends(asked[0]) if has_fixed_ends else None,
    )


def _shortfall(label: str, interval: FromOrder, asked: Coverage) -> Notice:
    """The warning that a quantile has too few rows beyond it for a run to stop."""
    if need := interval.shortfall(asked):
        return Notice(
            "too_few_rows", "{statistic}: {need}, and a run about twice that", statistic=label, need=need
        )
    return Notice(
        "too_few_rows",
        "{statistic}: too few rows lie beyond it for a run to stop. A run may need up to twice as many rows "
        "as it has now",
        statistic=label,
    )


def _longer_side(interval: FromOrder, n_errors: float) -> float:
    """The distance from the estimate to the interval's farther end, at the level of `n_errors` errors."""
    if _coverage_of(n_errors).level == 1:
        return math.inf
    low, high = interval.ends(_coverage_of(n_errors))
    return max(interval.estimate - low, high - interval.estimate)


def _coverage_of(n_errors: float) -> Coverage:
    """The coverage of a normal interval of so many standard errors on each side."""
    return Coverage(1 - 2 * float(special.ndtr(-n_errors)))
