"""The calls of a user's function as a source, which hands over their results in order.

Calls may run in parallel and finish in any order, but their results count in the order in which they were
scheduled. Otherwise the quick answers would come first, and would bias the estimate.
"""

import math
from collections.abc import Callable

import numpy as np

from .._base import Message, Notice, add_note, checks
from .._convert import Labelled
from .attempts import Attempts
from .dispatcher import Dispatcher
from .failures import TRUSTED_STREAK, Failure, error_text, is_outage, unusable_score
from .function import FunctionSource
from .generators import is_formula
from .protocol import LiveSource, Omitted, Rows
from .repeats import MOST_TESTED, repeats_warning, sign_of_copies
from .results import Results


class SavedFailureError(ValueError):
    """A call failed in an earlier run, and the present settings neither repeat it nor settle it."""


class Calls(LiveSource):
    """The calls of one function. They are numbered from 0, and are handed over in that order."""

    def __init__(
        self, source: FunctionSource, results: Results, dispatcher: Dispatcher, has_deadline: bool
    ) -> None:
        """`results` holds any calls that a state file has kept."""
        self._source = source
        self._dispatcher = dispatcher
        self.results = results
        self.attempts = Attempts(source, results, dispatcher, has_deadline)
        self.labels = source.labels
        self.may_restart = source.is_command  # A command may ignore its seed.
        #: The calls before this number are in the run.
        self._n_taken = 0
        #: The calls before this number came from a state file.
        self._n_saved = results.first_open(0)
        #: The calls before this number are needed, whatever the run expects to take.
        self._n_needed = 0
        self._has_checked_score = results.on_failure.score is None

    def expect(self, n: int) -> None:
        """Start the calls for n more units, as far as `n_jobs` allows.

        With one job, a call starts only when it is waited for, so that two sources take turns.
        """
        if self._source.n_jobs > 1:
            self.attempts.n_certain = max(self._n_needed, self._n_taken + self._calls_for(n))
            self.attempts.start_more()

    def n_saved(self) -> int:
        has_next = self._n_taken < self._n_saved and self._is_ready(self._n_taken)
        return self._n_saved - self._n_taken if has_next else 0

    def wait(self, n: int, deadline: float) -> int:
        n_ready = self._wait_for_next(n, deadline)
        has_ended = self._n_taken >= self.results.arguments.count or self._n_taken in self.attempts.errors
        return n if has_ended else n_ready

    def _wait_for_next(self, n_rows: int, deadline: float) -> int:
        """Wait for the next call, and return how many are ready in order, up to those that `n_rows` need.

        A failed call is handed over alone, since it may have to be omitted together with its partner.
        """
        index, attempts, finished = self._n_taken, self.attempts, self.results.finished
        if index < self.results.arguments.count:
            self._dispatcher.serve(lambda: self._is_ready(index) or index in attempts.errors, deadline)
        if index in self.results.failed:
            return int(self._is_ready(index))
        wanted = self._calls_for(n_rows)
        return next((j for j in range(wanted) if index + j not in finished), wanted)

    def take(self, n: int, deadline: float) -> Rows | None:
        count, index = self._wait_for_next(n, deadline), self._n_taken
        if index >= self.results.arguments.count:
            return None
        if index in self.attempts.errors:
            raise self.attempts.errors.pop(index)
        self.check_score()
        each = [self.results.counted(index + j).rows for j in range(count)]
        self._n_taken += count
        if count and index in self.results.failed:
            self.attempts.exceptions.pop(index, None)
            if self.results.on_failure.action == "omit":
                return Omitted()
        if self.results.of_clusters or not each:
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
        if not self._source.is_command or self.results.of_clusters:
            return n
        return math.ceil(n / self.results.most_rows) if self.results.most_rows else min(n, 1)

    def _is_ready(self, index: int) -> bool:
        """Whether this call can be handed over. If not, see that it and any calls it depends on are made.

        A failure that comes before any success, or late in a streak, depends on the calls that follow it. It
        is ready once one of them has succeeded. If too many of them fail, it becomes an error.
        """
        results, attempts = self.results, self.attempts
        if index in results.finished:
            return True
        if index not in results.failed or not attempts.settles_failures:
            self._need(index)
            return False
        streak = results.streak_around(index)
        if streak.start > 0 and index - streak.start < TRUSTED_STREAK:
            return True
        if is_outage(results.failed, streak, results.arguments.count):
            self._give_up(index, streak)
        elif streak.stop in results.finished or streak.stop == results.arguments.count:
            return True
        elif streak.stop in attempts.errors:
            attempts.errors[index] = attempts.errors.pop(streak.stop)
        self._need(streak.stop)
        return False

    def _need(self, index: int) -> None:
        """See that the calls up to this one are made."""
        self._n_needed = max(self._n_needed, index + 1)
        self.attempts.n_certain = max(self.attempts.n_certain, self._n_needed)

    def _give_up(self, index: int, streak: range) -> None:
        """End the run at an outage. Its failures are not settled, so that a resumed run repeats them."""
        index = max(streak.start, self._n_taken)
        error = self.attempts.exceptions.get(index) or self._saved_error(index, "it will be repeated")
        which = "in a row" if streak.start else "from the very first call"
        add_note(error, f"{checks.plural(len(streak), 'call')} failed {which}, so the source looks broken.")
        self.attempts.errors[index] = error
        self.attempts.settles_failures = False
        self.results.forget([number for number in self.results.failed if number >= index])

    def _saved_error(self, index: int, remedy: str) -> BaseException:
        """An exception for a failure of an earlier run, of which the state file has only the text."""
        failure = self.results.failed[index]
        text = Message("a saved call had failed ({error}); {remedy}", error=failure.error, remedy=remedy)
        return self.attempts.named(index, SavedFailureError(text), failure.n_attempts)

    def check_score(self) -> None:
        """Refuse a value of `on_failure` that the run cannot take, as soon as a call shows the columns."""
        if self._has_checked_score or self.results.example is None:
            return
        try:
            self.results.check(self.results.on_failure.stand_in(self.results.example, 1).rows)
        except (TypeError, ValueError) as error:
            raise unusable_score(error) from None
        self._has_checked_score = True

    def doubts(self, n_rows: int, sample: str, are_independent: bool) -> list[Notice]:
        """The warnings that the calls which gave the first `n_rows` rows of `sample` did not use their seeds.

        Their results are tested only if they are meant to be independent, since a series may repeat itself.
        """
        is_command, finished = self._source.is_command, self.results.finished
        function = f"the {'command' if is_command else 'function'} for {sample}"
        if warning := self.attempts.shared_generator_warning(function):
            return [warning]
        sign = None
        if self.attempts.has_copied_generators:
            sign = "they draw from copies of one generator, which was made outside the function"
        elif are_independent:
            n_calls = min(self.results.n_holding(n_rows), MOST_TESTED)
            tables = [finished[index].rows.values for index in range(n_calls) if index in finished]
            are_of_seeds = self.results.arguments.kind == "seed" and not is_formula(self._source.function)
            sign = sign_of_copies(tables, are_of_seeds)
        return [repeats_warning(function, sign, is_command)] if sign else []

    def unused_errors(self) -> list[BaseException]:
        """The errors of the calls of this run that failed beyond its end."""
        return [error for error in self.attempts.errors.values() if not isinstance(error, SavedFailureError)]

    # These methods are used while the run is set up.

    def need_one_more(self) -> None:
        """Note that the first call without a result is needed, or raise the error that ends the run first."""
        index = self.results.first_open(0)
        if index - 1 in self.results.failed:
            self._is_ready(index - 1)
        if errors := [number for number in self.attempts.errors if number <= index]:
            raise self.attempts.errors.pop(min(errors))
        self._need(index)

    def join_run(self, n_rows: int, most_calls: float, check: Callable[[Labelled], object]) -> None:
        """Go on after the calls that gave the `n_rows` rows which the run has already.

        Calls beyond `most_calls` are not started ahead of need. `check` refuses the rows that the run cannot
        take, and is also made of the results that came before the run was set up.
        """
        results, attempts = self.results, self.attempts
        self._n_taken = results.n_holding(n_rows)
        attempts.limit = int(min(attempts.limit, most_calls))
        results.check = check
        unchecked = results.withdraw_unchecked()
        for index in results.numbers():
            if index >= self._n_taken:
                self._judge_again(index)
        for index, outcome in unchecked.items():
            attempts.offer(index, lambda: outcome)  # noqa: B023

    def _judge_again(self, index: int) -> None:
        """Accept or refuse a saved call as the run's present settings require, without repeating it."""
        results = self.results
        failure = results.failed.get(index)
        if outcome := (failure.refused if failure else results.finished[index]):
            try:
                results.keep(index, results.checked(outcome))
                return
            except (TypeError, ValueError) as refusal:
                results.keep(
                    index, failure or Failure(error_text(refusal), self._source.retries + 1, outcome)
                )
        if not self.attempts.settles_failures:
            remedy = Message("give `on_failure=` to go on, or raise `retries=` to repeat the failed calls")
            self.attempts.errors[index] = self._saved_error(index, remedy)
