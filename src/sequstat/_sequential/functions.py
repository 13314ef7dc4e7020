"""Managing the users' functions that feed a run: their seeds, and the saving and resuming of their calls."""

import contextlib
import functools
import math
import sys
import time
from collections.abc import Callable, Sequence

from .._base import Message, Notice, checks, warn
from .._convert import Labelled, Outcome
from .._design import Design
from .._run.run import Collector
from .._run.settings import Settings
from .._sources.arguments import Seeds, Shuffled, fingerprint
from .._sources.attempts import Counts, Waiting
from .._sources.calls import Calls
from .._sources.dispatcher import Dispatcher
from .._sources.failures import Failure, OnFailure, error_text
from .._sources.function import FunctionSource
from .._sources.results import Results
from .._state.calls import CallLog, describe_policy
from .._state.description import Json
from .._state.file import StateFile
from .._state.journal import Journal, save_calls_alone
from .._state.records import SavedCall
from .function_names import check_names

#: A missing value does not show which metrics a function returns. The run waits through at most this many of
#: them for a result that does, in case none ever comes.
_MOST_MISSING = 1000
#: A call is named once it has held up the run for this many seconds, so that quick calls cause no flicker.
NOTABLE_WAIT = 1.0
#: After an error, the calls in flight are awaited for this many times as long as the slowest call has taken.
#: They are paid for, but one that hangs must not keep the error back.
_GRACE_FACTOR = 3
#: That wait may last at least this many seconds, and it lasts the larger number if no call has succeeded yet.
_SHORTEST_GRACE, _BLIND_GRACE = 1.0, 30.0


