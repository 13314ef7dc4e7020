"""The observations of one sample, as they accumulate."""

import bisect
import sys
from typing import cast

import numpy as np

from .._base import Floats, Ints, checks
from .._convert import Batch, moved_name, require_same_unit
from .._design import Design, require_within


class _Rows:
    """A growing array. Rows once written never change, so views of it stay valid."""

    def __init__(self) -> None:
        self.buffer = np.empty((0, 1))
        self.n = 0

    def extend(self, rows: Floats, borrow: bool = False) -> None:
        end = self.n + len(rows)
        if borrow and not self.n:
            self.buffer = rows
        elif len(rows):
            if not self.n or end > len(self.buffer):
                grown = np.empty((max(2 * end, 64), rows.shape[1]))
                if self.n:
                    grown[: self.n] = self.buffer[: self.n]
                self.buffer = grown
            self.buffer[self.n : end] = rows
        self.n = end

    def first(self, n: int) -> Floats:
        return self.buffer[: min(n, self.n)]


class Store:
    """Rows as given. The rule sees `units`: the same rows, the means of blocks of them, or clusters."""

    def __init__(self, design: Design, stream: int, block: int) -> None:
        self._find_starts = design.units.starts
        #: The row at which each unit starts. It is None if every row is a unit.
        self._starts: list[int] | None = None if design.units.starts(np.empty((0, 1))) is None else []
        self._population = design.dependence.population(stream)
        self._name = design.streams.name(stream)
        self._block = block
        self._rows = _Rows()
        self._units = _Rows() if block > 1 else self._rows
        self._gaps: list[Ints] = []
        self.n_omitted = 0
        self.labels: tuple[str, ...] | None = None
        self._labels_may_change = False
        self.unit: str | None = None
        #: No more rows will come.
        self.closed = False

    @property
    def n_rows(self) -> int:
        return self._rows.n

    @property
    def n_units(self) -> int:
        return self._units.n if self._starts is None else len(self._starts)

    @property
    def n_offered(self) -> int:
        return self._rows.n + self.n_omitted

    @property
    def n_items(self) -> int:
        """How many a source has given: rows, whole or not, or clusters."""
        return self.n_offered if self._starts is None else self.n_units

    @property
    def mark(self) -> tuple[int, int]:
        """The numbers of rows kept and omitted so far. `since` and `truncate` take such a pair."""
        return self._rows.n, self.n_omitted

    @property
    def rows(self) -> Floats:
        return self._rows.first(self._rows.n)

    @property
    def width(self) -> int | None:
        """The columns of its rows, if it has any."""
        return self._rows.buffer.shape[1] if self._rows.n else None

    def units(self, n: int) -> Floats:
        if self._starts is None:
            return self._units.first(n)
        return self._rows.first(self._starts[n] if n < len(self._starts) else self.n_rows)

    @property
    def n_left(self) -> int:
        """The most rows or clusters that can still come."""
        return 0 if self.closed else int(min(self._population - self.n_items, sys.maxsize))

    @property
    def holds_whole_list(self) -> bool:
        return self.n_items == self._population

    def lacking(self, n_units: int) -> int:
        """The rows or clusters that must and can still come, for it to hold so many units."""
        held = self.n_rows if self._starts is None else self.n_units
        return max(0, min(n_units * self._block - held, self.n_left))

    def check(self, batch: Batch) -> None:
        starts = self._find_starts(batch.rows)
        n_new = len(batch.rows) + len(batch.gaps) if starts is None else len(starts)
        require_within(self._population, self.n_items + n_new, self._name)
        if self.closed and len(batch.rows):
            raise ValueError(f"{self._name} was marked as exhausted, so it takes no more rows")
        self.check_alike(batch)

    def check_alike(self, batch: Batch) -> None:
        if not len(batch.rows) or not self.n_rows:
            return
        if batch.rows.shape[1] != self.rows.shape[1]:
            have, got = (checks.plural(rows.shape[1], "column") for rows in (self.rows, batch.rows))
            raise ValueError(f"{self._name} has {have}, but the new rows have {got}")
        self._check_labels(batch.labels, batch.labels_may_change)
        require_same_unit([f"{self._name} so far", "the new rows"], [self.unit, batch.unit])

    def _check_labels(self, labels: tuple[str, ...] | None, may_change: bool) -> None:
        if not self.labels or not labels or labels[: len(self.labels)] == self.labels:
            return
        if not (may_change or self._labels_may_change) or moved_name(self.labels, labels, range(len(labels))):
            raise ValueError(f"{self._name} has the columns {self.labels}, but the new rows have {labels}")

    def extend(self, batch: Batch, borrow: bool = False) -> None:
        """With `borrow` the caller promises to leave the rows unchanged, and a first batch is not copied."""
        if len(batch.gaps):
            self._gaps.append(batch.gaps + self.n_rows)
            self.n_omitted += len(batch.gaps)
        if self._starts is not None:
            self._starts += (self.n_rows + cast(Ints, self._find_starts(batch.rows))).tolist()
        self._rows.extend(batch.rows, borrow)
        if not self.labels:
            self.labels, self._labels_may_change = batch.labels, batch.labels_may_change
        if self.unit is None:
            self.unit = batch.unit
        if self._block > 1:
            fresh = self.rows[self.n_units * self._block : self.n_rows - self.n_rows % self._block]
            blocks = fresh.reshape(-1, self._block, fresh.shape[1]) / self._block
            self._units.extend(blocks.cumsum(axis=1)[:, -1])  # a fixed order of adding, whatever the batch

    def extend_plainly(self, rows: Floats) -> None:
        """With rows that have no gaps, labels or unit, where there are no blocks or clusters."""
        self._rows.extend(rows)

    def since(self, n_rows: int, n_omitted: int) -> Batch:
        """What came after so many rows were kept and so many omitted."""
        gaps = np.concatenate(self._gaps)[n_omitted:] if n_omitted < self.n_omitted else np.empty(0, np.int64)
        return Batch(self.rows[n_rows:], gaps - n_rows, self.labels, self.unit)

    def truncate(self, n_rows: int, n_omitted: int) -> None:
        self._rows.n = n_rows
        if self._starts is not None:
            del self._starts[bisect.bisect_left(self._starts, n_rows) :]
        self._units.n = n_rows // self._block
        self._gaps = [np.concatenate(self._gaps)[:n_omitted]] if n_omitted else []
        self.n_omitted = n_omitted
        if not n_rows:
            self.labels = self.unit = None

    def omitted_before(self, n_rows: int) -> int:
        """How many rows were omitted on the way to keeping `n_rows`."""
        return sum(int(gaps.searchsorted(n_rows)) for gaps in self._gaps)
