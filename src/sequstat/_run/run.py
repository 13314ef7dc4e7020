"""A run, which stores the rows that come in and takes every look that they allow.

The looks depend on the stored rows alone. So a run is undone, or taken up from a file, by putting the right
rows in its stores and taking the looks again.
"""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from .._base import Notice, Samples, Sizes
from .._convert import Batch, Outcome
from .schedule import Schedule, Steps
from .settings import Settings
from .store import Store


class UsedCalls(NamedTuple):
    """The calls of one function that a run has used, in their order. They are pickled with the result."""

    #: What the arguments are, which is "seed" or "item".
    kind: str
    arguments: Sequence[object]
    #: A failed call has the outcome that it counts as, which is a row of NaN if it is omitted.
    outcomes: Sequence[Outcome]
    #: The error of each failed call, by its position in `outcomes`.
    errors: Mapping[int, str] = {}
    #: What has become of the failed calls: "omitted", or a phrase such as "scored as 0".
    fate: str = "omitted"
    #: The text of each class among the outcomes, by its code.
    classes: Mapping[float, str] = {}


class Collector(ABC):
    """The stored rows, the schedule of looks at them, and the clock, which a run and a race both have.

    `deadline` is the value of `time.monotonic()` at which the run must end. By default it is `max_time`
    from now, or infinite.
    """

    #: Whether a function's idle jobs may start calls that are not certain to be used.
    calls_ahead = True

    def __init__(self, settings: Settings, deadline: float | None = None) -> None:
        self.settings = settings
        self.layout = settings.statistic.layout
        self.design = design = settings.design
        #: There is one store for each stream.
        self.stores = [Store(design, stream, settings.block) for stream in range(design.streams.count)]
        self.schedule = self._new_schedule()
        self.deadline = deadline or time.monotonic() + (settings.max_time or math.inf)
        #: The number of rows of each sample that came from a state file, if the run was resumed from one.
        self.resumed: Sizes | None = None
        #: All the rows of each stream, used or not, if all the data are in memory.
        self.whole: list[Batch] = []
        #: If users' functions feed the run, this returns the calls that gave each stream's first n rows.
        self.used_calls: Callable[[Sequence[int]], dict[int, UsedCalls]] | None = None
        #: Each of these returns the warnings that sources repeat themselves in each stream's first n rows.
        self.source_doubts: list[Callable[[Sequence[int]], list[Notice]]] = []
        #: Whether users' functions all take items rather than seeds.
        self.has_items = False
        #: This is called after each step that `advance` takes.
        self.after_step: Callable[[], None] = lambda: None

    @abstractmethod
    def _new_schedule(self) -> Steps:
        """A schedule on these stores that has taken no look yet."""

    def _try_rows(self) -> None:  # noqa: B027
        """Evaluate a user's kernel on the rows that no look has read yet."""

    @property
    def done(self) -> bool:
        return self.schedule.done

    def admit(self, k: int, items: Sequence[object]) -> Batch:
        """Check rows for stream `k`, given as one item for each of its samples. This changes nothing."""
        store = self.stores[k]
        batch = self.design.pack(self.settings.intake.admit(k, items, store.n_offered))
        store.check(batch)
        return batch

    def add(self, batches: dict[int, Batch], borrow: bool = False, eager: bool = True) -> None:
        """Store each stream's batch and take the looks that are due, or fail and change nothing.

        With `borrow` the caller promises to leave the rows unchanged, so they need not be copied. With
        `eager`, a user's kernel is evaluated on the rows at once, up to the planned sizes. A row that it
        cannot take is then refused with its own batch, rather than at a later look.
        """
        statistic = self.settings.statistic

        def store_and_look() -> None:
            for k, batch in batches.items():
                self.stores[k].extend(batch, borrow)
            self.layout.require_comparable(self.stores[: self.layout.n_samples])
            statistic.check_samples(self._all_samples, [batch.rows for batch in batches.values()])
            self.advance()
            if eager and statistic.is_enumerated and not self.done:
                self._try_rows()

        self._all_or_nothing(store_and_look, list(batches))

    def _all_samples(self) -> Samples:
        """The statistic's samples, made from all the stored rows."""
        return self.design.split([store.rows for store in self.stores])[0]

    def close(self, streams: Sequence[int]) -> None:
        """Note that these streams will get no more rows and take any look that is due, or change nothing."""

        def close_and_look() -> None:
            for k in streams:
                self.stores[k].closed = True
            self.advance()

        self._all_or_nothing(close_and_look, streams)

    def _all_or_nothing(self, change: Callable[[], None], streams: Sequence[int]) -> None:
        """Make a change to these streams, and put them and the schedule back if it raises an error."""
        before = [(self.stores[k], self.stores[k].mark, self.stores[k].closed) for k in streams]
        n_looks, reason = len(self.schedule.trace), self.schedule.reason
        try:
            change()
        except Exception:
            for store, mark, was_closed in before:
                store.truncate(*mark)
                store.closed = was_closed
            self.replay(n_looks)
            self.schedule.reason = reason
            raise

    def advance(self) -> None:
        """Take all the looks that the rows and the clock allow."""
        while self.schedule.can_step():
            self.schedule.step()
            self.after_step()
            self._check_clock()
        self._check_clock()

    def replay(self, n_looks: float = math.inf) -> None:
        """Start a new schedule on the stored rows, and take up to `n_looks` looks."""
        self.schedule = self._new_schedule()
        self.schedule.replay(n_looks)

    def _check_clock(self) -> None:
        """End the run if its deadline has passed, provided that it has enough rows for an estimate."""
        if time.monotonic() >= self.deadline and not self.done and self.schedule.has_estimate():
            self.schedule.stop("max_time")


class Run(Collector):
    """A run to a precision or a verdict."""

    schedule: Schedule

    def __init__(self, settings: Settings, deadline: float | None = None) -> None:
        super().__init__(settings, deadline)
        #: Whether a valid row needs only to be stored, until the next look.
        self.stores_rows_as_given = (
            self.design.holds_rows_as_given
            and not settings.statistic.is_enumerated
            and settings.block == 1
            and not self.layout.chooses_columns
        )

    def _new_schedule(self) -> Schedule:
        return Schedule(self.settings, self.stores)

    def _try_rows(self) -> None:
        self.schedule.current()
