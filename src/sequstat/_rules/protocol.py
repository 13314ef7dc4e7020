"""What a run asks of a stopping rule.

A `Rule` holds only parameters. For each run it starts a `Procedure`, which takes a `Look` at the rows and
then gives the `Plan` for the next.
"""

import dataclasses
import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Generic, NamedTuple, TypeVar

from .._base import Floats, Samples, Sizes, first_true
from .._design import Design
from .._statistic import Look, Precision, Reading, Statistic, Threshold
from .allocation import apportion, optimal_shares

#: After this many observations without any variation, a source counts as constant. With fewer, a rare kind of
#: row would more often be missed, and with more, a constant source would waste more calls.
PATIENCE = 2000
#: This is more observations than any run could take, and stands for no limit.
ENDLESS = 10**15
#: Once a sample has run out, the others go on only if they could bring the half-width below this share of
#: the target. If they could only just reach it, the run would never end.
_WORTHWHILE_SHARE = 0.99


@dataclasses.dataclass(frozen=True)
class Goal(Precision):
    """The precision or verdict that a run is to reach, and the limits within which it must do so.

    Sizes count what the rule sees, which is rows, means of blocks of rows, pairs or clusters.
    """

    level: float
    #: The least and the most that a run may take, in all streams together.
    min_n: int
    max_n: int
    #: The cost of one observation from each sample.
    costs: tuple[float, ...]
    #: The proportions in which to draw from the samples, or None if the rule is to choose them.
    allocation: tuple[float, ...] | None
    design: Design
    #: The threshold of each statistic, or None for one that has none. It is empty if none has one.
    thresholds: tuple[Threshold | None, ...]
    #: The sense in which the intervals of several statistics hold. It is None if there is only one.
    joint: str | None
    #: The level that this gives each statistic.
    levels: tuple[float, ...]

    @property
    def threshold(self) -> Threshold | None:
        """The threshold, if there is a single statistic and it has one."""
        return self.thresholds[0] if len(self.thresholds) == 1 else None

    @property
    def dimension(self) -> int:
        """The number of statistics that one confidence region must hold."""
        return 1 if self.stands_apart else len(self.levels)

    @property
    def stands_apart(self) -> bool:
        """Whether each statistic of a list is read as if it stood alone, since they share no region."""
        return self.joint in ("intervals", "none")

    @functools.cached_property
    def has_target(self) -> list[bool]:
        """Whether each statistic has a half-width to reach."""
        return with_an_aim(len(self.levels), self.half_widths)

    @functools.cached_property
    def has_aim(self) -> list[bool]:
        """Whether each statistic has a target or a threshold."""
        return with_an_aim(len(self.levels), self.half_widths, self.thresholds)


def with_an_aim(
    count: int, half_widths: Sequence[float], thresholds: Sequence[Threshold | None] = ()
) -> list[bool]:
    """Whether each of `count` statistics has a target or a threshold, which are given as in a `Goal`."""
    widths = half_widths if len(half_widths) == count else [half_widths[0]] * count
    each = zip(widths, thresholds or [None] * count, strict=True)
    return [math.isfinite(width) or threshold is not None for width, threshold in each]


@dataclasses.dataclass(frozen=True)
class Rule(ABC):
    """A stopping rule and its parameters. Its fields are saved in state files."""

    name: ClassVar[str]
    #: Whether the rule takes designs and thresholds. The papers' rules do not: they are for independent rows
    #: from endless populations, and give no verdict.
    _takes_designs: ClassVar[bool] = False

    @abstractmethod
    def _start(self, statistic: Statistic, goal: Goal) -> "Procedure":
        """Begin a run, or refuse a statistic or goal that the rule is not for."""

    def _set(self, **values: object) -> None:
        """Replace parameters by their checked forms, although the dataclass is frozen."""
        vars(self).update(values)


class Plan(NamedTuple):
    """How far a run is to go next."""

    #: The number of units that each stream is to have.
    sizes: Sizes
    #: Whether a look is due at those sizes. If not, the run calls `fast_forward` when it has the rows.
    look_due: bool = True
    #: Some of the looks that were passed over on the way. Each row has the sizes, estimate and half-width.
    passed: Floats | None = None


R = TypeVar("R")


