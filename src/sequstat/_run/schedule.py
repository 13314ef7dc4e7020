"""The sequence of looks that every rule and every kind of source goes through."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from .._base import Floats, Sizes
from .._rules.protocol import ENDLESS, Plan
from .._statistic import Look, Reading, census, no_estimate
from .settings import Settings
from .store import Store


class TraceRow(NamedTuple):
    """What a run keeps of one look, for the result's `trace`. It is pickled with the result."""

    #: The number of rows or block means in each of the caller's samples.
    sizes: Sizes
    estimate: Floats
    half_width: float
    target: float
    #: The interval that holds at every look, if the run has a threshold.
    always: tuple[float, float] | None = None
    #: The position of the statistic of a list that was furthest from its aim, if any was.
    slowest: int | None = None


class Steps(ABC):
    """The looks taken so far and the plan for the next: a function of the stored rows alone.

    It reads the stores and never changes them, so a new one on the same stores comes to the same place.
    """

    reason = "running"
    #: This has an entry for each look.
    trace: Sequence[object]

    @property
    def done(self) -> bool:
        return self.reason != "running"

    @abstractmethod
    def needed(self) -> list[int]:
        """The number of rows or clusters that each stream must still give before the next step."""

    def can_step(self) -> bool:
        return not self.done and not any(self.needed())

    @abstractmethod
    def step(self) -> None:
        """Take the look that is due, and then either end or plan the next."""

    @abstractmethod
    def has_estimate(self) -> bool:
        """Whether the streams hold enough for a result."""

    @abstractmethod
    def stop(self, reason: str) -> None:
        """End from outside, at the rows that have been reached."""

    def replay(self, n_looks: float) -> None:
        """Take up to `n_looks` looks, as far as the rows allow."""
        while len(self.trace) < n_looks and self.can_step():
            self.step()


