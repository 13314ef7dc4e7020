"""Managing the users' functions that feed a run: their seeds, and the saving and resuming of their calls."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Sequence

from .._base import Message, Notice, checks, sample_name, warn
from .._convert import Outcome
from .._design import Design
from .._run.run import Run, UsedCalls
from .._sources.arguments import Seeds, Shuffled, fingerprint
from .._sources.calls import Calls, Counts, Dispatcher
from .._sources.function import FunctionSource
from .._state.description import Json
from .._state.file import SavedCall, StateFile
from .._state.journal import Journal

#: A missing value does not show which metrics a function returns. The run waits through at most this many of
#: them for a result that does, in case none ever comes.
_MOST_MISSING = 1000


class Functions(contextlib.AbstractContextManager["Functions"]):
    """The sources of one run that came from `sequstat.source`. Leaving its `with` block ends their calls."""

    def __init__(
        self, sources: Sequence[object], design: Design, file: StateFile | None, deadline: float
    ) -> None:
        """Prepare each function's calls, and take up those that the file holds, or refuse the file."""
        given = {k: one for k, one in enumerate(sources) if isinstance(one, FunctionSource)}
        #: The stream that each function feeds. Here and below, a key is a position among the sources.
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
        #: Each function's seed and the fingerprint of its items, which a resumed run must repeat.
        self._identities: dict[int, Json] = {}
        for stream in set(self._stream_of.values()):
            members = {k: one for k, one in given.items() if self._stream_of[k] == stream}
            # The functions of one stream share a seed: the first one given, or else the saved or a new one.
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
        #: The caller's sources, with each function replaced by its `Calls`.
        self.sources = [self._calls.get(k, one) for k, one in enumerate(sources)]
        if saved and file is not None:
            self._require_same(before, str(file.path))
        for call in saved.get("calls", ()):
            self._calls[call.source].results.keep(call.number, call.outcome)
        #: For each function, the number of rows that its stream had from other sources before its first call.
        self._rows_before = {k: one["rows_before"] for k, one in before.items()}

    def _require_same(self, before: dict[int, Json], path: str) -> None:
        """Refuse a file whose functions, described in `before`, had other positions, items or seeds."""
        alone = "It was left alone; give the same again, or use a new file"
        # A function of seeds may take over a run that had no functions, but a function of items may not.
        may_take_over = not before and not any(one["items"] for one in self._identities.values())
        if before.keys() != self._identities.keys() and not may_take_over:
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
        """Make calls until an outcome shows what the functions return. Return it, or None if none comes.

        With `may_omit`, missing values are passed over.
        """
        lead = self._dispatcher.members[0]
        most_missing = min(_MOST_MISSING if may_omit else 1, lead.arguments.count)
        while (example := self._example()) is None and time.monotonic() < self._deadline:
            if len(lead.results.finished) >= most_missing:
                break
            counts = self.counts()
            # A failure is raised only once the calls in flight have come in, if a file can keep them.
            can_save_more = self._has_file and counts.in_flight > 0
            if lead.fatal_error is not None and not can_save_more:
                raise lead.fatal_error
            lead.need_one_more()
            for calls in self._calls.values():
                calls.expect(1)
            self._dispatcher.serve(lambda: self.counts() != counts, self._deadline)  # noqa: B023
        return example

    def _example(self) -> Outcome | None:
        """An outcome that shows what the functions return, or None if there is none yet.

        A dict counts only if it is from the first function, since its keys set the order of the metrics.
        """
        lead, *others = (calls.results.example for calls in self._calls.values())
        return lead or next((one for one in others if one and not one.is_dict), None)

    def join_run(self, run: Run, journal: Journal | None, show: Callable[[], None]) -> None:
        """Go on from the rows that the run has. From here on, check, save and `show` each finished call."""
        self._journal = journal
        self.is_patient = journal is not None
        settings = run.settings
        # If rows may be omitted, `max_n` sets no limit on the number of calls.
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
        run.source_doubts.append(functools.partial(self._doubts, not run.design.dependence.order_matters))
        run.has_items = all(calls.arguments.kind == "item" for calls in self._calls.values())
        if journal is not None:
            journal.functions = {
                k: one | {"rows_before": self._rows_before[k]} for k, one in self._identities.items()
            }
        self._dispatcher.listeners = [self._save, show]
        self._save()

    def _save(self) -> None:
        """Write the calls that have finished since the last save to the journal, if there is one."""
        new = [
            SavedCall(k, index, outcome)
            for k, calls in self._calls.items()
            for index, outcome in calls.results.take_unsaved().items()
        ]
        if new and self._journal is not None:
            self._journal.record_calls(new)

    def counts(self) -> Counts:
        """The numbers of calls done, in flight and failed, summed over the functions."""
        each = [calls.counts for calls in self._calls.values()]
        return Counts(*map(sum, zip(*each, strict=True)))

    def _used(self, n_rows: Sequence[int]) -> dict[int, UsedCalls]:
        """The calls of each function that gave the first `n_rows[j]` rows of its stream j."""
        return {
            k: calls.results.used(n_rows[self._stream_of[k]] - self._rows_before[k])
            for k, calls in self._calls.items()
        }

    def _doubts(self, are_independent: bool, n_rows: Sequence[int]) -> list[Notice]:
        """The warnings that the calls which `_used` returns did not use their seeds."""
        notices = []
        for k, calls in self._calls.items():
            n_own = n_rows[self._stream_of[k]] - self._rows_before[k]
            notices += calls.doubts(n_own, sample_name(k, len(self.sources)), are_independent)
        return notices

    def __exit__(self, *exception: object) -> None:
        """End the calls. Unless the block raised an error, warn of failed calls that went unused."""
        self._dispatcher.listeners = [self._save]
        self._dispatcher.close(self._deadline if self.is_patient else time.monotonic())
        if exception[0] is not None:
            return
        for calls in self._calls.values():
            for error in calls.errors.values():
                warn(
                    Notice(
                        "unused_call_failed",
                        "a call that the run did not come to use raised {error}. {note}",
                        error=repr(error),
                        note=error.__notes__[-1],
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
