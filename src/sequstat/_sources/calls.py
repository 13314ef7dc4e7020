"""The calls of one user's function during a run: started ahead, and handed over in their order."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.labelled import Labelled, require_same_unit, unit_of_columns
from .._run.outcomes import Outcome, UsedCalls, as_outcome
from .arguments import Seeds, Shuffled
from .dispatcher import Dispatcher
from .function import FunctionSource
from .live import Rows, Source
from .workers import Future, Workers, start_workers

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 60.0


class Counts(NamedTuple):
    done: int
    in_flight: int
    #: Attempts, whether or not a retry made up for them.
    failed: int


class Calls(Source):
    """Calls are numbered in the order they are scheduled, and a result waits for all before it."""

    def __init__(
        self, source: FunctionSource, arguments: Seeds | Shuffled, dispatcher: Dispatcher, of_clusters: bool
    ) -> None:
        self._source = source
        self.arguments = arguments
        self._dispatcher = dispatcher
        self._of_clusters = of_clusters
        self.labels = source.labels
        self._workers: Workers | None = None
        self._check: Callable[[Labelled], object] = lambda rows: None
        #: The most calls that the run could use.
        self.limit = arguments.count

        self.finished: dict[int, Outcome] = {}
        self.unsaved: list[int] = []
        self.errors: dict[int, BaseException] = {}
        self._running: dict[Future, int] = {}
        self._retry_at: dict[int, float] = {}
        self._n_failures: dict[int, int] = {}
        self._most_rows = 0  # that a call has given, where it may give several
        # Calls before `_n_taken` are in the run, those before `_n_started` have begun, and those before
        # `_n_certain` will be needed.
        self._n_taken = self._n_started = self._n_certain = 0

    # As a source

    def expect(self, n: int) -> None:
        """With one job, a call starts only when it is waited for, so that two sources take turns."""
        if self._source.n_jobs > 1:
            self._n_certain = self._n_taken + self._calls_for(n)
            self.start_more()

    def wait(self, n: int, deadline: float) -> int:
        index = self._n_taken
        self._n_certain = max(self._n_certain, index + 1)
        if index >= self.arguments.count:
            return n
        self._dispatcher.serve(lambda: index in self.finished or index in self.errors, deadline)
        if index in self.errors:
            return n
        return next(
            (j for j in range(self._calls_for(n)) if index + j not in self.finished), self._calls_for(n)
        )

    def take(self, n: int, deadline: float) -> Rows | None:
        count = self.wait(n, deadline)
        if self._n_taken >= self.arguments.count:
            return None
        if self._n_taken in self.errors:
            raise self.errors.pop(self._n_taken)
        each = [self.finished[self._n_taken + j].rows for j in range(count)]
        self._n_taken += count
        if self._of_clusters or not each:
            return each
        return Labelled(
            np.concatenate([one.values for one in each]),
            each[0].names,
            next(filter(None, (one.unit for one in each)), ""),
        )

    def _calls_for(self, n: int) -> int:
        """A command may print many rows, and until one has run there is no telling how many."""
        if self._source.labels is None or self._of_clusters:
            return n
        return math.ceil(n / self._most_rows) if self._most_rows else min(n, 1)

    # For the dispatcher

    @property
    def counts(self) -> Counts:
        return Counts(len(self.finished), len(self._running), sum(self._n_failures.values()))

    @property
    def next_retry(self) -> float:
        return min(self._retry_at.values(), default=math.inf)

    def start_more(self) -> None:
        """Go at most n_jobs − 1 calls beyond those that are certain to be needed, and none past a failure."""
        n_jobs, now = self._source.n_jobs, time.monotonic()
        if self._dispatcher.is_closing:
            return
        for index in [index for index, due in self._retry_at.items() if due <= now]:
            del self._retry_at[index]
            self._start(index)
        ahead = max(self._n_certain, min(self._n_certain + n_jobs - 1, self.limit))
        end = min(ahead, self.arguments.count, *self.errors)
        while self._n_started < end and len(self._running) + len(self._retry_at) < n_jobs:
            self._n_started += 1
            if self._n_started - 1 not in self.finished:
                self._start(self._n_started - 1)

    def _start(self, index: int) -> None:
        if self._workers is None:
            self._workers = start_workers(self._source, self._dispatcher.has_deadline)
        future = self._workers.submit(self.arguments[index])
        self._running[future] = index
        self._dispatcher.watch(self, future)

    def receive(self, future: Future) -> None:
        index = self._running.pop(future)
        error = RuntimeError("its executor cancelled the call") if future.cancelled() else future.exception()
        if error is None:
            try:
                outcome = self._like_the_others(as_outcome(future.result(), self._of_clusters))
                self._check(outcome.rows)
            except (TypeError, ValueError) as refusal:
                error = refusal
            else:
                self.keep(index, outcome)
                self.unsaved.append(index)
                return
        self._fail(index, error)

    def keep(self, index: int, outcome: Outcome) -> None:
        self.finished[index] = outcome
        self._most_rows = max(self._most_rows, len(outcome.rows))

    def _like_the_others(self, outcome: Outcome) -> Outcome:
        """With a dict's metrics in the order of the first call's."""
        first, rows = next(iter(self.finished.values()), outcome).rows, outcome.rows
        if outcome.is_dict and first.names and set(first.names) == set(rows.names or ()):
            order = [(rows.names or ()).index(name) for name in first.names]
            rows = Labelled(rows.values[:, order], first.names, unit_of_columns(rows.unit, order))
        if (rows.names, rows.values.shape[1]) != (first.names, first.values.shape[1]):
            here, before = (one.names or checks.plural(one.values.shape[1], "value") for one in (rows, first))
            raise ValueError(f"the function returned {here}, but in another call {before}")
        if not np.isnan(rows.values).any() and not np.isnan(first.values).any():
            require_same_unit(["this call's result", "another's"], [rows.known_unit, first.known_unit])
        return outcome._replace(rows=rows)

    def _fail(self, index: int, error: BaseException) -> None:
        attempts = self._n_failures[index] = self._n_failures.get(index, 0) + 1
        if attempts <= self._source.retries and isinstance(error, Exception):
            pause = min(_FIRST_PAUSE * 2.0 ** min(attempts - 1, 20), _LONGEST_PAUSE)
            self._retry_at[index] = time.monotonic() + pause
            return
        kind, argument = self.arguments.kind, self.arguments[index]
        vars(error)[kind] = argument
        tries = f", in each of {attempts} attempts" if attempts > 1 else ""
        error.add_note(f"The call with the {kind} {argument!r} failed{tries}.")
        self.errors[index] = error

    def close(self) -> None:
        if self._workers is not None:
            self._workers.close()
        for future in self._running:
            future.cancel()

    # For the run

    def wait_for_any(self, deadline: float) -> None:
        self._n_certain = max(self._n_certain, 1)
        self._dispatcher.serve(lambda: bool(self.finished) or 0 in self.errors, deadline)
        if not self.finished and 0 in self.errors:
            raise self.errors.pop(0)

    def require(self, check: Callable[[Labelled], object]) -> None:
        """Let a call count as failed if `check` refuses its rows; those that have come unchecked too."""
        self._check = check
        for index in list(self.unsaved):
            try:
                check(self.finished[index].rows)
            except (TypeError, ValueError) as refusal:
                del self.finished[index]
                self.unsaved.remove(index)
                self._fail(index, refusal)

    def n_holding(self, n_rows: int) -> int:
        """How many calls it takes to give so many rows."""
        count = 0
        while n_rows > 0:
            n_rows -= len(self.finished[count].rows)
            count += 1
        return count

    def go_on_after(self, n_rows: int) -> None:
        self._n_taken = self.n_holding(n_rows)
        self._n_started = max(self._n_started, self._n_taken)

    def used(self, n_rows: int) -> UsedCalls:
        indices = range(self.n_holding(n_rows))
        return UsedCalls(
            self.arguments.kind, [self.arguments[i] for i in indices], [self.finished[i] for i in indices]
        )
