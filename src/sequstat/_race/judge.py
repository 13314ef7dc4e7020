"""Comparing two candidates by the interval that a verdict uses, which holds at every look."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints, Message, message_of
from .._design import Design, Grouping, make_design
from .._intervals import Coverage, unmet_share
from .._kernels.built_in.contrasts import contrast
from .._kernels.protocol import UndefinedError
from .._rules.calibrated.deciding import information
from .._rules.calibrated.margin import anytime_level
from .._rules.protocol import PATIENCE
from .._run.settings import Settings
from .._run.store import Store
from .._statistic import Threshold
from .._ustat.fit import Fit
from .._ustat.statistic import UStatistics
from .aim import Aim

#: Each candidate starts with this many rows or clusters. With fewer, a bound would rest on too little of the
#: data's shape.
FIRST_SIZE = 20
#: The bounds are tightest at this size. A larger one would delay the dropping of poor candidates, and a
#: smaller one the choice among close ones.
_TUNED_N = 100
#: Paired candidates that have differed on fewer rows than this may yet differ by far more on others.
_FEW_DIFFERENCES = 10
#: A value is plainly negative if it lies this many standard errors below 0.
_PLAINLY_NEGATIVE = 4.0


class Duel(NamedTuple):
    """What the rows say of a challenger's contrast with the leader."""

    estimate: float = math.nan
    high: float = math.inf
    #: Whether the challenger is shown to be worse than the leader, and whether to be better.
    is_worse: bool = False
    is_better: bool = False
    #: Whether the leader is shown to be within the tolerance of the challenger, or better than that.
    is_settled: bool = False


