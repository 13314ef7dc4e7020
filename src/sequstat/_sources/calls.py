"""The calls of one user's function during a run: started ahead, and handed over in their order."""

import contextlib
import itertools
import math
import queue
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._convert import Labelled, as_outcome
from .arguments import Seeds, Shuffled
from .function import FunctionSource
from .protocol import LiveSource, Rows
from .results import Results
from .workers import Future, start_workers

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 60.0


_MOMENT = 0.1  # seconds, after which the progress line is drawn again


class Counts(NamedTuple):
    done: int
    in_flight: int
    #: Attempts, whether or not a retry made up for them.
    failed: int


class Calls(LiveSource):
    """Calls are numbered in the order they are scheduled, and a result waits for all before it."""

    def __init__(
        self,
        source: FunctionSource,
        arguments: Seeds | Shuffled,
        dispatcher: "Dispatcher",
        of_clusters: bool,
        has_deadline: bool,
    ) -> None:
        self._source = source
        self.arguments = arguments
        self._dispatcher = dispatcher
        self._of_clusters = of_clusters
        self.labels = source.labels
        self.may_restart = source.is_command  # it may ignore its seed
        self._workers = start_workers(source, has_deadline)
        #: The most calls that the run could use.
        self._limit = arguments.count

        self.results = Results(arguments)
        self.errors: dict[int, BaseException] = {}
        self._running: dict[Future, int] = {}
        self._retry_at: dict[int, float] = {}
        self._n_failures: dict[int, int] = {}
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
        n_ready = self._wait_for_next(n, deadline)
        has_ended = self._n_taken >= self.arguments.count or self._n_taken in self.errors
        return n if has_ended else n_ready

    def _wait_for_next(self, n_rows: int, deadline: float) -> int:
        """How many calls are ready in turn, of those that it takes to give so many rows."""
        index, finished = self._n_taken, self.results.finished
        self._n_certain = max(self._n_certain, index + 1)
        if index < self.arguments.count:
            self._dispatcher.serve(lambda: index in finished or index in self.errors, deadline)
        wanted = self._calls_for(n_rows)
        return next((j for j in range(wanted) if index + j not in finished), wanted)

    def take(self, n: int, deadline: float) -> Rows | None:
        count = self._wait_for_next(n, deadline)
        if self._n_taken >= self.arguments.count:
            return None
        if self._n_taken in self.errors:
            raise self.errors.pop(self._n_taken)
        each = [self.results.finished[self._n_taken + j].rows for j in range(count)]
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
        if not self._source.is_command or self._of_clusters:
            return n
        return math.ceil(n / self.results.most_rows) if self.results.most_rows else min(n, 1)

    # For the dispatcher

    @property
    def counts(self) -> Counts:
        return Counts(len(self.results.finished), len(self._running), sum(self._n_failures.values()))

    @property
    def next_retry(self) -> float:
        return min(self._retry_at.values(), default=math.inf)

    def start_more(self) -> None:
        """Go at most n_jobs − 1 calls beyond those that are certain to be needed, and none past a failure."""
        n_jobs, now = self._source.n_jobs, time.monotonic()
        for index in [index for index, due in self._retry_at.items() if due <= now]:
            del self._retry_at[index]
            self._start(index)
        ahead = max(self._n_certain, min(self._n_certain + n_jobs - 1, self._limit))
        end = min(ahead, self.arguments.count, *self.errors)
        while self._n_started < end and len(self._running) + len(self._retry_at) < n_jobs:
            if self._n_started not in self.results.finished:
                self._start(self._n_started)
            self._n_started += 1

    def _start(self, index: int) -> None:
        future = self._workers.submit(self.arguments[index])
        self._running[future] = index
        future.add_done_callback(lambda done: self._dispatcher.arrived.put((self, done)))

    def receive(self, future: Future) -> None:
        index = self._running.pop(future)
        error = RuntimeError("its executor cancelled the call") if future.cancelled() else future.exception()
        if error is not None:
            self._fail(index, error)
            return
        with self._failing_if_refused(index):
            self.results.accept(index, as_outcome(future.result(), self._of_clusters))

    @contextlib.contextmanager
    def _failing_if_refused(self, index: int) -> Iterator[None]:
        try:
            yield
        except (TypeError, ValueError) as refusal:
            self._fail(index, refusal)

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
        self._workers.close()
        for future in self._running:
            future.cancel()

    # For the run

    def need_one_more(self) -> None:
        self._n_certain = max(self._n_certain, len(self.results.finished) + 1)

    @property
    def fatal_error(self) -> BaseException | None:
        """That of the first call without a result, if it has failed for good."""
        return self.errors.get(next(i for i in itertools.count() if i not in self.results.finished))

    def join_run(self, n_rows: int, most_calls: float, check: Callable[[Labelled], object]) -> None:
        """Go on after the rows that the run has. Results that came before it began are checked now."""
        self._n_taken = self.results.n_holding(n_rows)
        self._n_started = max(self._n_started, self._n_taken)
        self._limit = int(min(self._limit, most_calls))
        self.results.check = check
        for index, outcome in self.results.withdraw_unsaved().items():
            with self._failing_if_refused(index):
                self.results.accept(index, outcome)


class Dispatcher:
    """Serves all the functions of a run while it waits for any one of them.

    Workers only put finished calls in a queue. All else happens in the run's own thread.
    """

    def __init__(self) -> None:
        self.members: list[Calls] = []
        #: Called when calls have come in, and every moment while none does.
        self.listeners: list[Callable[[], None]] = []
        self.arrived: queue.SimpleQueue[tuple[Calls, Future]] = queue.SimpleQueue()

    def serve(self, is_enough: Callable[[], bool], deadline: float) -> None:
        """Start calls and take them in, until there are enough or the deadline comes."""
        self._take_in(0)
        while not is_enough() and (now := time.monotonic()) < deadline:
            for calls in self.members:
                calls.start_more()
            retries = [calls.next_retry for calls in self.members]
            self._take_in(max(0.0, min(now + _MOMENT, deadline, *retries) - now))

    def _take_in(self, timeout: float) -> None:
        with contextlib.suppress(queue.Empty):
            calls, future = self.arrived.get(timeout=timeout)
            while True:
                calls.receive(future)
                calls, future = self.arrived.get_nowait()
        for listener in self.listeners:
            listener()

    def close(self, wait_until: float) -> None:
        """Take in the calls that finish by then, and end the rest."""
        closing, self.members = self.members, []
        with contextlib.ExitStack() as stack:
            for calls in closing:
                stack.callback(calls.close)
            with contextlib.suppress(KeyboardInterrupt):
                self.serve(lambda: not any(calls.counts.in_flight for calls in closing), wait_until)
