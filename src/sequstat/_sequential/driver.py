"""Feeding a run from its sources until it is done."""

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from .._base import Message, Notice, first_true, sample_name
from .._convert import Batch, InClusters, Labelled, without_labels
from .._rules.protocol import ENDLESS
from .._run.run import Collector, Run
from .._sources.live import Sliced, Zipped, is_stored, live_source
from .._sources.protocol import LiveSource, Omitted, Rows, Source, Together, hand_back
from .._sources.repeats import MOST_TESTED, keys_of_rows, keys_of_tables, starts_again
from .._sources.stored import Stored
from .._state.journal import Journal
from .alarms import Alarms

#: A live source is refused after this many missing values in a row, since the run might otherwise never end.
_MAX_OMITTED_IN_A_ROW = 10_000
#: Rows that have come unasked are saved in batches of up to this many. Smaller batches mean more writes.
_WAITING_ROWS_PER_BATCH = 100_000


class TooEarlyError(ValueError):
    """The time was up before the run had enough observations for an estimate."""


class Driver:
    """The loop that asks each source for the rows that the run needs, and saves and shows what comes."""

    def __init__(
        self, run: Collector, given: Sequence[object], batch_size: int | None, is_watched: bool
    ) -> None:
        """Open the sources that the caller has `given`, and check those that are in memory.

        A run `is_watched` if it is saved or shown as it goes. Its iterables then hand over each row at once.
        """
        self._run = run
        self._batch_size = batch_size
        self._is_watched = is_watched
        self._of_clusters = run.design.units.are_tables
        self._journal: Journal | None = None
        #: This redraws the progress line, if there is one.
        self.show_progress: Callable[[], None] = lambda: None
        self._omitted_in_a_row = [0 for _ in run.stores]
        #: The stored data that go in step with a live source, by their place among those sources.
        self._sliced: dict[int, Sliced] = {}
        #: The name of each of the caller's samples, or None unless they all have one.
        self._sample_names = _sample_names(given)
        #: There is one source for each stream.
        self._sources = self._open(given)
        self._check_alarms: Callable[[], None] = lambda: None
        if isinstance(run, Run):
            self._check_alarms = Alarms(run, [source.size for source in self._sources]).check

        stored = [source.whole for source in self._sources]
        sizes = [ENDLESS if one.size is None else one.size // run.settings.block for one in self._sources]
        run.settings.intake.require_enough(sizes, sum(len(batch.gaps) for batch in stored if batch))
        run.layout.require_comparable(stored)

    def _open(self, given: Sequence[object]) -> list[Source]:
        """Make one source for each stream, from what the caller gave for each sample or column."""
        intake = self._run.settings.intake
        if intake.are_columns(len(given)) and not self._of_clusters and not all(map(is_stored, given)):
            return [Zipped(self._in_step(given, [f"column {j}" for j in range(len(given))]))]
        return [self._open_stream(k, items) for k, items in enumerate(intake.arrange(given))]

    def _open_stream(self, k: int, items: Sequence[object]) -> Source:
        """Make the source of stream `k`. `items` has what the caller gave for each of its samples."""
        run, design = self._run, self._run.design
        if all(map(is_stored, items)):
            return Stored(run.admit(k, items), design.units, run.stores[k])
        if len(items) > 1:
            names = [sample_name(j, len(items)) for j in range(len(items))]
            return Zipped(self._in_step(items, names), are_samples=True)
        one_by_one = self._is_watched and not self._batch_size
        return live_source(items[0], design.streams.name(k), one_by_one, self._of_clusters)

    def _in_step(self, items: Sequence[object], names: Sequence[str]) -> list[LiveSource]:
        """Open live sources whose rows go side by side. The others give as many rows as the first does."""
        sources = [
            Sliced(one, names[j], self._of_clusters)
            if is_stored(one)
            else live_source(one, names[j], self._is_watched and j == 0, self._of_clusters)
            for j, one in enumerate(items)
        ]
        self._sliced = {j: one for j, one in enumerate(sources) if isinstance(one, Sliced)}
        return sources

    def shuffle(self, seed: int) -> None:
        """Put the stored data in random order. A live source or a series is refused."""
        rng = np.random.default_rng(seed)
        if isinstance(self._run, Run):
            self._sources = [source.shuffled(rng) for source in self._sources]
        elif self._run.design.streams.are_in_step:
            self._sources = [source.shuffled_in_step(np.random.default_rng(seed)) for source in self._sources]
        else:
            self._sources = [source.shuffled_in_step(rng) for source in self._sources]
        self._run.design.require_shuffling_allowed(Message("`shuffle=True`"), "give one")

    def take_saved_calls(self) -> None:
        """Store the rows of the calls that came from a state file, without taking any look."""
        for k, source in enumerate(self._sources):
            while (n := source.n_saved()) and (data := source.take(n, math.inf)):
                self._run.stores[k].extend(self._admit(k, cast(Rows, data)))

    def save_to(self, journal: Journal, shuffle_seed: int | None) -> None:
        """Check that the sources go on from what the journal holds, and save the run to it from here on.

        If the data are to be shuffled and the journal has a seed for that, it replaces `shuffle_seed`.
        """
        if shuffle_seed is not None:
            if journal.shuffle_seed is not None:
                shuffle_seed = journal.shuffle_seed
            self.shuffle(shuffle_seed)
        for k, source in enumerate(self._sources):
            journal.require_labels(k, source.labels)
        journal.name_samples(self._sample_names)
        for k, source in enumerate(self._sources):
            if source.whole is not None:
                journal.require_prefix(k, source.whole.rows, shuffled=shuffle_seed is not None)
                self._run.stores[k].check_alike(source.whole)
        for j, sliced in self._sliced.items():
            journal.skip_used_rows(j, sliced)
        journal.shuffle_seed = shuffle_seed
        self._journal = journal

    def drive(self) -> None:
        """Feed the run until it is done."""
        run = self._run
        run.after_step = self._after_step
        run.source_doubts.append(self._doubts)
        stored = {k: source.whole for k, source in enumerate(self._sources) if source.whole is not None}
        if len(stored) == len(self._sources):
            run.whole = list(stored.values())
        if self._journal is None and stored:  # Nothing is to be saved, so the rows need not be copied.
            for k in stored:
                run.stores[k].closed = True
            run.add(stored, borrow=True, eager=False)
        while not run.done:
            needed = run.schedule.needed()
            for source, n in zip(self._sources, needed, strict=True):
                source.expect(n)
            for k, n in enumerate(needed):
                if n and not run.done:
                    self._feed(k, n)
                    if self._journal is not None:
                        self._save_waiting_rows()
                        self._check_alarms()
        if self._journal is not None:
            self._journal.finish()

    def _save_waiting_rows(self) -> None:
        """Store and save the rows that have come unasked, as they do when samples share standard input."""
        for k, source in enumerate(self._sources):
            while source.holds_rows():
                self._feed(k, _WAITING_ROWS_PER_BATCH)

    def _feed(self, k: int, n: int) -> None:
        """Ask the source of stream `k` for n units, or a live one for `batch_size`, and add what it gives."""
        source = self._sources[k]
        if source.whole is None:
            n = min(self._batch_size or n, max(1, self._run.stores[k].n_left))
        data = source.take(n, self._run.deadline)
        if data is None or isinstance(data, Batch):
            self._add(k, data)
        else:
            self._add_drawn(k, data)
        if source.failure is not None:
            raise source.failure
        self.show_progress()

    def _add(self, k: int, batch: Batch | None) -> None:
        """Add a checked batch to stream `k`, or close it if the batch is None, and update the state file."""
        try:
            if batch is None:
                self._run.close([k])
            else:
                self._run.add({k: batch}, eager=self._journal is not None)
        finally:
            if self._journal is not None:
                self._journal.record()

    def _add_drawn(self, k: int, data: Rows) -> None:
        """Check and add rows from a live source.

        If a row is refused, those before it still count, as if they had come one by one. The error carries
        the rows that were not stored.
        """
        store = self._run.stores[k]
        if not len(data):  # The deadline has come.
            if not self._run.schedule.has_estimate():
                raise TooEarlyError(
                    Message("`max_time` came before there were enough observations for an estimate")
                )
            self._run.advance()
            return
        n_before = store.n_items
        try:
            try:
                batch = self._admit(k, data)
            except (TypeError, ValueError):
                n_valid = first_true(lambda n: not self._is_valid(k, data[: n + 1]), 0, len(data))
                if 0 < n_valid < len(data):
                    self._add_checked(k, self._admit(k, data[:n_valid]))
                if self._run.done:  # The run has ended before the bad row, so that row does not matter.
                    return
                raise
            self._add_checked(k, batch)
        except Exception as error:
            unused = data[max(0, store.n_items - n_before) :]
            if len(unused):
                hand_back(error, _as_given(unused))
            raise

    def _admit(self, k: int, data: Rows) -> Batch:
        """Convert and check rows for stream `k`. If the source names the columns, its names are used."""
        if isinstance(data, Omitted):
            ends_lost = np.array([self._run.design.units.counts_lost])
            batch = Batch(
                self._run.stores[k].rows[:0], np.zeros(1, np.int64), labels=None, ends_lost=ends_lost
            )
            self._run.stores[k].check(batch)
            return batch
        batch = self._run.admit(k, data.parts if isinstance(data, Together) else [data])
        return batch._replace(labels=self._sources[k].labels or batch.labels)

    def _is_valid(self, k: int, data: Rows) -> bool:
        try:
            self._admit(k, data)
        except (TypeError, ValueError):
            return False
        return True

    def _add_checked(self, k: int, batch: Batch) -> None:
        """Add a live source's batch, unless the source gives only missing values or repeats saved rows."""
        n_omitted = 0 if len(batch.rows) else self._omitted_in_a_row[k] + max(1, len(batch.gaps))
        self._omitted_in_a_row[k] = n_omitted
        if n_omitted >= _MAX_OMITTED_IN_A_ROW:
            raise ValueError(
                f"the source of {self._run.design.streams.name_among(k, len(self._run.stores))} gave "
                f"{n_omitted:,} missing values in a row; check it"
            )
        if self._journal is not None and self._sources[k].may_restart:
            self._journal.require_fresh(k, batch.rows)
        self._add(k, batch)

    def _doubts(self, n_rows: Sequence[int]) -> list[Notice]:
        """Warn of each sample from a function `draw(n)` whose first rows come again within `n_rows`."""
        design = self._run.design
        if design.dependence.order_matters or not any(source.has_redrawn for source in self._sources):
            return []
        held = [store.rows[: min(n, MOST_TESTED)] for store, n in zip(self._run.stores, n_rows, strict=True)]
        samples, clusters = design.split(held)
        notices = []
        for k, rows in enumerate(samples):
            if not self._sources[design.streams.of(k)].has_redrawn:
                continue
            if clusters:
                keys = keys_of_tables(np.split(rows, np.flatnonzero(np.diff(clusters[k])) + 1))
            else:
                keys = keys_of_rows(rows)
            if starts_again(keys):
                notices.append(
                    Notice(
                        "repeated_draws",
                        "the first rows of {sample} come again later, in the same order. Copies count as new "
                        "observations, so the interval cannot be trusted. Seed the generator once, outside "
                        "draw(n), and not in each call",
                        sample=design.streams.name_among(k, len(samples)),
                    )
                )
        return notices

    def _after_step(self) -> None:
        if self._journal is not None:
            self._journal.record()
        self.show_progress()
        # An error here takes back the latest batch. So a saved run is checked between batches instead.
        if self._journal is None:
            self._check_alarms()


def require_labels_are_of_stored(given: Sequence[object]) -> None:
    """Refuse labels of clusters for a source whose rows are not in memory."""
    if any(isinstance(one, InClusters) and not is_stored(one.data) for one in given):
        raise TypeError(
            Message(
                "labels for `cluster=` need stored data. For a live source, give `cluster=True` and let "
                "each item hold one cluster's rows. For a function of items, give `cluster=True` and let "
                "each call return a list of one cluster's rows"
            )
        )


def _sample_names(given: Sequence[object]) -> list[str] | None:
    """The names of the samples, if a table's groups, columns or files gave one to each."""
    names = [
        one.sample for one in map(without_labels, given) if isinstance(one, Labelled | Source) and one.sample
    ]
    return names if len(names) == len(given) else None


def _as_given(rows: object) -> object:
    """Take our own wrappers off rows that are to be handed back to the caller."""
    if isinstance(rows, Together):
        return list(map(_as_given, rows.parts))
    return rows.values if isinstance(rows, Labelled) else rows