class Schedule(Steps):
    """The looks of a run, which its rule plans and concludes."""

    def __init__(self, settings: Settings, stores: Sequence[Store]) -> None:
        self._settings = settings
        self._stores = stores
        self.procedure = settings.rule._start(settings.statistic, settings.goal)
        self.plan = self.procedure.first_plan()
        #: The latest look.
        self.last: Look | None = None
        self.trace: list[TraceRow] = []
        #: Some of the looks that the rule passed over; see `Plan.passed`.
        self.passed: list[Floats] = []
        #: For each stream, this is True until it has failed to give what was planned.
        self.available = [True for _ in stores]

    def needed(self) -> list[int]:
        if self.done:
            return [0 for _ in self._stores]
        return list(map(Store.lacking, self._stores, self.plan.sizes))

    def step(self, limits: Sizes | None = None) -> None:
        """Take the look that is due, or let the rule go on through the rows at hand, up to `limits`."""
        if self.plan.look_due:
            self._look()
        else:
            self._fast_forward(limits or tuple(store.n_units for store in self._stores))

    def has_estimate(self) -> bool:
        """Whether every stream holds enough units for an estimate with a standard error."""
        return all(store.n_units >= n for store, n in zip(self._stores, self.procedure.fewest, strict=True))

    def current(self) -> Look:
        """Return a look at the rows reached so far, whether or not one is due. It is not recorded."""
        sizes = self._reached()
        if self.last is not None and (self.done or self.last.sizes == sizes):
            return self.last
        if not self.has_estimate():
            return Look(no_estimate(sizes, len(self._settings.statistic.labels)))
        return self.procedure.peek(self.samples(sizes))

    def stop(self, reason: str) -> None:
        look = self.current()
        if look is not self.last:
            self._record(look)
        self.reason = reason

    def samples(self, sizes: Sizes) -> list[Floats]:
        """The rows of the first `sizes[k]` units of each stream k, or of all its units if it has fewer."""
        return [store.units(n) for store, n in zip(self._stores, sizes, strict=True)]

    def rows_at(self, sizes: Sizes) -> Sizes:
        """The number of rows or block means in each of the caller's samples, at these sizes of streams."""
        return self._settings.design.rows_taken(self.samples(sizes))

    def _reached(self) -> Sizes:
        """The planned number of units of each stream, or the number that it holds if that is smaller."""
        return tuple(min(n, store.n_units) for n, store in zip(self.plan.sizes, self._stores, strict=True))

    def _record(self, look: Look) -> None:
        self.last = look
        goal = self._settings.goal
        half_width, target = goal.furthest_behind(look)
        self.trace.append(
            TraceRow(
                self.rows_at(look.sizes), look.estimate, half_width, target, look.always, goal.slowest(look)
            )
        )

    def _fast_forward(self, limits: Sizes) -> None:
        """Let the rule skip the looks that cannot end the run, using at most `limits` units of each stream.

        If a stream has ended short of the plan, a look is due next in any case.
        """
        falls_short = any(have < wanted for have, wanted in zip(limits, self.plan.sizes, strict=True))
        plan = self.procedure.fast_forward(self.samples(limits), self.plan.sizes, self.available)
        self.plan = Plan(plan.sizes, look_due=plan.look_due or falls_short)
        if plan.passed is not None and len(plan.passed):
            self.passed.append(plan.passed)

    def _look(self) -> None:
        """Take the look that is due, and then either end the run or plan the next look."""
        sizes = self._reached()
        samples = self.samples(sizes)
        self._settings.intake.require_enough(sizes, sum(store.n_omitted for store in self._stores))
        # A stream runs out only when it fails to give the planned rows, however early it was closed.
        # Otherwise the plans would depend on how the rows were batched.
        self.available = [self.available[k] and sizes[k] >= n for k, n in enumerate(self.plan.sizes)]
        look = self.last
        if look is None or sizes != look.sizes:
            look = self.procedure.look(samples)
            if self._is_census(look.reading):
                look = census(look.reading, self._settings.goal.thresholds)
            self._record(look)
        elif self._is_census(look.reading):  # All that was left of the list has been omitted since that look.
            look = census(look.reading, self._settings.goal.thresholds)
            self.trace.pop()
            self._record(look)
        self.reason = self._reason_at(look)
        if not self.done:
            self.plan = self.procedure.plan(look.reading, samples, self.available)

    def _is_census(self, reading: Reading) -> bool:
        """Whether the reading covers every stream's whole finite list, and the statistic has a value."""
        uses_all = tuple(reading.sizes) == tuple(store.n_units for store in self._stores)
        return uses_all and all(store.holds_whole_list for store in self._stores) and not reading.problem

    def _reason_at(self, look: Look) -> str:
        """The reason to end the run at this look, or "running" if there is none."""
        goal = self._settings.goal
        target = goal.target(look.estimate)
        if look.verdict is not None:
            return "decided"
        if look.gate is not None and not look.gate.pending:
            each = zip(goal.thresholds, look.gate.verdicts, strict=True)
            return "decided" if all(verdict for threshold, verdict in each if threshold) else "precision"
        if look.is_census or (look.meets(target) and self.procedure.may_stop(look.sizes)):
            return "precision"
        if look.is_constant and sum(look.sizes) >= goal.min_n:
            return "constant"
        if sum(look.sizes) >= goal.max_n:
            return "max_n"
        has_run_out = not all(itertools.compress(self.available, self.procedure.is_needed))
        if has_run_out and not self._others_can_help(look):
            return "exhausted"
        return "running"

    def _others_can_help(self, look: Look) -> bool:
        """Whether endless rows from the streams that have not run out would make it worth going on."""
        if not any(self.available):
            return False
        most = tuple(ENDLESS if self.available[k] else n for k, n in enumerate(look.sizes))
        return self.procedure.may_stop(most) and look.forecast(most) < self.procedure.worthwhile(look)

    # A new schedule returns to an old one's place by taking its steps again.

    def replay(self, n_looks: float) -> None:
        """Take up to `n_looks` looks as far as the rows allow, and any skipping that follows the last."""
        while (len(self.trace) < n_looks or not self.plan.look_due) and self.can_step():
            self.step()

    def replay_to(self, sizes: Sizes, reason: str) -> None:
        """Take the steps up to `sizes` and end there, as a saved run did when its time was up."""
        while not self.done and all(n <= end for n, end in zip(self.plan.sizes, sizes, strict=True)):
            self.step(sizes)
        if not self.done:
            self.plan = Plan(sizes)
            self.stop(reason)
