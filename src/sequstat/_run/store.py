"""The observations of one stream, as they accumulate."""

import bisect
import sys
from typing import cast

import numpy as np

from .._base import Floats, Ints, checks
from .._convert import Batch, moved_name, require_same_unit
from .._design import Design

#: A full buffer is replaced by one with room for this many times its rows, so that rows are seldom copied.
_BUFFER_GROWTH = 2
#: A buffer has room for at least this many rows, so that the first few rows do not each need a new one.
_MIN_BUFFER_ROWS = 64


class _Rows:
    """An array that grows at its end. Adding rows leaves the views of earlier rows valid."""

    def __init__(self) -> None:
        self.buffer = np.empty((0, 1))
        self.n = 0

    def extend(self, rows: Floats, borrow: bool = False) -> None:
        end = self.n + len(rows)
        if borrow and not self.n:
            self.buffer = rows
        elif len(rows):
            if not self.n or end > len(self.buffer):
                grown = np.empty((max(_BUFFER_GROWTH * end, _MIN_BUFFER_ROWS), rows.shape[1]))
                if self.n:
                    grown[: self.n] = self.buffer[: self.n]
                self.buffer = grown
            self.buffer[self.n : end] = rows
        self.n = end

    def first(self, n: int) -> Floats:
        return self.buffer[: min(n, self.n)]


