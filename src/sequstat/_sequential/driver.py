"""Feeding a run from its sources until it is done."""

from collections.abc import Sequence

import numpy as np

from .._base.printing import sample_name
from .._base.search import first_true
from .._convert.clusters import InClusters
from .._convert.labelled import Labelled
from .._design.doubts import list_warnings
from .._design.intake import arranged
from .._design.streams import Together, split, stream_name
from .._kernels.layout import Batch
from .._rules.protocol import ENDLESS
from .._run.run import Run
from .._sources.live import Rows, Source, Zipped, hand_back, is_stored, live_source
from .._sources.stored import Stored
from .._state.journal import Journal
from .alarms import Alarms
from .progress import Progress

_MAX_OMITTED_IN_A_ROW = 10_000
_LARGE = 100_000


class TooEarlyError(ValueError):
    """The clock ended a run that had no result yet."""


class Driver:
    def __init__(self, run: Run, sources: Sequence[object], batch_size: int | None, watched: bool) -> None:
        """`watched` runs are saved or shown as they go, so their iterables hand over each row at once."""
        self._run = run
        self._batch_size = batch_size
        self._journal: Journal | None = None
        self.progress: Progress | None = None
        # Each stream is in one of these two.
        self._stored: dict[int, Stored] = {}
        self._live: dict[int, Source] = {}
        self._omitted_in_a_row = [0 for _ in run.stores]
        self._alarms = Alarms(run)

        layout, design = run.layout, run.design
        for k, source in enumerate(self._streams(sources, watched)):
            if isinstance(source, Together) or is_stored(source):
                self._stored[k] = Stored(run.admit(k, source), bool(design.cluster))
            else:
                name = stream_name(design, k)
                self._live[k] = live_source(source, name, watched and not batch_size, bool(design.cluster))
        batches = [self._stored[k].batch if k in self._stored else None for k in range(design.n_streams)]
        sizes = [
            len(self._stored[k]) // run.settings.block if k in self._stored else ENDLESS
            for k in range(len(batches))
        ]
        run.settings.require_enough(sizes, sum(len(batch.gaps) for batch in batches if batch))
        if not design.is_joint:
            labels = [batch.labels if batch else None for batch in batches]
            layout.require_comparable(labels, [batch.unit if batch else None for batch in batches])

    def _streams(self, sources: Sequence[object], watched: bool) -> Sequence[object]:
        layout, design = self._run.layout, self._run.design
        if any(isinstance(source, InClusters) and not is_stored(source.data) for source in sources):
            raise TypeError(
                "labels for cluster= need stored data. For a live source give cluster=True, and one "
                "cluster's rows in each item"
            )
        are_stored = all(map(is_stored, sources))
        if design.is_joint:
            sources = arranged(layout, design, sources)
            if are_stored:
                return [Together(sources)]
        elif are_stored or design.cluster or not layout.takes_columns(len(sources)):
            return arranged(layout, design, sources)
        names = [
            sample_name(j, len(sources)) if design.is_joint else f"column {j}" for j in range(len(sources))
        ]
        each = [
            live_source(source, name, watched and j == 0, bool(design.cluster))
            for j, (source, name) in enumerate(zip(sources, names, strict=True))
        ]
        return [Zipped(each, are_samples=design.is_joint)]

    def shuffle(self, seed: int) -> None:
        if self._live:
            raise ValueError(
                "shuffle=True needs stored data (arrays or frames); a live source has no order to undo"
            )
        if self._run.design.serial:
            raise ValueError("shuffle=True would hide the correlation that serial=True allows for; give one")
        rng = np.random.default_rng(seed)
        self._stored = {k: stored.shuffled(rng) for k, stored in self._stored.items()}

    def save_to(self, journal: Journal, shuffle_seed: int | None) -> None:
        """Check that the sources go on from what the journal holds. Its own shuffling overrides the seed."""
        if shuffle_seed is not None:
            if journal.shuffle_seed is not None:
                shuffle_seed = journal.shuffle_seed
            self.shuffle(shuffle_seed)
        for k in range(len(self._run.stores)):
            journal.require_labels(
                k, self._stored[k].batch.labels if k in self._stored else self._live[k].labels
            )
        for k, stored in self._stored.items():
            journal.require_prefix(k, stored.batch.rows, shuffled=shuffle_seed is not None)
            self._run.stores[k].check_alike(stored.batch)
        journal.shuffle_seed = shuffle_seed
        self._journal = journal

    def drive(self) -> None:
        run = self._run
        run.after_step = self._after_step
        if run.design.population and not self._live:
            run.list_warnings = list_warnings(
                split(run.design, [s.batch.rows for s in self._stored.values()])[0]
            )
        if self._journal is None and self._stored:  # nothing to save, so the rows need not be copied
            for k in self._stored:
                run.stores[k].closed = True
            run.add({k: stored.batch for k, stored in self._stored.items()}, borrow=True, eager=False)
        while not run.done:
            needed = run.schedule.needed()
            for k, source in self._live.items():
                source.expect(needed[k])
            for k, n in enumerate(needed):
                if n and not run.done:
                    self._feed(k, n)
                    self._save_waiting_rows()
                    if self._journal is not None:
                        self._speak_up_if_endless()
        if self._journal is not None:
            self._journal.finish()

    def _save_waiting_rows(self) -> None:
        if self._journal is None:
            return
        for k, source in self._live.items():
            while source.holds_rows():
                self._feed(k, _LARGE)

    def _feed(self, k: int, n: int) -> None:
        source = self._live.get(k)
        if source is None:
            self._add(k, self._stored[k].after(self._run.stores[k], n))
        else:
            data = source.take(
                min(self._batch_size or n, max(1, self._run.stores[k].n_left)), self._run.deadline
            )
            if data is None:
                self._add(k, None)
            else:
                self._add_drawn(k, data)
            if source.failure is not None:
                raise source.failure
        if self.progress is not None:
            self.progress.show()

    def _add(self, k: int, batch: Batch | None) -> None:
        """None is the sample's end."""
        try:
            if batch is None:
                self._run.close([k])
            else:
                self._run.add({k: batch}, eager=self._journal is not None)
        finally:
            if self._journal is not None:
                self._journal.record()

    def _add_drawn(self, k: int, data: Rows) -> None:
        """If a row is refused, those before it count as if they had come one by one."""
        store = self._run.stores[k]
        if not len(data):  # the deadline has come
            if not self._run.schedule.has_estimate():
                raise TooEarlyError("max_time came before there were enough observations for an estimate")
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
                if self._run.done:
                    return
                raise
            self._add_checked(k, batch)
        except Exception as error:
            unused = data[max(0, store.n_items - n_before) :]
            if len(unused):
                hand_back(error, _as_given(unused))
            raise

    def _admit(self, k: int, data: Rows) -> Batch:
        batch = self._run.admit(k, data)
        return batch._replace(labels=self._live[k].labels or batch.labels)

    def _is_valid(self, k: int, data: Rows) -> bool:
        try:
            self._admit(k, data)
        except (TypeError, ValueError):
            return False
        return True

    def _add_checked(self, k: int, batch: Batch) -> None:
        run = self._run
        self._omitted_in_a_row[k] = (
            0 if len(batch.rows) else self._omitted_in_a_row[k] + max(1, len(batch.gaps))
        )
        if self._omitted_in_a_row[k] >= _MAX_OMITTED_IN_A_ROW:
            raise ValueError(
                f"the source of {sample_name(k, len(run.stores))} gave {self._omitted_in_a_row[k]:,} missing "
                "values in a row; check it"
            )
        if self._journal is not None and self._live[k].may_restart:
            self._journal.require_fresh(k, batch.rows)
        self._add(k, batch)

    def _after_step(self) -> None:
        if self._journal is not None:
            self._journal.record()
        if self.progress is not None:
            self.progress.show()
        if self._journal is None:  # else only between batches, since a refusal here takes its batch back
            self._speak_up_if_endless()

    def _speak_up_if_endless(self) -> None:
        self._alarms.check({k: len(stored) for k, stored in self._stored.items()})


def _as_given(rows: object) -> object:
    if isinstance(rows, Together):
        return list(map(_as_given, rows.parts))
    return rows.values if isinstance(rows, Labelled) else rows