class Functions(contextlib.AbstractContextManager["Functions"]):
    """The sources of one run that came from `sequstat.source`. Leaving its `with` block ends their calls."""

    def __init__(self, sources: Sequence[object], empty: Collector, file: StateFile | None) -> None:
        """Prepare each function's calls, and take up those that the file holds, or refuse the file.

        `empty` is a run without rows. Its settings are provisional, since the statistic may depend on the
        metrics that the calls return.
        """
        settings, deadline = empty.settings, empty.deadline
        design = settings.design
        #: Here and below, a key is a position among the sources.
        given = {k: one for k, one in enumerate(sources) if isinstance(one, FunctionSource)}
        _require_suited(given, len(sources), design)
        self._empty = empty
        self._deadline = deadline
        self._dispatcher = Dispatcher()
        self._journal: Journal | None = None
        #: This redraws the progress line, if there is one.
        self.show_progress: Callable[[], None] = lambda: None
        #: Whether Ctrl-C has ended the run, so that the calls in flight are not awaited.
        self.is_interrupted = False

        saved, batches = file.read() if file is not None and file.exists() else ({}, [])
        #: The file, while calls may be saved in it without a run. That is so only if it holds no rows.
        self._bare_file = None if batches else file
        self._n_saved_alone = 0
        before = {int(k): one for k, one in saved.get("functions", {}).items()}
        self.log = _new_log(given, before, design, is_saved=file is not None)
        _require_whole_rows_scored(self.log, settings, len(sources))
        #: Whether the calls alone give their streams' rows, which can then be made again from them.
        self._give_whole_rows = design.streams.count > 1 or len(given) == len(sources)
        if saved and file is not None:
            self._require_same(before, saved, str(file.path))
            warn(*check_names(before, given, str(file.path)))
            self.log.take_up(call for call in saved["calls"] if not self._is_repeated(call, given))

        self._calls = {
            k: Calls(one, self.log.results[k], self._dispatcher, has_deadline=deadline < math.inf)
            for k, one in given.items()
        }
        self._dispatcher.members = [calls.attempts for calls in self._calls.values()]
        #: The caller's sources, with each function replaced by its `Calls`.
        self.sources = [self._calls.get(k, one) for k, one in enumerate(sources)]

    def _require_same(self, before: dict[int, Json], saved: Json, path: str) -> None:
        """Refuse a file whose functions, described in `before`, had other positions, items or seeds."""
        alone = "The file was left alone. Give the same sources as before, or use a new file"
        n_known = len(saved["settings"].get("candidates", ())) or math.inf  # A race may have new candidates.
        now = {k: one for k, one in self.log.functions.items() if k < n_known}
        # A function of seeds may take over a run that had no functions, but a function of items may not.
        may_take_over = not before and not any(one["items"] for one in now.values())
        if before.keys() != now.keys() and not may_take_over:
            raise ValueError(f"{path} holds a run with other kinds of source. {alone}")
        has_failures = any(isinstance(call.result, Failure) for call in saved["calls"])
        for k, one in before.items():
            if one["items"] != now[k]["items"]:
                raise ValueError(
                    f"{path} holds a run on other items, or on the same items in another order. {alone}"
                )
            if one["seed"] != now[k]["seed"]:
                raise ValueError(
                    Message(
                        "{path} holds a run with another seed, `rng={seed}`. {alone}",
                        path=path,
                        seed=one["seed"],
                        alone=alone,
                    )
                )
            if has_failures and not self._give_whole_rows and one["on_failure"] != now[k]["on_failure"]:
                raise ValueError(
                    Message(
                        "{path} holds calls that are paired with rows from another kind of source, so its "
                        "`on_failure=` cannot change. {alone}",
                        path=path,
                        alone=alone,
                    )
                )

    def _is_repeated(self, call: SavedCall, given: dict[int, FunctionSource]) -> bool:
        """Whether a saved call is to be made again. A failure is, if it is now allowed more retries."""
        has_retries_left = (
            isinstance(call.result, Failure) and call.result.n_attempts <= given[call.source].retries
        )
        return has_retries_left and self._give_whole_rows

    def first_outcome(self) -> Outcome | None:
        """Make calls until an outcome shows what the functions return. Return it, or None if none comes."""
        lead, *_ = self._calls.values()
        for calls in self._calls.values():
            calls.results.check = self._refuse_if_missing
        self._dispatcher.listeners = [self._save_while_waiting, self.show_progress]
        while (example := self._example()) is None and time.monotonic() < self._deadline:
            lead.need_one_more()
            has_ended = lead.results.first_open(0) >= lead.results.arguments.count
            if has_ended or len(lead.results.finished) >= _MOST_MISSING:
                break
            counts = self.counts()
            for calls in self._calls.values():
                calls.expect(1)
            self._dispatcher.serve(lambda: self.counts() != counts, self._deadline)  # noqa: B023
        return example

    def _refuse_if_missing(self, rows: Labelled) -> None:
        """Refuse None or NaN as `nan_policy` says. Any other check must wait until the metrics are known."""
        if Outcome(rows).is_missing:
            self._empty.settings.intake.complete({"what the function returned": rows})

    def _example(self) -> Outcome | None:
        """An outcome that shows what the functions return, or None if there is none yet.

        A dict counts only if it is from the first function, since its keys set the order of the metrics.
        """
        lead, *others = (calls.results.example for calls in self._calls.values())
        return lead or next((one for one in others if one and not one.is_dict), None)

    def forget_rows(self, run: Collector) -> None:
        """Take the saved rows that came from calls out of the run.

        They are then made again from the calls, since what those count as depends on the settings.
        """
        for k, function in self.log.functions.items():
            store = run.stores[self.log.stream_of(k)]
            function.setdefault("rows_before", store.n_offered)
            if self._give_whole_rows:
                store.keep_first(function["rows_before"])

    def join_run(self, run: Collector) -> None:
        """Go on from the rows that the run has. From here on, the run checks each call that finishes."""
        settings = run.settings
        may_omit = settings.intake.nan_policy == "omit" or any(
            own.on_failure.action == "omit" for own in self.log.results.values()
        )
        most_rows = math.inf if may_omit else settings.goal.max_n * settings.block
        if not run.calls_ahead:
            most_rows = 0
        n_offered = [store.n_offered for store in run.stores]
        self._save_alone()  # The checks below may end the run.
        for k, calls in self._calls.items():
            calls.join_run(
                self.log.n_own(k, n_offered),
                min(most_rows, run.design.dependence.population(self.log.stream_of(k))),
                # A call whose rows are refused as they arrive counts as failed.
                functools.partial(settings.intake.check_call, k, n_sources=len(self.sources)),
            )
            calls.check_score()
        run.used_calls = self.log.used
        run.source_doubts.append(functools.partial(self._doubts, not run.design.dependence.order_matters))
        run.has_items = all(own.arguments.kind == "item" for own in self.log.results.values())
        self._dispatcher.listeners = []

    def save_to(self, journal: Journal | None) -> None:
        """From here on, save and show each call that ends."""
        self._journal, self._bare_file = journal, None
        self._dispatcher.listeners = [self._save, self.show_progress]
        self._save()

    def _save(self) -> None:
        if self._journal is not None:
            self._journal.record_calls()
        elif self._bare_file is not None:
            self._save_alone()

    def _save_while_waiting(self) -> None:
        if self._example() is None:  # Otherwise the run is about to begin.
            self._save_alone()

    def _save_alone(self) -> None:
        """Save the calls that have ended before the run is set up, if there are new ones."""
        n_calls = sum(len(own.finished) + len(own.failed) for own in self.log.results.values())
        if self._bare_file is not None and n_calls != self._n_saved_alone:
            save_calls_alone(self._bare_file, self._empty, self.log)
            self._n_saved_alone = n_calls

    def counts(self) -> Counts:
        """The numbers of calls done, in flight and failed, summed over the functions."""
        each = [calls.attempts.counts for calls in self._calls.values()]
        return Counts(*map(sum, zip(*each, strict=True)))

    def longest_wait(self) -> Waiting | None:
        """The call that has been under way for longest, if any is. Another thread may ask this."""
        waits = []
        for k, calls in self._calls.items():
            if wait := calls.attempts.longest_wait():
                whose = f" of {self._name(k)}" if len(self.sources) > 1 else ""
                waits.append(wait._replace(name=wait.name + whose))
        return max(waits, default=None)

    def first_failure(self) -> str | None:
        """The error of the first call that has been omitted or scored, if there is one."""
        each = (own.failed[min(own.failed)].error for own in self.log.results.values() if own.failed)
        return next(each, None)

    def _doubts(self, are_independent: bool, n_rows: Sequence[int]) -> list[Notice]:
        """The warnings that the calls which gave each stream's first rows did not use their seeds."""
        notices = []
        for k, calls in self._calls.items():
            notices += calls.doubts(self.log.n_own(k, n_rows), self._name(k), are_independent)
        return notices

    def _name(self, k: int) -> str:
        return self._empty.design.streams.name_among(k, len(self.sources))

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """End the calls. Unless the block raised an error, warn of failed calls that went unused."""
        self._dispatcher.listeners = [self._save]
        with contextlib.ExitStack() as stack:
            for calls in self._calls.values():
                stack.callback(calls.attempts.close)
                calls.attempts.stop_starting()
            with contextlib.suppress(KeyboardInterrupt):
                self._await_calls(error)
        if error is not None:
            return
        for calls in self._calls.values():
            for unused in calls.unused_errors():
                warn(
                    Notice(
                        "unused_call_failed",
                        "a call that the run did not come to use raised {error}; the result does not depend "
                        "on it. {note}",
                        error=repr(unused),
                        note=unused.__notes__[-1],
                    )
                )

    def _await_calls(self, error: BaseException | None) -> None:
        """Wait for the calls in flight if a file can keep them, and say so if that takes a while."""
        now = time.monotonic()
        can_save = self._journal is not None or self._bare_file is not None
        if not can_save or self.is_interrupted or isinstance(error, KeyboardInterrupt):
            end = now
        else:
            end = self._deadline if error is None else min(self._deadline, now + self._grace())

        def have_ended() -> bool:
            return not self.counts().in_flight

        self._dispatcher.serve(have_ended, min(end, now + NOTABLE_WAIT))
        if time.monotonic() < end and (wait := self.longest_wait()):
            cause = "the run has ended" if error is None else f"the run has failed ({error_text(error)})"
            n_calls = checks.plural(self.counts().in_flight, "call")
            print(
                f"sequstat: {cause}. It is waiting to save the results of {n_calls} in flight, the oldest "
                f"for {wait.name}. Ctrl-C ends the wait.",
                file=sys.stderr,
                flush=True,
            )
            self._dispatcher.serve(have_ended, end)

    def _grace(self) -> float:
        """The seconds for which the calls in flight are awaited after an error."""
        times = [calls.attempts.longest for calls in self._calls.values()]
        known = [seconds for seconds in times if seconds is not None]
        return max(_SHORTEST_GRACE, _GRACE_FACTOR * max(known)) if known else _BLIND_GRACE