class Procedure(ABC, Generic[R]):
    """One run of a rule, which looks, plans and looks again. What it does depends on the rows alone.

    R is the type of its running form, which is whatever it keeps from one look to the next to save work.
    """

    def __init__(self, statistic: Statistic, goal: Goal, least_sizes: Sequence[int]) -> None:
        """`least_sizes` are the rule's own smallest sizes, at which it takes its first look."""
        self.statistic = statistic
        self.goal = goal
        #: With fewer units than this in any stream, there is no standard error.
        self.fewest = goal.design.fewest(statistic.layout.minimum)
        #: With fewer than this in any stream, the run cannot stop.
        self.least_sizes: Sizes = tuple(
            int(min(max(least, fewest), goal.design.dependence.population(stream)))
            for stream, (least, fewest) in enumerate(zip(least_sizes, self.fewest, strict=True))
        )
        #: Whether some statistic with an aim reads each stream. The other streams never hold up the run.
        self.is_needed = [False for _ in self.fewest]
        for i in itertools.compress(itertools.count(), goal.has_aim):
            for k in statistic.samples_read(i):
                self.is_needed[goal.design.streams.of(k)] = True
        #: The running form that `peek` uses.
        self._spare: R | None = None

    # Each rule supplies these methods.

    @abstractmethod
    def new_running(self) -> R:
        """A running form that has seen no rows yet."""

    @abstractmethod
    def read(self, running: R, samples: Samples) -> Reading:
        """The reading of `samples`, which extend all that `running` has been given before."""

    @abstractmethod
    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        """Say where to go after a look that did not end the run, with at most `goal.max_n` in all.

        `available` says which samples can give more.
        """

    # A rule may override these.

    def first_plan(self) -> Plan:
        """The plan for the first look: the least sizes, or as near to them as `goal.max_n` allows."""
        if sum(self.least_sizes) <= self.goal.max_n:
            return Plan(self.least_sizes)
        return Plan(apportion(self.fewest, self.goal.max_n, self.least_sizes))

    def conclude(self, running: R, reading: Reading) -> Look:
        """What the rule concludes from the reading that `running` has just given, and from earlier ones."""
        return Look(reading, reading.is_constant)

    def fast_forward(self, samples: Samples, sizes: Sizes, available: Sequence[bool]) -> Plan:
        """Given all the rows at hand, go on from the planned `sizes` past looks that cannot end the run."""
        return Plan(sizes)

    def worthwhile(self, look: Look) -> float:
        """The half-width that the other samples must be able to beat, to go on after one has run out."""
        return _WORTHWHILE_SHARE * self.goal.target(look.estimate)

    def best_shares(self, reading: Reading) -> Sequence[float]:
        """The shares of the samples that would reach the goal at the least cost, for data like these."""
        return optimal_shares(self.goal.spreads(reading), self.goal.costs).tolist()

    # These are the same for all rules.

    @functools.cached_property
    def running(self) -> R:
        """The running form of the planned looks."""
        return self.new_running()

    def look(self, samples: Samples) -> Look:
        """Take a planned look at `samples`, which extend those of all the earlier looks."""
        return self.conclude(self.running, self.read(self.running, samples))

    def peek(self, samples: Samples) -> Look:
        """Take a look between the planned ones, which leaves their running form undisturbed."""
        # Only the work of enumerating a user's kernel is worth keeping from one such look for the next.
        if self._spare is None or not self.statistic.is_enumerated:
            self._spare = self.new_running()
        return self.conclude(self._spare, self.read(self._spare, samples))

    def shares(self, reading: Reading, available: Sequence[bool]) -> list[float]:
        """The proportions in which to divide further observations among the samples that have more."""
        if len(available) == 1:
            return [1.0]
        shares = self.goal.allocation or self.best_shares(reading)
        kept = [share if has_more else 0.0 for share, has_more in zip(shares, available, strict=True)]
        return kept if any(kept) else [1.0 if has_more else 0.0 for has_more in available]

    def may_stop(self, sizes: Sizes) -> bool:
        """Whether these sizes reach both the least size of each needed stream and `goal.min_n` in all."""
        each = itertools.compress(zip(sizes, self.least_sizes, strict=True), self.is_needed)
        each_has_enough = all(n >= least for n, least in each)
        return each_has_enough and sum(sizes) >= self.goal.min_n

    def projected_n(self, look: Look) -> int | None:
        """The total that data like these would need if every source went on, or None if none would do."""
        target = self.goal.target(look.estimate)
        shares = self.shares(look.reading, [True for _ in look.sizes])
        start = tuple(map(max, look.sizes, self.least_sizes))

        def enough(total: int) -> bool:
            sizes = apportion(start, total, shares)
            return look.forecast(sizes) <= target and look.reading.allows(sizes)

        if not (0 < target < math.inf and enough(ENDLESS)):
            return None
        return first_true(enough, max(sum(start), self.goal.min_n, sum(look.sizes) + 1), ENDLESS)
