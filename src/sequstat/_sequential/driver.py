"""Feeding an engine from sources until it is done."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._base.samples import sample_name
from .._kernels.layout import Batch
from .._kernels.user import UserKernel
from .._run.run import Engine
from .._sources.live import Source, Zipped, is_stored, live_source
from .._state.persistence import Journal
from .progress import Progress

_MAX_OMITTED_IN_A_ROW = 10_000
_LARGE = 100_000


class Driver:
    def __init__(self, engine: Engine, sources: Sequence[Any], batch_size: int | None, watched: bool) -> None:
        """`watched` runs are saved or shown as they go, so their iterables hand over each row at once."""
        self._engine, self._batch_size = engine, batch_size
        self.journal: Journal | None = None
        self.progress: Progress | None = None
        self.stored: dict[int, Batch] = {}
        self._live: dict[int, Source] = {}
        self._barren = [0] * len(engine.stores)
        self._warned = False
        layout = engine.layout
        if layout.takes_columns(len(sources)) and not all(map(is_stored, sources)):
            columns = [live_source(s, f"column {j}", watched and not j) for j, s in enumerate(sources)]
            self._live[0] = Zipped(columns)
            return
        for k, source in enumerate(layout.arrange(sources)):
            if is_stored(source):
                self.stored[k] = layout.admit(k, source, engine.settings.nan_policy)
            else:
                self._live[k] = live_source(
                    source, sample_name(k, layout.n_samples), watched and not batch_size
                )
        block = engine.settings.block
        sizes = [
            len(self.stored[k].rows) // block if k in self.stored else n for k, n in enumerate(layout.minimum)
        ]
        layout.require_rows(sizes, sum(len(batch.gaps) for batch in self.stored.values()))

    def shuffle(self, seed: int) -> None:
        if self._live:
            raise ValueError(
                "shuffle=True needs stored data (arrays or frames); a live source has no order to undo"
            )
        rng = np.random.default_rng(seed)
        for k, batch in self.stored.items():
            self.stored[k] = Batch(rng.permutation(batch.rows), 0 * batch.gaps, batch.labels)

    def run(self) -> None:
        engine = self._engine
        engine.on_look = self._after_look
        if self.journal is None and self.stored:  # nothing to save, so the rows need not be copied
            for k in self.stored:
                engine.stores[k].closed = True
            engine.add(self.stored, borrow=True, eager=False)
        while not engine.done:
            for k, n in enumerate(engine.needed()):
                if n and not engine.done:
                    self._feed(k, n)
                    self._save_waiting_rows()

    def _save_waiting_rows(self) -> None:
        for k, source in self._live.items() if self.journal is not None else ():
            while source.holds_rows():
                self._feed(k, _LARGE)

    def labels(self, k: int) -> tuple[str, ...] | None:
        return self.stored[k].labels if k in self.stored else self._live[k].labels

    def _feed(self, k: int, n: int) -> None:
        engine, source = self._engine, self._live.get(k)
        batch = (
            self._from_store(k, n) if source is None else self._from_live(k, source, self._batch_size or n)
        )
        if batch is None:
            engine.stores[k].closed = True
            engine.advance()
            return
        try:
            engine.add({k: batch}, eager=self.journal is not None)
        finally:
            if self.journal is not None:
                self.journal.record()
        if source is not None and source.failure is not None:
            raise source.failure
        if self.progress is not None:
            self.progress.show()

    def _from_store(self, k: int, n: int) -> Batch | None:
        store, whole = self._engine.stores[k], self.stored[k]
        start, gaps = store.n_rows, whole.gaps[store.n_omitted :]
        rows = whole.rows[start : start + n]
        gaps = gaps[gaps < start + n] - start
        return Batch(rows, gaps, whole.labels) if len(rows) or len(gaps) else None

    def _from_live(self, k: int, source: Source, n: int) -> Batch | None:
        engine = self._engine
        data = source.take(n, engine.deadline)
        if data is None:
            return None
        batch = engine.admit(k, data)
        batch = batch._replace(labels=source.labels or batch.labels)
        if not len(data) and not engine.has_estimate():
            raise ValueError("max_time came before there were enough observations for an estimate")
        self._barren[k] = 0 if len(batch.rows) else self._barren[k] + len(batch.gaps)
        if self._barren[k] >= _MAX_OMITTED_IN_A_ROW:
            name = sample_name(k, len(engine.stores))
            raise ValueError(
                f"the source of {name} gave {self._barren[k]:,} missing values in a row; check it"
            )
        if self.journal is not None:
            self.journal.require_fresh(k, batch.rows)
        return batch

    def _after_look(self) -> None:
        if self.journal is not None:
            self.journal.record()
        if self.progress is not None:
            self.progress.show()
        if self._engine.looks and not self._engine.done and self._engine.settings.max_time is None:
            self._foresee()

    def _foresee(self) -> None:
        """Speak up early about a run that is not going to end."""
        engine, look = self._engine, self._engine.looks[-1]
        goal, n = engine.settings.goal, sum(look.sizes)
        if goal.relative and n >= _LARGE and not self._warned and look.radius * goal.width > look.target:
            self._warned = True
            checks.warn(
                f"the interval still holds 0 after {n:,} observations. If the true value is 0, no "
                "relative_half_width can be reached; give half_width, or set max_n"
            )
        if engine.fallible and n >= 50 and 0 < look.target < look.radius < np.inf:
            growth = min(look.radius / look.target, 1e6) ** 2 / 4  # well under the projection
            limits = [
                len(self.stored[k].rows) if k in self.stored else goal.max_n for k in range(len(look.sizes))
            ]
            self._require_feasible(
                [min(int(size * growth), most) for size, most in zip(look.sizes, limits, strict=True)]
            )

    def _require_feasible(self, sizes: list[int]) -> None:
        engine = self._engine
        compiled = engine.last is not None and "python" not in (engine.last.methods or ())
        for kernel, source in zip(engine.layout.kernels, engine.layout.sources, strict=True):
            if isinstance(kernel, UserKernel):
                kernel.require_feasible(
                    [sizes[k] for k in source], compiled, "this precision is out of reach: "
                )
