"""Scheduling the calls of users' functions, repeating those that fail, and handing over their results.

Calls may run in parallel and finish in any order, but their results count in the order in which they were
scheduled. Otherwise the quick answers would come first, and would bias the estimate.
"""

import contextlib
import itertools
import math
import queue
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._base import Notice
from .._convert import Labelled, as_outcome
from .arguments import Seeds, Shuffled
from .function import FunctionSource
from .generators import Draw, are_of_copies, is_formula
from .protocol import LiveSource, Rows
from .repeats import MOST_TESTED, repeats_warning, sign_of_copies
from .results import Results
from .seeding import GlobalGenerators
from .workers import Future, start_workers

#: The seconds before a failed call is first repeated, which give a passing fault time to clear.
_FIRST_PAUSE = 0.25
#: The pause doubles with each failure up to this many seconds, so that many retries do not take for ever.
_LONGEST_PAUSE = 60.0
#: The pause doubles at most this many times, so that the power of 2 cannot overflow.
_MAX_DOUBLINGS = 20
#: The seconds between redraws of the progress line. A wait for calls wakes this often to allow for one.
REDRAW_INTERVAL = 0.1
#: The generators are watched in this many calls for each job. To watch them in all would slow quick calls.
_WATCHED_PER_JOB = 25


class Counts(NamedTuple):
    """The numbers of calls that the progress line shows."""

    done: int
    in_flight: int
    #: This counts every failed attempt, whether or not a retry made up for it.
    failed: int


class Calls(LiveSource):
    """The calls of one function, as a source. They are numbered from 0, and are handed over in that order."""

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
        self.may_restart = source.is_command  # A command may ignore its seed.
        self._workers = start_workers(source, has_deadline)
        #: The largest number of calls that the run could use.
        self._limit = arguments.count

        self.results = Results(arguments)
        #: The errors of the calls that have no retry left, by the number of the call.
        self.errors: dict[int, BaseException] = {}
        #: The number of each call in flight, by its future.
        self._running: dict[Future, int] = {}
        #: The time at which each failed call is due to be repeated.
        self._retry_at: dict[int, float] = {}
        self._n_failures: dict[int, int] = {}
        # Calls before `_n_taken` are in the run, those before `_n_started` have begun, and those before
        # `_n_certain` will be needed.
        self._n_taken = self._n_started = self._n_certain = 0

        self._draws: list[Draw] = []
        self._watched: set[Future] = set()
        self._globals = GlobalGenerators() if source.n_jobs > 1 else None

    # These methods make it a source.

    def expect(self, n: int) -> None:
        """Start the calls for n more units, as far as `n_jobs` allows.

        With one job, a call starts only when it is waited for, so that two sources take turns.
        """
        if self._source.n_jobs > 1:
            self._n_certain = self._n_taken + self._calls_for(n)
            self.start_more()

    def wait(self, n: int, deadline: float) -> int:
        n_ready = self._wait_for_next(n, deadline)
        has_ended = self._n_taken >= self.arguments.count or self._n_taken in self.errors
        return n if has_ended else n_ready

    def _wait_for_next(self, n_rows: int, deadline: float) -> int:
        """Wait for the next call, and return how many are ready in order, up to those that `n_rows` need."""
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
        """The number of calls that are expected to give n units.

        A command may print many rows, and until one has run there is no telling how many.
        """
        if not self._source.is_command or self._of_clusters:
            return n
        return math.ceil(n / self.results.most_rows) if self.results.most_rows else min(n, 1)

    def doubts(self, n_rows: int, sample: str, are_independent: bool) -> list[Notice]:
        """The warnings that the calls which gave the first `n_rows` rows of `sample` did not use their seeds.

        Their results are tested only if they are meant to be independent, since a series may repeat itself.
        """
        is_command = self._source.is_command
        function = f"the {'command' if is_command else 'function'} for {sample}"
        if self._globals and self._globals.shared_module:
            return [
                Notice(
                    "shared_generator",
                    "{function} seeds the generator of {module}, which the calls in this process share. "
                    "Unless a lock keeps them apart, they may draw each other's numbers. Use the seed to "
                    "make a generator inside the function, as np.random.default_rng(seed), or run the calls "
                    "on processes",
                    function=function,
                    module=self._globals.shared_module,
                )
            ]
        sign = None
        if are_of_copies(self._draws):
            sign = "they draw from copies of one generator, which was made outside the function"
        elif are_independent:
            n_calls = min(self.results.n_holding(n_rows), MOST_TESTED)
            tables = [self.results.finished[index].rows.values for index in range(n_calls)]
            are_of_seeds = self.arguments.kind == "seed" and not is_formula(self._source.function)
            sign = sign_of_copies(tables, are_of_seeds)
        return [repeats_warning(function, sign, is_command)] if sign else []

    # The dispatcher uses these methods.

    @property
    def counts(self) -> Counts:
        return Counts(len(self.results.finished), len(self._running), sum(self._n_failures.values()))

    @property
    def next_retry(self) -> float:
        """The time at which the next retry is due, which is infinite if there is none."""
        return min(self._retry_at.values(), default=math.inf)

    def start_more(self) -> None:
        """Start the retries that are due, and then new calls while fewer than `n_jobs` are under way.

        New calls go at most n_jobs − 1 beyond those that are certain to be needed, and never beyond one that
        has failed for good.
        """
        n_jobs = self._source.n_jobs
        for index in [index for index, due in self._retry_at.items() if due <= time.monotonic()]:
            del self._retry_at[index]
            self._start(index)
        ahead = max(self._n_certain, min(self._n_certain + n_jobs - 1, self._limit))
        end = min(ahead, self.arguments.count, *self.errors)
        while self._n_started < end and len(self._running) + len(self._retry_at) < n_jobs:
            if self._n_started not in self.results.finished:
                self._start(self._n_started)
            self._n_started += 1

    def _start(self, index: int) -> None:
        is_watched = len(self._watched) < _WATCHED_PER_JOB * self._source.n_jobs
        future = self._workers.submit(self.arguments[index], is_watched)
        if is_watched:
            self._watched.add(future)
        self._running[future] = index
        future.add_done_callback(lambda done: self._dispatcher.arrived.put((self, done)))

    def receive(self, future: Future) -> None:
        """Keep the result of a call that has finished, or count the call as failed."""
        index = self._running.pop(future)
        error = RuntimeError("its executor cancelled the call") if future.cancelled() else future.exception()
        if error is not None:
            self._fail(index, error)
            return
        value, draws, undisturbed = future.result()
        self._draws += draws
        if self._globals and future in self._watched:
            self._globals.note_call(undisturbed)
        with self._failing_if_refused(index):
            self.results.accept(index, as_outcome(value, self._of_clusters))

    @contextlib.contextmanager
    def _failing_if_refused(self, index: int) -> Iterator[None]:
        """Count the call as failed if the block refuses its result."""
        try:
            yield
        except (TypeError, ValueError) as refusal:
            self._fail(index, refusal)

    def _fail(self, index: int, error: BaseException) -> None:
        """Schedule a retry of a failed call, or keep its error, with its argument, if none is allowed."""
        attempts = self._n_failures[index] = self._n_failures.get(index, 0) + 1
        if attempts <= self._source.retries and isinstance(error, Exception):
            pause = min(_FIRST_PAUSE * 2.0 ** min(attempts - 1, _MAX_DOUBLINGS), _LONGEST_PAUSE)
            self._retry_at[index] = time.monotonic() + pause
            return
        kind, argument = self.arguments.kind, self.arguments[index]
        vars(error)[kind] = argument
        tries = f", in each of {attempts} attempts" if attempts > 1 else ""
        error.add_note(f"The call with the {kind} {argument!r} failed{tries}.")
        self.errors[index] = error

    def close(self) -> None:
        """End the calls in flight, where that can be done."""
        self._workers.close()
        for future in self._running:
            future.cancel()

    # These methods are used while the run is set up.

    def need_one_more(self) -> None:
        """Note that one more call is needed than have finished so far."""
        self._n_certain = max(self._n_certain, len(self.results.finished) + 1)

    @property
    def fatal_error(self) -> BaseException | None:
        """The error of the first call that has no result, if that call has failed for good."""
        return self.errors.get(next(i for i in itertools.count() if i not in self.results.finished))

    def join_run(self, n_rows: int, most_calls: float, check: Callable[[Labelled], object]) -> None:
        """Go on after the calls that gave the `n_rows` rows which the run has already.

        The run can use at most `most_calls` calls, and `check` refuses the rows that it cannot take. That
        check is also made of the new results that came before the run was set up.
        """
        self._n_taken = self.results.n_holding(n_rows)
        self._n_started = max(self._n_started, self._n_taken)
        self._limit = int(min(self._limit, most_calls))
        self.results.check = check
        for index, outcome in self.results.withdraw_unsaved().items():
            with self._failing_if_refused(index):
                self.results.accept(index, outcome)


