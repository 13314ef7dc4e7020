"""A run's part in calling users' functions: their seeds, their metrics, and saving what they give."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Sequence

from .._base import Message, Notice, checks, warn
from .._convert import Outcome
from .._design import Design
from .._run.run import Run, UsedCalls
from .._sources.arguments import Seeds, Shuffled, fingerprint
from .._sources.calls import Calls, Counts, Dispatcher
from .._sources.function import FunctionSource
from .._state.description import Json
from .._state.file import SavedCall, StateFile
from .._state.journal import Journal

_MOST_MISSING = 1000  # results to wait through for one that shows the metrics


class Functions(contextlib.AbstractContextManager["Functions"]):
    """The sources of one run that came from `sequstat.source`."""

    def __init__(
        self, sources: Sequence[object], design: Design, file: StateFile | None, deadline: float
    ) -> None:
        """Take up the calls that the file holds, or refuse it."""
        given = {k: one for k, one in enumerate(sources) if isinstance(one, FunctionSource)}
        self._stream_of = {k: 0 if design.streams.count == 1 else k for k in given}
        _require_suited(given, len(sources), design)
        self._deadline = deadline
        self._has_file = file is not None
        self._dispatcher = Dispatcher()
        self._journal: Journal | None = None
        #: Whether calls in flight at the end are awaited. They are paid for, and a file can keep them.
        self.is_patient = False
        saved, _ = file.read() if file is not None and file.exists() else ({}, [])
        before = {int(k): one for k, one in saved.get("functions", {}).items()}

        self._calls: dict[int, Calls] = {}
        self._identities: dict[int, Json] = {}
        for stream in set(self._stream_of.values()):
            members = {k: one for k, one in given.items() if self._stream_of[k] == stream}
            seeds = [one.seed for one in members.values()] + [before.get(k, {}).get("seed") for k in members]
            seed = next((seed for seed in seeds if seed is not None), checks.seed(None))
            for k, one in members.items():
                arguments = Seeds(seed, stream) if one.items is None else Shuffled(one.items, seed, stream)
                self._calls[k] = Calls(
                    one,
                    arguments,
                    self._dispatcher,
                    design.units.are_tables,
                    has_deadline=deadline < math.inf,
                )
                self._identities[k] = {
                    "seed": seed,
                    "items": fingerprint(one.items) if file and one.items else None,
                }
        self._dispatcher.members = list(self._calls.values())
        #: The sources, with these in place of the functions.
        self.sources = [self._calls.get(k, one) for k, one in enumerate(sources)]
        if saved and file is not None:
            self._require_same(before, str(file.path))
        for call in saved.get("calls", ()):
            self._calls[call.source].results.keep(call.number, call.outcome)
        #: The rows that each stream had from other sources, before these began.
        self._rows_before = {k: one["rows_before"] for k, one in before.items()}

    def _require_same(self, before: dict[int, Json], path: str) -> None:
        alone = "It was left alone; give the same again, or use a new file"
        if before.keys() != self._identities.keys() and (
            before or any(one["items"] for one in self._identities.values())
        ):
            raise ValueError(f"{path} holds a run with other kinds of source. {alone}")
        for k, one in before.items():
            if one["items"] != self._identities[k]["items"]:
                raise ValueError(
                    f"{path} holds a run on other items, or on the same in another order. {alone}"
                )
            if one["seed"] != self._identities[k]["seed"]:
                raise ValueError(
                    Message(
                        "{path} holds a run with another seed, `rng={seed}`. {alone}",
                        path=path,
                        seed=one["seed"],
                        alone=alone,
                    )
                )

    def first_outcome(self, may_omit: bool) -> Outcome | None:
        """One that shows what the functions return, or None if none comes."""
        lead = self._dispatcher.members[0]
        most_missing = min(_MOST_MISSING if may_omit else 1, lead.arguments.count)
        while (example := self._example()) is None and time.monotonic() < self._deadline:
            if len(lead.results.finished) >= most_missing:
                break
            counts = self.counts()
            can_save_more = self._has_file and counts.in_flight > 0
            if lead.fatal_error is not None and not can_save_more:
                raise lead.fatal_error
            lead.need_one_more()
            for calls in self._calls.values():
                calls.expect(1)
            self._dispatcher.serve(lambda: self.counts() != counts, self._deadline)  # noqa: B023
        return example

    def _example(self) -> Outcome | None:
        """Only the first source may put the metrics in order."""
        lead, *others = (calls.results.example for calls in self._calls.values())
        return lead or next((one for one in others if one and not one.is_dict), None)

    def join_run(self, run: Run, journal: Journal | None, show: Callable[[], None]) -> None:
        """Go on from where the run is, and save each call as it comes in."""
        self._journal = journal
        self.is_patient = journal is not None
        settings = run.settings
        most_rows = (
            settings.goal.max_n * settings.block if settings.intake.nan_policy == "raise" else math.inf
        )
        for k, calls in self._calls.items():
            stream = self._stream_of[k]
            n_offered = run.stores[stream].n_offered
            calls.join_run(
                n_offered - self._rows_before.setdefault(k, n_offered),
                min(most_rows, run.design.dependence.population(stream)),
                # A call whose rows are refused as they arrive counts as failed, and is not saved.
                functools.partial(settings.intake.check_call, k, n_sources=len(self.sources)),
            )
        run.used_calls = self._used
        run.has_items = all(calls.arguments.kind == "item" for calls in self._calls.values())
        if journal is not None:
            journal.functions = {
                k: one | {"rows_before": self._rows_before[k]} for k, one in self._identities.items()
            }
        self._dispatcher.listeners = [self._save, show]
        self._save()

    def _save(self) -> None:
        new = [
            SavedCall(k, index, outcome)
            for k, calls in self._calls.items()
            for index, outcome in calls.results.take_unsaved().items()
        ]
        if new and self._journal is not None:
            self._journal.record_calls(new)

    def counts(self) -> Counts:
        each = [calls.counts for calls in self._calls.values()]
        return Counts(*map(sum, zip(*each, strict=True)))

    def _used(self, n_rows: Sequence[int]) -> dict[int, UsedCalls]:
        return {
            k: calls.results.used(n_rows[self._stream_of[k]] - self._rows_before[k])
            for k, calls in self._calls.items()
        }

    def __exit__(self, *exception: object) -> None:
        self._dispatcher.listeners = [self._save]
        self._dispatcher.close(self._deadline if self.is_patient else time.monotonic())
        for calls in self._calls.values():
            for error in calls.errors.values() if exception[0] is None else ():
                warn(
                    Notice(
                        "unused_call_failed",
                        "a call that the run did not come to use raised {error}. {note}",
                        error=repr(error),
                        note=error.__notes__[-1],
                    )
                )


def _require_suited(given: dict[int, FunctionSource], n_sources: int, design: Design) -> None:
    design.streams.require_callable()
    has_items = any(one.items for one in given.values())
    if has_items:
        design.require_shuffling_allowed(
            "source takes items in random order, which", "give map(function, items) instead"
        )
    if has_items and design.streams.count == 1 and len(given) < n_sources:
        raise ValueError(
            "source takes items in random order, so its results would not match the rows beside them. Make "
            "those a source too, with an item for each: su.source(float, old_scores)"
        )
    counts = {len(one.items or ()) for one in given.values()}
    if design.streams.count == 1 and len(counts) > 1:
        raise ValueError("sources that go in pairs must all take seeds, or all take as many items")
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