def _new_log(
    given: dict[int, FunctionSource], before: dict[int, Json], design: Design, is_saved: bool
) -> CallLog:
    """A log without calls for these functions. `before` is what a state file says of them, if anything."""
    are_in_step, of_clusters = design.streams.are_in_step, design.units.are_tables
    results, functions = {}, {}
    for members in [given] if are_in_step else [{k: one} for k, one in given.items()]:
        # Functions that go in step share a seed: the first one given, or else the saved or a new one.
        seeds = [one.seed for one in members.values()] + [before.get(k, {}).get("seed") for k in members]
        seed = next((seed for seed in seeds if seed is not None), checks.seed(None))
        for k, one in members.items():
            stream = 0 if are_in_step else k
            arguments = Seeds(seed, stream) if one.items is None else Shuffled(one.items, seed, stream)
            results[k] = Results(
                arguments,
                OnFailure.checked(one.on_failure, of_clusters),
                of_clusters,
                design.units.counts_lost,
            )
            functions[k] = {
                "name": before[k].get("name") if k in before else one.name,
                "seed": seed,
                "items": fingerprint(one.items) if is_saved and one.items else None,
                "saves_items": bool(one.items),
                "on_failure": describe_policy(results[k].on_failure),
                **({"rows_before": before[k]["rows_before"]} if k in before else {}),
            }
    return CallLog(results, functions, design.streams.count)


