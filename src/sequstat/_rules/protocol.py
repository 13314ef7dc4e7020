"""What the monitor asks of a stopping rule."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from .._base.types import Floats, Samples, Sizes
from .._design.summary import Summary
from .._ranks.statistic import RankStatistic
from .._statistic.region import longest_semi_axis
from .._ustat.statistic import UStatistics
from .allocation import apportion, optimal_shares
from .goal import Goal
from .printed.scans import Skimmed

Statistic = UStatistics | RankStatistic

#: Observations without any variation after which a source counts as constant.
PATIENCE = 2000
#: More observations than any run could take.
ENDLESS = 10**15


class Reading:
    """What a rule makes of the data at one look. As it stands: one statistic, shrinking as 1/√n."""

    #: The components' moments, for U-statistics.
    summary: Summary | None = None
    std_error: Floats | None = None
    #: The data have shown no variation, and waiting for some is no longer reasonable.
    constant = False
    #: An earlier look forbids stopping here.
    vetoed = False
    #: Why there is no estimate.
    problem: str | None = None
    #: How each statistic's kernels ran.
    methods: tuple[str, ...] | None = None

    def __init__(self, sizes: Sizes, estimate: Floats, radius: float) -> None:
        self.sizes, self.estimate = sizes, estimate
        #: The half-width that the data support; for several statistics, the longest semi-axis.
        self.radius = radius

    def meets(self, target: float) -> bool:
        return self.radius <= target < math.inf and not self.vetoed

    def forecast(self, sizes: Sizes) -> float:
        """The radius that data like these would give at other sizes."""
        return self.radius * math.sqrt(sum(self.sizes) / sum(sizes))

    def spreads(self) -> Floats:
        """Per sample, the covariance that one observation adds, in any common unit."""
        return np.ones((len(self.sizes), 1, 1))

    def shape(self) -> tuple[Floats, Floats]:
        """The region's half-width along each statistic, and their correlations."""
        return np.full(len(self.estimate), self.radius), np.eye(len(self.estimate))

    def ends(self, converged: bool) -> tuple[float, float] | None:
        """The interval, if the rule does not centre it on the estimate."""
        return None


def longest_axis(summary: Summary, errors: Floats) -> float:
    """The longest semi-axis when each sample adds `errors` to each statistic's half-width."""
    if errors.shape[1] == 1:
        return math.hypot(*errors[:, 0].tolist())
    return longest_semi_axis(*summary.combine(errors))


def unit_spreads(summary: Summary, sd: Floats) -> Floats:
    return summary.matrices(sd / (sd.max() or 1.0))


Gauge = Callable[[Samples], Reading]


class Procedure(ABC):
    """One run of a rule. Its looks depend on the data alone."""

    #: The sizes at the first look.
    first: Sizes
    #: Whether `first`, or the latest plan, is to be followed by `skim` rather than by a full look.
    skims = False

    def __init__(self, statistic: Statistic, goal: Goal) -> None:
        self.statistic, self.goal = statistic, goal

    @abstractmethod
    def gauge(self) -> Gauge:
        """A new running form, to be called on ever longer prefixes of the samples."""

    def judge(self, reading: Reading) -> Reading:
        """The reading, in the light of earlier looks."""
        return reading

    @abstractmethod
    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        """After a look that did not end the run, the sizes at the next; at most `goal.max_n` in all."""

    def skim(self, samples: Samples, sizes: Sizes, available: tuple[bool, ...]) -> Skimmed:
        """Given all the rows at hand, go on from the planned `sizes` past looks that cannot matter."""
        return Skimmed(sizes, True)

    def shares(self, reading: Reading, available: Sequence[bool]) -> list[float]:
        """How to divide further observations among the samples that still have some."""
        if len(available) == 1:
            return [1.0]
        shares = self.goal.allocation or self._best_shares(reading, available)
        kept = [share * ok for share, ok in zip(shares, available, strict=True)]
        return kept if any(kept) else [float(ok) for ok in available]

    def _best_shares(self, reading: Reading, available: Sequence[bool]) -> Sequence[float]:
        return optimal_shares(reading.spreads(), self.goal.costs).tolist()

    def opening(self, each: Sequence[int]) -> Sizes:
        """The first look: `each` from each sample, or what `max_n` allows."""
        least = self.statistic.layout.minimum
        self.floor = tuple(map(max, each, least))
        if sum(self.floor) <= self.goal.max_n:
            return self.floor
        return apportion(least, self.goal.max_n, self.floor)

    def may_stop(self, sizes: Sizes) -> bool:
        return sum(sizes) >= self.goal.min_n and all(n >= m for n, m in zip(sizes, self.floor, strict=True))

    def projected_n(self, reading: Reading) -> int | None:
        """The total that data like these would need, were every source to go on. None if no total would."""
        target, shares = self.goal.target(reading.estimate), self.shares(reading, [True] * len(reading.sizes))
        start = tuple(map(max, reading.sizes, self.floor))

        def enough(total: int) -> bool:
            return reading.forecast(apportion(start, total, shares)) <= target

        if not (0 < target < math.inf and enough(ENDLESS)):
            return None
        return first_true(enough, max(sum(start), self.goal.min_n, sum(reading.sizes) + 1), ENDLESS)


def first_true(test: Callable[[int], bool], low: int, high: int | None = None) -> int:
    """The first integer from `low` at which a test that stays true is true; `high` if none is before it."""
    step, top = 1, low
    while (high is None or top < high) and not test(top):
        low, top, step = top + 1, top + step, 4 * step
    top = top if high is None else min(top, high)
    while low < top:
        middle = (low + top) // 2
        low, top = (low, middle) if test(middle) else (middle + 1, top)
    return top


@dataclasses.dataclass(frozen=True)
class Rule(ABC):
    """A stopping rule and its parameters."""

    name: ClassVar[str]

    @abstractmethod
    def _start(self, statistic: Statistic, goal: Goal) -> Procedure: ...

    def _set(self, **values: Any) -> None:
        vars(self).update(values)


def sequence_or_function(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    """A function as it is, or a non-empty sequence as a checked tuple."""
    if callable(value):
        return value
    if np.ndim(value) != 1 or not len(value):
        raise ValueError(f"{name} must be a function of k or a non-empty sequence, got {value!r}")
    return tuple(check(name, item) for item in value)


def term(name: str, sequence: Any, k: int, first: int, check: Callable[[str, Any], Any]) -> Any:
    """Term k of a function, or of a tuple that starts at k = `first` and keeps its last value."""
    if callable(sequence):
        return check(f"{name}({k})", sequence(k))
    return sequence[min(k - first, len(sequence) - 1)]