class Store:
    """The rows of one stream, and the places of those that were omitted for missing values.

    The rule counts the stream's units. A unit is a row, the mean of `block` consecutive rows, or a cluster.
    """

    def __init__(self, design: Design, stream: int, block: int) -> None:
        self._design, self._stream = design, stream
        #: The row at which each unit starts. It is None if every row is a unit.
        self._starts: list[int] | None = None if design.units.starts(np.empty((0, 1))) is None else []
        #: The length of the finite list that the stream is drawn from, or infinity if there is no such list.
        self._population = design.dependence.population(stream)
        self._name = design.streams.name(stream)
        self._block = block
        self._rows = _Rows()
        self._units = _Rows() if block > 1 else self._rows
        #: For each omitted row, these arrays have the number of kept rows that came before it.
        self._gaps: list[Ints] = []
        self.n_omitted = 0
        #: For each cluster of a finite list that was dropped whole, this has the number of its last gap.
        self._lost: list[int] = []
        #: The names of the columns, if the data came with any.
        self.labels: tuple[str, ...] | None = None
        self._labels_may_change = False
        #: The unit of measurement. It is "" for plain numbers, and None until the rows show it.
        self.unit: str | None = None
        #: Whether the stream has been declared to have no more rows.
        self.closed = False

    @property
    def n_rows(self) -> int:
        return self._rows.n

    @property
    def n_units(self) -> int:
        return self._units.n if self._starts is None else len(self._starts)

    @property
    def n_offered(self) -> int:
        """The number of rows that have come, including those that were omitted."""
        return self._rows.n + self.n_omitted

    @property
    def n_items(self) -> int:
        """The number of items that the source has given. They are clusters, or else the rows offered."""
        return self.n_offered if self._starts is None else self.n_units + len(self._lost)

    @property
    def mark(self) -> tuple[int, int]:
        """The numbers of rows kept and omitted so far. `since` and `truncate` take such a pair."""
        return self._rows.n, self.n_omitted

    @property
    def rows(self) -> Floats:
        return self._rows.first(self._rows.n)

    @property
    def width(self) -> int | None:
        """The number of columns, or None if there are no rows yet."""
        return self._rows.buffer.shape[1] if self._rows.n else None

    def units(self, n: int) -> Floats:
        """The first n rows or block means, or the rows of the first n clusters."""
        if self._starts is None:
            return self._units.first(n)
        return self._rows.first(self._starts[n] if n < len(self._starts) else self.n_rows)

    def among_first(self, n_items: int) -> tuple[Floats, Ints]:
        """The rows of the source's first items, and the position among those of each unit that was kept."""
        places = np.arange(min(n_items, self.n_units))
        if self.n_omitted:
            places = self._design.units.places(self.since(0, 0)._replace(rows=self.units(n_items)))
            places = places[: places.searchsorted(n_items)]
        return self.units(len(places)), places

    @property
    def n_left(self) -> int:
        """The largest number of rows or clusters that can still come."""
        return 0 if self.closed else int(min(self._population - self.n_items, sys.maxsize))

    @property
    def holds_whole_list(self) -> bool:
        return self.n_items == self._population

    def lacking(self, n_units: int) -> int:
        """The number of rows or clusters still needed for `n_units` units, or as many as can still come."""
        held = self.n_rows if self._starts is None else self.n_units
        return max(0, min(n_units * self._block - held, self.n_left))

    def check(self, batch: Batch) -> None:
        """Refuse a batch that overruns a finite list, comes after the end, or is unlike the stored rows."""
        starts = self._design.units.starts(batch.rows)
        n_new = len(batch.rows) + len(batch.gaps) if starts is None else len(starts) + batch.n_lost
        self._design.require_within(self._stream, self.n_items + n_new, self._name)
        if self.closed and len(batch.rows):
            raise ValueError(f"{self._name} was marked as exhausted, so it takes no more rows")
        self.check_alike(batch)

    def check_alike(self, batch: Batch) -> None:
        """Refuse a batch whose columns or unit of measurement differ from those of the stored rows."""
        if not len(batch.rows) or not self.n_rows:
            return
        if batch.rows.shape[1] != self.rows.shape[1]:
            have, got = (checks.plural(rows.shape[1], "column") for rows in (self.rows, batch.rows))
            raise ValueError(f"{self._name} has {have}, but the new rows have {got}")
        self._check_labels(batch.labels, batch.labels_may_change)
        require_same_unit([f"{self._name} so far", "the new rows"], [self.unit, batch.unit])

    def _check_labels(self, labels: tuple[str, ...] | None, may_change: bool) -> None:
        """Refuse column names that differ from the stored ones.

        The names of separate series `may_change` from batch to batch, but none may move to another column.
        """
        if not self.labels or not labels or labels[: len(self.labels)] == self.labels:
            return
        if not (may_change or self._labels_may_change) or moved_name(self.labels, labels, range(len(labels))):
            raise ValueError(f"{self._name} has the columns {self.labels}, but the new rows have {labels}")

    def extend(self, batch: Batch, borrow: bool = False) -> None:
        """Add a batch that has been checked.

        With `borrow` the caller promises to leave the rows unchanged, and a first batch is not copied.
        """
        if batch.ends_lost is not None:
            self._lost += (self.n_omitted + np.flatnonzero(batch.ends_lost)).tolist()
        if len(batch.gaps):
            self._gaps.append(batch.gaps + self.n_rows)
            self.n_omitted += len(batch.gaps)
        if self._starts is not None:
            self._starts += (self.n_rows + cast(Ints, self._design.units.starts(batch.rows))).tolist()
        self._rows.extend(batch.rows, borrow)
        if not self.labels:
            self.labels, self._labels_may_change = batch.labels, batch.labels_may_change
        if self.unit is None:
            self.unit = batch.unit
        if self._block > 1:
            fresh = self.rows[self.n_units * self._block : self.n_rows - self.n_rows % self._block]
            blocks = fresh.reshape(-1, self._block, fresh.shape[1]) / self._block
            # Unlike `sum`, `cumsum` adds in a fixed order, so the means do not depend on the batching.
            self._units.extend(blocks.cumsum(axis=1)[:, -1])

    def extend_plainly(self, rows: Floats) -> None:
        """Add complete rows of plain numbers quickly. The store must have no blocks or clusters."""
        self._rows.extend(rows)

    def since(self, n_rows: int, n_omitted: int) -> Batch:
        """Return as one batch all that came after `n_rows` rows were kept and `n_omitted` were omitted."""
        gaps = np.concatenate(self._gaps)[n_omitted:] if n_omitted < self.n_omitted else np.empty(0, np.int64)
        lost = self._lost[bisect.bisect_left(self._lost, n_omitted) :]
        ends_lost = np.isin(n_omitted + np.arange(len(gaps)), lost) if lost else None
        return Batch(self.rows[n_rows:], gaps - n_rows, self.labels, self.unit, ends_lost=ends_lost)

    def truncate(self, n_rows: int, n_omitted: int) -> None:
        """Forget all that came after `n_rows` rows were kept and `n_omitted` were omitted."""
        self._rows.n = n_rows
        if self._starts is not None:
            del self._starts[bisect.bisect_left(self._starts, n_rows) :]
        self._units.n = n_rows // self._block
        self._gaps = [np.concatenate(self._gaps)[:n_omitted]] if n_omitted else []
        self.n_omitted = n_omitted
        del self._lost[bisect.bisect_left(self._lost, n_omitted) :]
        if not n_rows:
            self.labels = self.unit = None

    def keep_first(self, n_offered: int) -> None:
        """Forget all that came after `n_offered` rows had been kept or omitted."""
        gaps = self.since(0, 0).gaps
        n_omitted = int(np.count_nonzero(gaps + np.arange(len(gaps)) < n_offered))
        self.truncate(n_offered - n_omitted, n_omitted)

    def omitted_before(self, n_rows: int) -> int:
        """The number of rows that were omitted on the way to keeping `n_rows` rows."""
        return sum(int(gaps.searchsorted(n_rows)) for gaps in self._gaps)