def _require_whole_rows_scored(log: CallLog, settings: Settings, n_sources: int) -> None:
    """Refuse a single score for a call that gives both a true and a predicted class. They would agree."""
    layout = settings.statistic.layout
    scores = [own.on_failure.score for own in log.results.values()]
    if (
        layout.class_columns
        and n_sources == settings.design.streams.n_samples
        and any(one and one.rows.values.size == 1 for one in scores)
    ):
        raise ValueError(
            Message(
                "a single value for `on_failure=` would be both the truth and the prediction, so a failed "
                "call would count as right. Catch the error inside the function, and return the true class "
                "together with a prediction of your choice"
            )
        )


def _require_suited(given: dict[int, FunctionSource], n_sources: int, design: Design) -> None:
    """Refuse functions whose seeds or items do not fit the design or the other sources."""
    design.streams.require_callable()
    has_items = any(one.items for one in given.values())
    if has_items:
        design.require_shuffling_allowed(
            "source takes items in random order, which", "give map(function, items) instead"
        )
    if has_items and design.streams.are_in_step and len(given) < n_sources:
        raise ValueError(
            "su.source takes items in random order, so its results would not match the rows that they are "
            "paired with. Wrap those rows in a source too, as in su.source(float, old_scores)"
        )
    counts = {len(one.items or ()) for one in given.values()}
    if design.streams.are_in_step and len(counts) > 1:
        raise ValueError(
            "sources that go in pairs must all take seeds, or must all have the same number of items"
        )
    for k, one in given.items():
        limit = design.dependence.population(0 if design.streams.count == 1 else k)
        if one.items and len(one.items) > limit:
            raise ValueError(
                Message(
                    "there are {n:,} items, more than `population_size={limit}`",
                    n=len(one.items),
                    limit=limit,
                )
            )