class Dispatcher:
    """The loop that keeps the calls of all a run's functions going, while the run waits for any one of them.

    Workers only put finished calls in a queue. All else happens in the run's own thread.
    """

    def __init__(self) -> None:
        #: The functions for which calls may be started.
        self.members: list[Calls] = []
        #: These are called whenever calls have come in, and at short intervals while none does.
        self.listeners: list[Callable[[], None]] = []
        #: The workers put each finished call here.
        self.arrived: queue.SimpleQueue[tuple[Calls, Future]] = queue.SimpleQueue()

    def serve(self, is_enough: Callable[[], bool], deadline: float) -> None:
        """Start calls and receive their results, until `is_enough()` is true or the deadline comes."""
        self._take_in(0)
        while not is_enough() and (now := time.monotonic()) < deadline:
            for calls in self.members:
                calls.start_more()
            retries = [calls.next_retry for calls in self.members]
            self._take_in(max(0.0, min(now + REDRAW_INTERVAL, deadline, *retries) - now))

    def _take_in(self, timeout: float) -> None:
        """Wait up to `timeout` seconds for a call, receive all that have finished, and tell the listeners."""
        with contextlib.suppress(queue.Empty):
            calls, future = self.arrived.get(timeout=timeout)
            while True:
                calls.receive(future)
                calls, future = self.arrived.get_nowait()
        for listener in self.listeners:
            listener()

    def close(self, wait_until: float) -> None:
        """Receive the calls that finish by the time `wait_until`, and end the rest. Ctrl-C ends the wait."""
        closing, self.members = self.members, []  # With no members, `serve` starts no more calls.
        with contextlib.ExitStack() as stack:
            for calls in closing:
                stack.callback(calls.close)
            with contextlib.suppress(KeyboardInterrupt):
                self.serve(lambda: not any(calls.counts.in_flight for calls in closing), wait_until)
