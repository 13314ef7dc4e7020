"""What the rows say at one look, and what the rule concludes from it.

A look is one analysis of the rows so far, after which a run may stop. Its `Reading` depends on those rows
alone, and its `Look` adds what the rule remembers of earlier looks. Each is made once, and never changed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import Flags, Floats, Notice, Sizes
from .._design import Scaling, Summary
from .._kernels.protocol import UndefinedError
from .threshold import Threshold


@dataclass(frozen=True, eq=False)
class Reading:
    """An estimate, and the half-width that the rows so far support by themselves.

    This class suits one statistic whose half-width shrinks as 1/√n. Its subclasses forecast better.
    """

    #: The number of units in each stream.
    sizes: Sizes
    #: The estimate of each statistic, which is NaN if there is none.
    estimate: Floats
    #: The half-width of the interval. For several statistics, `Precision.attained` makes theirs one number.
    half_width: float = math.inf
    std_error: Floats | None = None
    #: The moments of the components, summed as the design requires, or None if there is no standard error.
    summary: Summary | None = None
    #: Those moments with the rows taken as independent. Only U-statistics have them.
    of_rows: Summary | None = None
    #: How each statistic's kernels ran: "fast", "compiled" or "python".
    methods: tuple[str, ...] | None = None
    #: Why the statistic has no value on these rows, if it has none.
    problem: str | None = None
    #: Whether the rows have shown no variation for so long that waiting for some is no longer reasonable.
    is_constant: bool = False
    #: The names of the statistics that have shown no variation for that long.
    given_up: tuple[str, ...] = ()
    #: Whether the lack of variation may only be because a rare kind of row has not come yet.
    may_be_chance: bool = True
    #: Whether each statistic is made of means of values with a known range. It is empty if nothing is known.
    has_bounded_rows: Sequence[bool] = ()
    #: A warning for each statistic whose interval is unbounded for want of rows.
    shortfalls: tuple[Notice, ...] = ()

    @property
    def scalings(self) -> tuple[Scaling, ...]:
        """How the design scales each stream's error with its size. Independent rows have no scalings."""
        return () if self.summary is None else self.summary.scalings

    @property
    def varies(self) -> bool | None:
        """Whether the components of a U-statistic vary. It is None where the reading does not tell."""
        return None if self.summary is None or self.of_rows is None else bool(self.summary.sd.any())

    @property
    def varies_for_all(self) -> bool:
        """Whether the components of each statistic of a list vary."""
        return bool(self.varies and self.summary and self.summary.sd.any(axis=0).all())

    @property
    def drifts(self) -> bool:
        """Whether the level of any series is still moving."""
        return any(scaling.drifts for scaling in self.scalings)

    def own(self, i: int) -> "Reading":
        """The reading of statistic i and of its own streams, where each of a list has one."""
        return self

    def meets(self, target: float) -> bool:
        """Whether the half-width is within a finite target, and the design allows a stop at these sizes."""
        return self.half_width <= target < math.inf and self.allows(self.sizes)

    def allows(self, sizes: Sizes) -> bool:
        """Whether a run on data like these may stop at those sizes. A short or drifting series may not."""
        return all(n >= scaling.least_size for n, scaling in zip(sizes, self.scalings, strict=False))

    def forecast(self, sizes: Sizes, at_least: float = 0.0) -> float:
        """The half-width that data like these would give at other sizes.

        `at_least` is a half-width that an earlier look has set for the present sizes.
        """
        return max(self.half_width, at_least) * math.sqrt(sum(self.sizes) / sum(sizes))

    def allows_each(self, sizes: Sizes) -> Flags:
        """Whether the design `allows` a stop at those sizes, as far as each statistic is concerned."""
        return np.full(len(self.estimate), self.allows(sizes))

    def shape(self, at_least: float = 0.0) -> tuple[Floats, Floats]:
        """The confidence region's half-width along each statistic, and the statistics' correlations."""
        return np.full(len(self.estimate), max(self.half_width, at_least)), np.eye(len(self.estimate))

    def each_at(self, sizes: Sizes) -> Floats:
        """Each statistic's half-width, if data like these had the given sizes."""
        return np.full(len(self.estimate), self.forecast(sizes))

    def spreads(self) -> Floats:
        """The covariance matrix that one unit of each stream contributes, all on one arbitrary scale."""
        if self.summary is None:
            return np.ones((len(self.sizes), 1, 1))
        return self.summary.scaled_matrices(self.summary.sd)

    def ends(self, converged: bool) -> tuple[float, float] | None:
        """The ends of the interval if the rule does not centre it on the estimate, and otherwise None.

        `converged` says whether the run has reached its goal.
        """
        return None


