"""Live sources, whose rows are not in memory: an iterable, a function `draw(n)`, or several in step."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from typing import cast

from .._base import Notice, add_note, hearing_ctrl_c, warn
from .._convert import (
    InClusters,
    Labelled,
    as_columns,
    as_frame,
    convert,
    detached,
    from_r,
    is_r_type,
    listed_clusters,
    r_source,
    row_names,
)
from .arguments import fingerprint
from .protocol import LiveSource, Omitted, Rows, Together, hand_back

#: Under a deadline, a request is for at most this many times the rows of the one before, since the time per
#: row is known only from that smaller request.
_REQUEST_GROWTH = 2
#: A request is also sized to take at most this share of the time left, in case its rows come more slowly.
_SHARE_OF_TIME_LEFT = 0.5
#: A call counts as taking at least this many seconds, so that a coarse clock cannot cause a division by 0.
_MIN_CALL_SECONDS = 1e-9


def is_stored(source: object) -> bool:
    """Whether a source is data in memory. Anything else is asked for rows as they are needed."""
    if is_r_type(type(source)):
        return not callable(source)
    return isinstance(source, Sequence | Labelled | InClusters) or hasattr(source, "__array__")


class Drawn(LiveSource):
    """A function `draw(n)` that returns n rows or clusters. Only its last batch may be shorter."""

    def __init__(self, draw: Callable[[int], object], name: str, of_clusters: bool) -> None:
        self._draw = draw
        self._of_clusters = of_clusters
        self._name = name
        #: The seconds per row that the latest call took.
        self._seconds_each = math.inf
        #: The numbers of rows that the latest call was asked for, and that it returned.
        self._n_asked = self._n_drawn = 0

    def take(self, n: int, deadline: float) -> Rows | None:
        start = time.monotonic()
        if deadline < math.inf:  # A call cannot be cut short, so it must be small enough to end in time.
            n_in_time = int((deadline - start) * _SHARE_OF_TIME_LEFT / self._seconds_each)
            n = max(1, min(n, _REQUEST_GROWTH * self._n_asked, n_in_time))
        try:
            with hearing_ctrl_c():
                data = from_r(detached(self._draw(n)))
        except StopIteration:
            return None
        self._seconds_each = max(time.monotonic() - start, _MIN_CALL_SECONDS) / n
        try:
            rows = self._as_rows(data, n)
            if not len(rows) and self._n_drawn:
                return None
            if not 0 < len(rows) <= n:
                raise self._wrong_count(n, f"{len(rows):,}")
        except (TypeError, ValueError) as error:
            hand_back(error, data)
            raise
        last_was_short = self._n_drawn < self._n_asked
        if last_was_short:
            self.failure = self._wrong_count(self._n_asked, f"{self._n_drawn:,}, and then had more")
        self.has_redrawn = self._n_drawn > 0
        self._n_asked, self._n_drawn = n, len(rows)
        return rows

    def _as_rows(self, data: object, n: int) -> Rows:
        """Make what `draw(n)` returned countable in units. If n is 1, a flat list of numbers is one row."""
        name = f"what the source of {self._name} returned"
        if self._of_clusters:
            return listed_clusters(data, "the sample")
        if n == 1 and len(row_names(data) or ()) > 1:
            return [data]
        if as_frame(data, name) is not None:
            return cast(Rows, data)
        rows = convert(data, name)
        if n == 1 and rows.values.ndim < 2 and rows.values.size:
            return rows.reshaped(1, rows.values.size)
        if not rows.values.ndim:
            raise self._wrong_count(n, "a single number")
        return rows

    def _wrong_count(self, n: int, got: str) -> ValueError:
        return ValueError(
            f"the source of {self._name} was asked for {n:,} rows and returned {got}. A function of n must "
            "return n rows. Only its last batch may be shorter; after that, it must return no rows, or in "
            "Python raise StopIteration. If it takes a seed instead, wrap it in su.source"
        )


class Iterated(LiveSource):
    """An iterator that gives one row or cluster with each item.

    With `one_by_one`, each item is handed over as soon as it comes, so that it can be saved or shown.
    """

    def __init__(self, items: Iterator[object], one_by_one: bool) -> None:
        self._items = items
        self._one_by_one = one_by_one

    def take(self, n: int, deadline: float) -> Rows | None:
        taken = []
        try:
            for item in self._items:
                taken.append(detached(item))
                if len(taken) == n or self._one_by_one or time.monotonic() >= deadline:
                    break
        except BaseException as error:
            if not taken:
                raise
            self.failure = error
        return taken or None


class Sliced(LiveSource):
    """Data in memory that go in step with a live source, and so are checked only as they are taken."""

    def __init__(self, data: object, name: str, of_clusters: bool) -> None:
        data = from_r(data)
        is_table = not of_clusters and not isinstance(data, list | tuple) and as_frame(data, name) is not None
        self._data = cast(Rows, data) if is_table else list(map(detached, cast(Iterable[object], data)))
        self._name = name
        #: The number of units that have been taken or passed over.
        self.n_taken = 0

    def __len__(self) -> int:
        return len(self._data)

    def fingerprint(self, n: int) -> str:
        """A hash of the first n units, which is the same whether they are held as integers or as floats."""
        opening: object = self._data[:n]
        with contextlib.suppress(TypeError, ValueError):  # A frame may have text, and clusters any lengths.
            opening = convert(opening, self._name).values
        return fingerprint([opening])

    def take(self, n: int, deadline: float) -> Rows | None:
        rows = self._data[self.n_taken : self.n_taken + n]
        self.n_taken += len(rows)
        return rows if len(rows) else None


class Zipped(LiveSource):
    """Sources that go in step. They are the columns of one sample or, if `are_samples`, joint samples."""

    def __init__(self, columns: Sequence[LiveSource], are_samples: bool = False) -> None:
        self._columns = columns
        self._are_samples = are_samples
        self.may_restart = any(column.may_restart for column in columns)
        if all(column.labels for column in columns):
            self.labels = tuple(label for column in columns for label in column.labels or ())

    def n_saved(self) -> int:
        return min(column.n_saved() for column in self._columns)

    def expect(self, n: int) -> None:
        for column in self._columns:
            column.expect(n)

    def take(self, n: int, deadline: float) -> Rows | None:
        """Take up to n rows from the first source, and then as many from each of the others."""
        for column in self._columns:
            if not (n := column.wait(n, deadline)):
                return []
        lead, *others = self._columns
        first = lead.take(n, deadline)
        if first is None:
            # The others must end here too, except for functions `draw(n)`, which have no length to compare.
            others = [column for column in others if not isinstance(column, Drawn)]
        elif not len(first):  # The deadline has come.
            return first
        parts = [[] if first is None else first]
        try:
            for column in others:
                part = column.take(len(parts[0]) or 1, math.inf)
                parts.append([] if part is None else part)
            return self._join(parts) if any(map(len, parts)) else None
        except BaseException as error:
            self._tell_if_out_of_step(error, parts)
            if isinstance(error, Exception):
                hand_back(error, parts)
            raise

    def _tell_if_out_of_step(self, error: BaseException, parts: list[Rows]) -> None:
        """Tell the user if an error has left the first source ahead of a later one.

        The numbered calls of a function keep their places, but other sources cannot be wound back.
        """
        if len(parts) == len(self._columns) or not self._columns[0].may_restart or not len(parts[0]):
            return
        message = Notice(
            "out_of_step",
            "the first source gave {n_rows:,} rows for which a later one gave none, so they are out of "
            "step; skip that many rows of the later source before you use them again",
            n_rows=len(parts[0]),
        )
        if isinstance(error, Exception):
            add_note(error, f"Note that {message}.")
        else:
            warn(message)

    def _join(self, parts: list[Rows]) -> Rows:
        """Join the rows that all the sources gave. Any error that came after them is kept in `failure`."""
        self.failure = next((column.failure for column in self._columns if column.failure), None)
        self.has_redrawn = any(column.has_redrawn for column in self._columns)
        if all(map(len, parts)) and any(isinstance(part, Omitted) for part in parts):
            return Omitted()
        complete = min(map(len, parts))
        if complete < max(map(len, parts)):
            lengths = " and ".join(f"{len(part):,}" for part in parts)
            error = self.failure or ValueError(
                f"paired columns must have equal lengths, but their last batches have {lengths} rows"
            )
            if not complete:
                raise error
            if isinstance(error, Exception):
                hand_back(error, [part[complete:] for part in parts])
            self.failure = error
        parts = [part[:complete] for part in parts]
        return Together(parts) if self._are_samples else as_columns(parts)


def live_source(source: object, name: str, one_by_one: bool, of_clusters: bool = False) -> LiveSource:
    """Wrap the caller's function `draw(n)` or iterable as a source. Errors call its sample `name`."""
    if isinstance(source, LiveSource):
        return source
    if callable(source) and not isinstance(source, Iterator):
        return Drawn(r_source(source) if is_r_type(type(source)) else source, name, of_clusters)
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping | Set):
        return Iterated(iter(source), one_by_one)
    as_frame(source, f"the source of {name}")  # A lazy frame or a query has an error of its own.
    raise TypeError(
        f"the source of {name} must be an array, a frame, an iterable or a function draw(n), got {source!r}"
    )
