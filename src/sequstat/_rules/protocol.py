"""What a run asks of a stopping rule."""

import dataclasses
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Generic, NamedTuple, TypeVar

from .._base import Floats, Samples, Sizes, first_true
from .._design import Design
from .._statistic import Look, Precision, Reading, Statistic, Threshold
from .allocation import apportion, optimal_shares

#: Observations without any variation after which a source counts as constant.
PATIENCE = 2000
#: More observations than any run could take.
ENDLESS = 10**15
#: Once a sample has run out, the others go on only if they could bring the half-width below this share of
#: the target. If they could only just reach it, the run would never end.
_WORTHWHILE_SHARE = 0.99


@dataclasses.dataclass(frozen=True)
class Goal(Precision):
    """What a run is to reach, and its limits. They count what the rule sees: rows, their block means, pairs or clusters."""

    level: float
    min_n: int
    max_n: int
    costs: tuple[float, ...]
    allocation: tuple[float, ...] | None
    design: Design
    threshold: Threshold | None


@dataclasses.dataclass(frozen=True)
class Rule(ABC):
    """A stopping rule and its parameters. Its fields are saved in state files."""

    name: ClassVar[str]
    #: The papers' rules are for independent rows from endless populations, and give no verdict.
    _takes_designs: ClassVar[bool] = False

    @abstractmethod
    def _start(self, statistic: Statistic, goal: Goal) -> "Procedure":
        """Begin a run, or refuse a statistic or goal that the rule is not for."""

    def _set(self, **values: object) -> None:
        """Replace parameters by their checked forms."""
        vars(self).update(values)


class Plan(NamedTuple):
    """How far to go next."""

    sizes: Sizes
    #: Whether a look is due at those sizes. If not, the run calls `fast_forward` when it has the rows.
    look_due: bool = True
    #: Some of the looks that were passed on the way, a row each: the sizes, the estimate and the half-width.
    passed: Floats | None = None


R = TypeVar("R")


class Procedure(ABC, Generic[R]):
    """One run of a rule: look, plan, look again. What it does depends on the rows alone.

    R is its running form: whatever it keeps from one look to the next to save work.
    """

    def __init__(self, statistic: Statistic, goal: Goal, least_sizes: Sequence[int]) -> None:
        self.statistic = statistic
        self.goal = goal
        #: With fewer units than this in any stream, there is no standard error.
        self.fewest = goal.design.fewest(statistic.layout.minimum)
        #: With fewer than this in any stream, the run cannot stop.
        self.least_sizes: Sizes = tuple(
            int(min(max(least, fewest), goal.design.dependence.population(stream)))
            for stream, (least, fewest) in enumerate(zip(least_sizes, self.fewest, strict=True))
        )
        self._spare: R | None = None

    # What each rule supplies

    @abstractmethod
    def new_running(self) -> R: ...

    @abstractmethod
    def read(self, running: R, samples: Samples) -> Reading:
        """The reading of `samples`, which extend all that `running` has been given before."""

    @abstractmethod
    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        """After a look that did not end the run, where to go next; at most `goal.max_n` in all.

        `available` says which samples can give more.
        """

    # What a rule may change

    def first_plan(self) -> Plan:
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
        """When a sample has run out, the others go on if they could bring the half-width below this."""
        return _WORTHWHILE_SHARE * self.goal.target(look.estimate)

    def best_shares(self, reading: Reading) -> Sequence[float]:
        return optimal_shares(self.goal.spreads(reading), self.goal.costs).tolist()

    # The same for all

    @functools.cached_property
    def running(self) -> R:
        """The running form of the planned looks."""
        return self.new_running()

    def look(self, samples: Samples) -> Look:
        return self.conclude(self.running, self.read(self.running, samples))

    def peek(self, samples: Samples) -> Look:
        """A look between the planned ones, which leaves them undisturbed."""
        if self._spare is None or not self.statistic.is_enumerated:  # only enumeration is worth keeping
            self._spare = self.new_running()
        return self.conclude(self._spare, self.read(self._spare, samples))

    def shares(self, reading: Reading, available: Sequence[bool]) -> list[float]:
        """How to divide further observations among the samples that still have some."""
        if len(available) == 1:
            return [1.0]
        shares = self.goal.allocation or self.best_shares(reading)
        kept = [share if has_more else 0.0 for share, has_more in zip(shares, available, strict=True)]
        return kept if any(kept) else [1.0 if has_more else 0.0 for has_more in available]

    def may_stop(self, sizes: Sizes) -> bool:
        each_has_enough = all(n >= least for n, least in zip(sizes, self.least_sizes, strict=True))
        return each_has_enough and sum(sizes) >= self.goal.min_n

    def projected_n(self, look: Look) -> int | None:
        """The total that data like these would need, were every source to go on. None if no total would."""
        target = self.goal.target(look.estimate)
        shares = self.shares(look.reading, [True for _ in look.sizes])
        start = tuple(map(max, look.sizes, self.least_sizes))

        def enough(total: int) -> bool:
            sizes = apportion(start, total, shares)
            return look.forecast(sizes) <= target and look.reading.allows(sizes)

        if not (0 < target < math.inf and enough(ENDLESS)):
            return None
        return first_true(enough, max(sum(start), self.goal.min_n, sum(look.sizes) + 1), ENDLESS)
