"""Feeding a run from its sources until it is done."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import checks
from .._base.labelled import Labelled
from .._base.samples import sample_name
from .._base.search import first_true
from .._kernels.layout import Batch
from .._run.run import Run
from .._sources.live import Rows, Source, Zipped, hand_back, is_stored, live_source
from .._state.journal import Journal
from .progress import Progress

_MAX_OMITTED_IN_A_ROW = 10_000
_LARGE = 100_000


class Driver:
    def __init__(self, run: Run, sources: Sequence[object], batch_size: int | None, watched: bool) -> None:
        """`watched` runs are saved or shown as they go, so their iterables hand over each row at once."""
        self._run = run
        self._batch_size = batch_size
        self._journal: Journal | None = None
        self.progress: Progress | None = None
        # Each sample is in one of these two.
        self._stored: dict[int, Batch] = {}
        self._live: dict[int, Source] = {}
        self._omitted_in_a_row = [0 for _ in run.stores]
        self._warned_of_zero = False

        layout = run.layout
        if layout.takes_columns(len(sources)) and not all(map(is_stored, sources)):
            columns = [live_source(s, f"column {j}", watched and j == 0) for j, s in enumerate(sources)]
            self._live[0] = Zipped(columns)
            return
        sizes = list(layout.minimum)
        for k, source in enumerate(layout.arrange(sources)):
            if is_stored(source):
                self._stored[k] = layout.admit(k, source, run.settings.nan_policy)
                sizes[k] = len(self._stored[k].rows) // run.settings.block
            else:
                name = sample_name(k, layout.n_samples)
                self._live[k] = live_source(source, name, one_by_one=watched and not batch_size)
        layout.require_rows(sizes, sum(len(batch.gaps) for batch in self._stored.values()))
        batches = [self._stored.get(k) for k in range(layout.n_samples)]
        labels = [batch.labels if batch else None for batch in batches]
        layout.require_comparable(labels, [batch.unit if batch else None for batch in batches])

    def shuffle(self, seed: int) -> None:
        if self._live:
            raise ValueError(
                "shuffle=True needs stored data (arrays or frames); a live source has no order to undo"
            )
        rng = np.random.default_rng(seed)
        for k, batch in self._stored.items():
            self._stored[k] = batch._replace(rows=rng.permutation(batch.rows), gaps=np.zeros_like(batch.gaps))

    def save_to(self, journal: Journal, shuffle_seed: int | None) -> None:
        """Check that the sources go on from what the journal holds. Its own shuffling overrides the seed."""
        if shuffle_seed is not None:
            if journal.shuffle_seed is not None:
                shuffle_seed = journal.shuffle_seed
            self.shuffle(shuffle_seed)
        for k in range(len(self._run.stores)):
            journal.require_labels(k, self._stored[k].labels if k in self._stored else self._live[k].labels)
        for k, batch in self._stored.items():
            journal.require_prefix(k, batch.rows, shuffled=shuffle_seed is not None)
            self._run.stores[k].check(batch)
        journal.shuffle_seed = shuffle_seed
        self._journal = journal

    def drive(self) -> None:
        run = self._run
        run.after_step = self._after_step
        if self._journal is None and self._stored:  # nothing to save, so the rows need not be copied
            for k in self._stored:
                run.stores[k].closed = True
            run.add(self._stored, borrow=True, eager=False)
        while not run.done:
            for k, n in enumerate(run.schedule.needed()):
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
            self._add(k, self._take_stored(k, n))
        else:
            data = source.take(self._batch_size or n, self._run.deadline)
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
        n_before = store.n_offered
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
            if not len(data) and not self._run.schedule.has_estimate():
                raise ValueError("max_time came before there were enough observations for an estimate")
            self._add_checked(k, batch)
        except Exception as error:
            unused = data[max(0, store.n_offered - n_before) :]
            if len(unused):
                hand_back(error, unused.values if isinstance(unused, Labelled) else unused)
            raise

    def _take_stored(self, k: int, n: int) -> Batch | None:
        store, whole = self._run.stores[k], self._stored[k]
        start = store.n_rows
        rows = whole.rows[start : start + n]
        gaps = whole.gaps[store.n_omitted :]
        gaps = gaps[gaps < start + n] - start
        return whole._replace(rows=rows, gaps=gaps) if len(rows) or len(gaps) else None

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
        self._omitted_in_a_row[k] = 0 if len(batch.rows) else self._omitted_in_a_row[k] + len(batch.gaps)
        if self._omitted_in_a_row[k] >= _MAX_OMITTED_IN_A_ROW:
            raise ValueError(
                f"the source of {sample_name(k, len(run.stores))} gave {self._omitted_in_a_row[k]:,} missing "
                "values in a row; check it"
            )
        if self._journal is not None:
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
        settings, look = self._run.settings, self._run.schedule.last
        if look is None or self._run.done or settings.max_time is not None:
            return
        goal, n = settings.goal, sum(look.sizes)
        target = goal.target(look.estimate)
        if n >= _LARGE and not self._warned_of_zero and goal.may_be_zero(look):
            self._warned_of_zero = True
            checks.warn(
                f"the interval still holds 0 after {n:,} observations. If the true value is 0, no "
                "relative_half_width can be reached; give half_width, or set max_n"
            )
        if settings.statistic.is_enumerated and n >= 50 and 0 < target < look.half_width < math.inf:
            growth = min(look.half_width / target, 1e6) ** 2 / 4  # well under the projection
            sizes = [
                min(int(size * growth), len(self._stored[k].rows) if k in self._stored else goal.max_n)
                for k, size in enumerate(look.sizes)
            ]
            settings.statistic.require_feasible(sizes, look)