class Census(Reading):
    """The reading of a finite list that has been read to its end, so that nothing is left to estimate."""

    def ends(self, converged: bool) -> tuple[float, float] | None:
        return (float(self.estimate[0]),) * 2 if len(self.estimate) == 1 else None


class Gate(NamedTuple):
    """What a look says of a list of statistics, some or all of which have a threshold."""

    #: The ends of each statistic's interval, among those that hold at every look at once.
    lows: Floats
    highs: Floats
    #: The verdict on each statistic. It is None while there is none, and for one without a threshold.
    verdicts: tuple[str | None, ...]
    #: The positions of the statistics that have reached neither a verdict nor a target, though they have one.
    pending: tuple[int, ...]


class Look(NamedTuple):
    """A reading, and what the rule concludes from it in the light of earlier ones."""

    reading: Reading
    #: Whether the source counts as constant, which ends the run.
    is_constant: bool = False
    #: The half-width that an earlier look has forecast for these sizes. This look may not claim less.
    planned_half_width: float = 0.0
    #: This is False where an earlier look forbids stopping here for the precision.
    is_confirmed: bool = True
    #: The interval that holds at every look at once. Only a run with a threshold has it.
    always: tuple[float, float] | None = None
    #: Where that interval lies, once it decides: "below", "within" or "above" the threshold.
    verdict: str | None = None
    #: A list of several statistics has this in place of the last two.
    gate: Gate | None = None

    @property
    def sizes(self) -> Sizes:
        return self.reading.sizes

    @property
    def estimate(self) -> Floats:
        return self.reading.estimate

    @property
    def half_width(self) -> float:
        """The reading's own half-width, or the one that was forecast for it if that is wider."""
        return max(self.reading.half_width, self.planned_half_width)

    @property
    def is_census(self) -> bool:
        return isinstance(self.reading, Census)

    def meets(self, target: float) -> bool:
        """Whether both this reading and the earlier looks allow the run to stop at this target."""
        return self.is_confirmed and self.planned_half_width <= target and self.reading.meets(target)

    def forecast(self, sizes: Sizes) -> float:
        """The half-width that data like these would give at other sizes."""
        return self.reading.forecast(sizes, self.planned_half_width)

    def shape(self) -> tuple[Floats, Floats]:
        """The confidence region's half-width along each statistic, and the statistics' correlations."""
        return self.reading.shape(self.planned_half_width)


def no_estimate(sizes: Sizes, n_statistics: int) -> Reading:
    """The reading of rows that are too few for an estimate."""
    return Reading(sizes, np.full(n_statistics, math.nan))


def undefined(sizes: Sizes, n_statistics: int, cause: UndefinedError, has_waited: bool) -> Reading:
    """The reading of a statistic that has no value so far, such as a correlation with a constant column.

    `has_waited` says that enough rows have come for the source to count as constant.
    """
    return Reading(
        sizes,
        np.full(n_statistics, math.nan),
        problem=str(cause),
        is_constant=has_waited,
        may_be_chance=cause.may_be_chance,
    )


def census(last: Reading, thresholds: Sequence[Threshold | None]) -> Look:
    """The look at a whole list, made from the `last` reading, which took its rows as a sample."""
    errors = np.where(np.isnan(last.estimate), math.nan, 0.0)
    reading = Census(last.sizes, last.estimate, 0.0, errors, methods=last.methods)
    if not thresholds:
        return Look(reading)
    values = last.estimate.tolist()
    spreads = [0.0] * len(values) if last.of_rows is None else last.of_rows.sd.max(axis=0).tolist()
    each = zip(thresholds, values, spreads, strict=True)
    verdicts = tuple(one.verdict(value, value, scale=spread) if one else None for one, value, spread in each)
    if len(values) == 1:
        return Look(reading, always=(values[0], values[0]), verdict=verdicts[0])
    return Look(reading, gate=Gate(last.estimate, last.estimate, verdicts, ()))
