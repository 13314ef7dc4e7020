"""Live sources: an iterable, or a function that draws rows."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set, Sized

from .._base.r_values import from_r, is_r_type
from .._base.samples import as_columns, as_floats, as_rows, is_frame


def is_stored(source: object) -> bool:
    """Whether a source is data in memory. Anything else is asked for rows as they are needed."""
    if is_r_type(type(source)):
        return not callable(source)
    return isinstance(source, Sequence) or hasattr(source, "__array__")


class Source(ABC):
    """A live source."""

    #: What it raised, kept until the rows that came before are safe.
    failure: BaseException | None = None
    #: What its columns are, if it knows. A saved run is resumed only from a source that says the same.
    labels: tuple[str, ...] | None = None

    def holds_rows(self) -> bool:
        """Whether rows have come unasked, and would be lost with the process."""
        return False

    @abstractmethod
    def take(self, n: int, deadline: float) -> Sized | None:
        """Some rows, and no more than n if it can help it. None at its end; no rows at the deadline."""


class Drawn(Source):
    def __init__(self, draw: Callable[[int], object], name: str) -> None:
        self._draw = draw
        self._name = name
        # At the latest call:
        self._seconds_each = math.inf
        self._n_drawn = 0

    def take(self, n: int, deadline: float) -> Sized | None:
        start = time.monotonic()
        if deadline < math.inf:  # a call cannot be cut short, so ask for what fits in half the time left
            n = max(1, min(n, 2 * self._n_drawn, int((deadline - start) / 2 / self._seconds_each)))
        try:
            data = from_r(self._draw(n))
        except StopIteration:
            return None
        self._seconds_each = max(time.monotonic() - start, 1e-9) / n
        self._n_drawn = n
        rows = data if is_frame(data) else as_floats(data, f"what the source of {self._name} returned")
        if n == 1 and rows.ndim < 2 and rows.size:
            return rows.reshape(1, -1)
        if not rows.ndim or len(rows) != n:
            got = f"{len(rows):,} (shape {rows.shape})" if rows.ndim else "a single number"
            raise ValueError(
                f"the source of {self._name} was asked for {n:,} rows and returned {got}. draw(n) must "
                "return exactly n rows, as lambda n: rng.normal(size=n) does, or raise StopIteration when "
                "it has no more"
            )
        return rows


class Iterated(Source):
    """One observation per item. `one_by_one` hands each over at once, so that it can be saved or shown."""

    def __init__(self, items: Iterator[object], name: str, one_by_one: bool) -> None:
        self._items = items
        self._name = name
        self._one_by_one = one_by_one

    def take(self, n: int, deadline: float) -> Sized | None:
        taken = []
        try:
            for item in self._items:
                taken.append(item)
                if len(taken) == n or self._one_by_one or time.monotonic() >= deadline:
                    break
        except BaseException as error:
            if not taken:
                raise
            self.failure = error
        return as_rows(taken, self._name) if taken else None


class Zipped(Source):
    """The columns of one sample, each from its own source."""

    def __init__(self, columns: Sequence[Source]) -> None:
        self._columns = columns

    def take(self, n: int, deadline: float) -> Sized | None:
        lead, *others = self._columns
        first = lead.take(n, deadline)
        self.failure = lead.failure
        if first is None:
            others = [column for column in others if not isinstance(column, Drawn)]  # these have no length
        parts = [first, *(column.take(1 if first is None else len(first), math.inf) for column in others)]
        for column in others:
            if column.failure is not None:
                raise column.failure
        if all(part is None for part in parts):
            return None
        return as_columns([[] if p is None else p for p in parts], [f"column {j}" for j in range(len(parts))])


def live_source(source: object, name: str, one_by_one: bool) -> Source:
    if isinstance(source, Source):
        return source
    if callable(source) and not isinstance(source, Iterator):
        return Drawn(source, name)
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | Mapping | Set):
        return Iterated(iter(source), name, one_by_one)
    raise TypeError(
        f"the source of {name} must be an array, a frame, an iterable or a function draw(n), got {source!r}"
    )
