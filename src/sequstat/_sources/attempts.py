"""Making the calls of one function: starting them, timing them out, and repeating those that fail."""

import functools
import math
import reprlib
import time
from collections.abc import Callable
from typing import NamedTuple

from .._base import Notice, add_note
from .._convert import Outcome, as_outcome
from .dispatcher import Dispatcher
from .failures import Failure, error_text
from .function import FunctionSource
from .generators import Draw, are_of_copies
from .raised import Raised
from .results import Results
from .seeding import GlobalGenerators
from .workers import Attempt, start_workers, too_slow

#: The seconds before a failed call is first repeated, which give a passing fault time to clear.
_FIRST_PAUSE = 0.25
#: The pause doubles with each failure up to this many seconds, so that many retries do not take for ever.
_LONGEST_PAUSE = 60.0
#: The pause doubles at most this many times, so that the power of 2 cannot overflow.
_MAX_DOUBLINGS = 20
#: The generators are watched in this many calls for each job. To watch them in all would slow quick calls.
_WATCHED_PER_JOB = 25
#: This shortens an item for a line of progress.
_BRIEF = reprlib.Repr()


class Counts(NamedTuple):
    """The numbers of calls that the progress line shows."""

    done: int
    in_flight: int
    #: This counts every failed attempt, whether or not a retry made up for it.
    failed: int


class Waiting(NamedTuple):
    """A call that has not ended yet."""

    #: The seconds since its first attempt was submitted.
    seconds: float
    #: The words that name it, such as "the seed 17".
    name: str