class Judge:
    """Takes the statistic of one candidate's first items, or compares two candidates on theirs."""

    def __init__(self, settings: Settings, stores: Sequence[Store], aim: Aim) -> None:
        assert isinstance(settings.statistic, UStatistics)
        self._statistic, self._design, self._stores, self._aim = (
            settings.statistic,
            settings.design,
            stores,
            aim,
        )
        self._is_paired = bool(settings.given["paired"])
        (part,) = self._statistic.items
        self.contrast = UStatistics([contrast(aim.kind, part, None)], is_vector=False, von_mises=False)
        #: The chance that one candidate's bound fails at any look. Only the true best's rivals can mislead.
        self._error = (1 - settings.goal.level) / (len(stores) - 1)
        #: The largest range that any contrast's components have shown.
        self._widest_range = 0.0

    def items(self, k: int, n_items: int) -> tuple[Floats, Ints]:
        """The rows among candidate k's first items, and the number of the item that each row is in."""
        rows, places = self._stores[k].among_first(n_items)
        (rows,), clusters = self._design.units.unpack([rows])
        return rows, places[clusters[0]] if clusters else places

    def own_estimate(self, k: int, n_items: int) -> tuple[float, float]:
        """Candidate k's estimate, and its standard error for independent rows. They may be NaN."""
        rows, _ = self.items(k, n_items)
        if len(rows) < self._statistic.layout.minimum[0]:
            return math.nan, math.nan
        try:
            summary = self._statistic.running().summary([rows])
        except UndefinedError:
            return math.nan, math.nan
        return float(summary.estimate[0]), float(summary.std_error[0])

    def problem(self, k: int, n_items: int) -> str | None:
        """Why candidate k's first items give no value that could be compared, or None if they give one."""
        try:
            estimate = self._statistic.running().summary([self.items(k, n_items)[0]]).estimate[0]
        except UndefinedError as error:
            return message_of(error)
        if self._aim.is_relative and estimate <= 0:
            return Message(
                "its value is {value:.4g}, and `relative_tolerance=` needs positive ones", value=estimate
            )
        return None

    def shared(self, sizes: tuple[int, int]) -> tuple[int, int]:
        """How many of two candidates' items are compared. Those that go in step use only what both have."""
        return (min(sizes), min(sizes)) if self._design.streams.are_in_step else sizes

    def _design_of(self, pair: tuple[int, int]) -> Design:
        """The design of two of the candidates, which are one stream if they go in step."""
        has_clusters, are_joined = self._design.units.are_tables, self._design.streams.are_in_step
        lengths = list(map(self._design.dependence.population, pair))
        given = {
            "paired": are_joined and not has_clusters,
            "cluster": has_clusters and ("shared" if are_joined else True),
            "population_size": lengths if max(lengths) < math.inf else None,
        }
        return make_design(given, 2)

    def fit(self, pair: tuple[int, int], sizes: tuple[int, int]) -> Fit | None:
        """Fit the contrast on these first items of the two, or return None if it has no standard error."""
        try:
            self.contrast.layout.require_comparable([self._stores[k] for k in pair])
        except ValueError as error:
            first, second = map(self._design.streams.name, pair)
            words = "{first} and {second} cannot be compared: {cause}"
            raise ValueError(Message(words, first=first, second=second, cause=message_of(error))) from None
        grouping = self._grouping(pair, sizes)
        if min(map(len, grouping.samples)) < self._statistic.layout.minimum[0] or grouping.in_one_cluster:
            return None
        try:
            return self.contrast.running().fit(grouping)
        except UndefinedError:
            return None

    def _grouping(self, pair: tuple[int, int], sizes: tuple[int, int]) -> Grouping:
        """The two samples under their design. A paired item that either has omitted is left out of both."""
        design = self._design_of(pair)
        each = list(map(self.items, pair, sizes))
        if self._is_paired and not np.array_equal(each[0][1], each[1][1]):
            kept = np.isin(each[0][1], each[1][1]), np.isin(each[1][1], each[0][1])
            each = [(rows[mask], places[mask]) for (rows, places), mask in zip(each, kept, strict=True)]
        samples, places = zip(*each, strict=True)
        return design.group_items(samples, places, sizes[: design.streams.count])

    def duel(self, pair: tuple[int, int], sizes: tuple[int, int]) -> Duel:
        """Compare these first items of two candidates, which are in the order of their contrast."""
        fit = self.fit(pair, sizes)
        if fit is None or (self._aim.is_relative and not self._is_positive(pair[1], sizes[1])):
            return Duel()
        estimate = float(fit.summary.estimate[0])
        own_range = max(float(np.ptp(w)) for w in fit.deviations)
        self._widest_range = max(self._widest_range, own_range)
        if fit.summary.is_census:
            low = high = estimate
        elif min(fit.summary.sizes) < min(FIRST_SIZE, *map(self._design.dependence.population, pair)):
            return Duel(estimate)
        else:
            low, high = self._bounds(fit, own_range or self._widest_range)
        verdict = Threshold(self._aim.neutral, self._aim.neutral).verdict(low, high, own_range)
        is_beyond = Threshold(self._aim.limit, self._aim.limit).verdict(high, high, own_range) == "above"
        return Duel(estimate, high, verdict == "below", verdict == "above", not is_beyond)

    def _bounds(self, fit: Fit, reach: float) -> tuple[float, float]:
        """The contrast's two bounds. A row of a kind not yet met could move its components by `reach`."""
        summary = fit.summary
        two_sided = anytime_level(
            1 - 2 * self._error, 1, information(summary.sizes, summary.scalings), _TUNED_N
        )
        coverage = Coverage(min((1 + two_sided) / 2, math.nextafter(1.0, 0.0)), "less")
        low, high = fit.interval(0, coverage, is_wary=True).ends(coverage)
        if summary.sd.any() and not self._seldom_differ(*fit.grouping.samples):
            return low, high

        # The standard error says little here, so the rule of three serves, on the range that the rows show.
        estimate = float(summary.estimate[0])
        trials = min(
            scaling.trials(n) for scaling, n in zip(summary.each_scaling, summary.sizes, strict=True)
        )
        move = reach * float(unmet_share(trials, coverage.level))
        if summary.sd.any() or math.isfinite(high - low):
            return min(low, estimate - move), max(high, estimate + move)
        return (estimate - move, estimate + move) if reach or trials >= PATIENCE else (low, high)

    def _seldom_differ(self, first: Floats, second: Floats) -> bool:
        if not self._is_paired or first.shape != second.shape:
            return False
        return int((first != second).any(axis=1).sum()) < _FEW_DIFFERENCES

    def _is_positive(self, k: int, n_items: int) -> bool:
        """Whether candidate k can be the denominator of a ratio. One that is plainly negative is refused."""
        estimate, error = self.own_estimate(k, n_items)
        if estimate < -_PLAINLY_NEGATIVE * error:
            raise ValueError(
                Message(
                    "`relative_tolerance=` needs a positive statistic, but {name} has {estimate:.4g}; give "
                    "`tolerance=` instead",
                    name=self._design.streams.name(k),
                    estimate=estimate,
                )
            )
        return estimate > 0