class Attempts:
    """The calls of one function that are under way. Each ends up in `results`, or else in `errors`."""

    def __init__(
        self, source: FunctionSource, results: Results, dispatcher: Dispatcher, has_deadline: bool
    ) -> None:
        self._source = source
        self._results = results
        self._dispatcher = dispatcher
        self._workers = start_workers(source, has_deadline)
        self._timeout = source.timeout or math.inf

        #: The calls before this number will be needed.
        self.n_certain = 0
        #: No call from this number on is started before it is certain to be needed.
        self.limit = results.arguments.count
        #: The errors that end the run when their turn comes, by the number of their call.
        self.errors: dict[int, BaseException] = {}
        #: The exceptions of the failures in `results`, which are kept until the run has taken those.
        self.exceptions: dict[int, BaseException] = {}
        #: Whether a call that has no retry left is omitted or scored, rather than an error.
        self.settles_failures = results.on_failure.action != "raise"
        #: The seconds that the slowest successful attempt took, or None if there has been none.
        self.longest: float | None = None
        self.may_start = True

        self._n_started = 0
        #: The number of the call that each attempt in flight is for.
        self._running: dict[Attempt, int] = {}
        #: The time at which each failed call is due to be repeated.
        self._retry_at: dict[int, float] = {}
        #: The time at which each call that is under way was first submitted.
        self._since: dict[int, float] = {}
        self._n_failures: dict[int, int] = {}

        self._draws: list[Draw] = []
        self._watched: set[Attempt] = set()
        self._globals = GlobalGenerators() if source.n_jobs > 1 else None

    @property
    def counts(self) -> Counts:
        return Counts(len(self._results.finished), len(self._running), sum(self._n_failures.values()))

    def longest_wait(self) -> Waiting | None:
        """The call that has been under way for longest, if any is. Another thread may ask this."""
        since = self._since.copy()
        if not since:
            return None
        index, arguments = min(since, key=since.__getitem__), self._results.arguments
        return Waiting(
            time.monotonic() - since[index], f"the {arguments.kind} {_BRIEF.repr(arguments[index])}"
        )

    def attend(self) -> float:
        """End the overdue attempts, start those that are due, and return when that is next needed."""
        next_due = self._end_overdue() if self._source.timeout else math.inf
        if not self.may_start:
            return next_due
        self.start_more()
        return min([next_due, *self._retry_at.values()])

    def _end_overdue(self) -> float:
        """Fail the attempts whose time is up, and return the time at which the next one's will be."""
        now = time.monotonic()
        for attempt, index in list(self._running.items()):
            if attempt.began + self._timeout <= now and not attempt.future.done():
                del self._running[attempt]
                attempt.end()
                self._fail(index, too_slow(self._timeout))
                return now  # The run may have been waiting for just this call.
        return min((attempt.began for attempt in self._running), default=math.inf) + self._timeout

    def start_more(self) -> None:
        """Start the retries that are due, and then new calls while fewer than `n_jobs` are under way.

        New calls go at most n_jobs − 1 beyond those that are certain to be needed, and never beyond one that
        will end the run.
        """
        n_jobs = self._source.n_jobs
        for index in [index for index, due in self._retry_at.items() if due <= time.monotonic()]:
            del self._retry_at[index]
            self._start(index)
        ahead = max(self.n_certain, min(self.n_certain + n_jobs - 1, self.limit))
        end = min(ahead, self._results.arguments.count, *self.errors)
        while self._n_started < end and len(self._running) + len(self._retry_at) < n_jobs:
            if self._n_started not in self._results:
                self._start(self._n_started)
            self._n_started += 1

    def _start(self, index: int) -> None:
        is_watched = len(self._watched) < _WATCHED_PER_JOB * self._source.n_jobs
        argument = self._results.arguments[index]
        self._since.setdefault(index, time.monotonic())
        attempt = self._workers.submit(argument, is_watched)
        if is_watched:
            self._watched.add(attempt)
        self._running[attempt] = index
        attempt.future.add_done_callback(
            lambda _: self._dispatcher.arrived.put(
                functools.partial(self._receive, attempt, time.monotonic())
            )
        )

    def _receive(self, attempt: Attempt, ended: float) -> None:
        """Keep the result of an attempt that finished at the time `ended`, or count it as failed."""
        if (index := self._running.pop(attempt, None)) is None:  # It was given up when its time was up.
            return
        returned, seconds = attempt.outcome(), ended - attempt.began
        if seconds > self._timeout:  # The run was busy when the time was up, which must not matter.
            returned = Raised(too_slow(self._timeout))
        if isinstance(returned, Raised):
            self._fail(index, returned.error)
            return
        self.longest = max(self.longest or 0.0, ended - attempt.submitted)
        self._draws += returned.draws
        if self._globals and attempt in self._watched:
            self._globals.note_call(returned.undisturbed)
        self.offer(index, lambda: as_outcome(returned.value, self._results.of_clusters))

    def offer(self, index: int, convert: Callable[[], Outcome]) -> None:
        """Keep what a call has returned, or count the attempt as failed if that cannot be used."""
        outcome = None
        try:
            outcome = convert()
            self._results.accept(index, outcome)
        except (TypeError, ValueError) as refusal:
            self._fail(index, refusal, outcome)
        else:
            self._since.pop(index, None)

    def _fail(self, index: int, error: BaseException, refused: Outcome | None = None) -> None:
        """Schedule a retry of a failed call. If none is left, settle the call or keep its error."""
        n_attempts = self._n_failures[index] = self._n_failures.get(index, 0) + 1
        is_fault_of_call = isinstance(error, Exception) and not self._workers.is_broken_by(error)
        if n_attempts <= self._source.retries and is_fault_of_call:
            pause = min(_FIRST_PAUSE * 2.0 ** min(n_attempts - 1, _MAX_DOUBLINGS), _LONGEST_PAUSE)
            self._retry_at[index] = time.monotonic() + pause
            if not self.may_start:
                del self._since[index]
            return
        self._since.pop(index, None)
        if self.settles_failures and is_fault_of_call:
            self._results.accept(index, Failure(error_text(error), n_attempts, refused))
            self.exceptions[index] = self.named(index, error, n_attempts)
        else:
            self.errors[index] = self.named(index, error, n_attempts)

    def named(self, index: int, error: BaseException, n_attempts: int) -> BaseException:
        """Return the error of a call, with its seed or item as an attribute and in a note."""
        kind, argument = self._results.arguments.kind, self._results.arguments[index]
        vars(error)[kind] = argument
        tries = f", in each of {n_attempts} attempts" if n_attempts > 1 else ""
        add_note(error, f"The call with the {kind} {argument!r} failed{tries}.")
        return error

    @property
    def has_copied_generators(self) -> bool:
        """Whether several calls drew the same numbers, each from its own copy of one generator."""
        return are_of_copies(self._draws)

    def shared_generator_warning(self, function: str) -> Notice | None:
        """The warning that calls side by side seeded a global generator. It calls them `function`."""
        if not self._globals or not self._globals.shared_module:
            return None
        return Notice(
            "shared_generator",
            "{function} seeds the generator of {module}, which the calls in this process share. Unless a "
            "lock keeps them apart, they may draw each other's numbers. Use the seed to make a generator "
            "inside the function, as np.random.default_rng(seed), or run the calls on processes",
            function=function,
            module=self._globals.shared_module,
        )

    def stop_starting(self) -> None:
        """Start no more attempts, and give up the retries that are not due yet."""
        self.may_start = False
        self._since = {index: self._since[index] for index in self._running.values()}

    def close(self) -> None:
        """End the attempts in flight, where that can be done."""
        self._workers.close()
        for attempt in self._running:
            attempt.future.cancel()
        self._since = {}
