"""Turning one live stream of rows, such as standard input, into a source for each sample."""

import collections
import itertools
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._convert import Labelled
from .._files.cells.blocks import quoted
from .._files.reader import Part
from .._sources.protocol import LiveSource, Rows


class Streamed(LiveSource):
    """The source of sample `k` of a stream.

    Each item of `parts` holds some rows for every sample, or is None if nothing has come. All the sources of
    the stream share it, so rows that come for another sample wait in that sample's queue.
    """

    def __init__(
        self, parts: Iterator[Sequence[Rows] | None], queues: list[collections.deque[Rows]], k: int
    ) -> None:
        self._parts = parts
        self._queues = queues
        self._own = queues[k]

    def holds_rows(self) -> bool:
        return bool(self._own)

    def take(self, n: int, deadline: float) -> Rows | None:
        while not self._own:
            try:
                samples = next(self._parts)
            except StopIteration:
                return None
            if samples is None and time.monotonic() >= deadline:
                return Labelled(np.empty((0, 1)))  # Giving no rows says that the deadline has come.
            for queue, rows in zip(self._queues, samples or (), strict=False):
                if len(rows):
                    queue.append(rows)
        rows = self._own.popleft()
        if len(rows) > n:
            self._own.appendleft(rows[n:])
        return rows[:n]


def streamed(count: int, parts: Iterator[Sequence[Rows] | None]) -> list[LiveSource]:
    """One source for each of the `count` samples in a stream."""
    queues: list[collections.deque[Rows]] = [collections.deque() for _ in range(count)]
    return [Streamed(parts, queues, k) for k in range(count)]


def whole_clusters(
    parts: Iterator[Part | None], labels_of: Callable[[Part], np.ndarray]
) -> Iterator[Part | None]:
    """Regroup a stream so that each part is one cluster, which is complete once another label follows it.

    `labels_of` gives the cluster of each row of a part. Rows without a label are passed over.
    """
    held: list[Part] = []
    met: dict[str, None] = {}  # These are the labels so far, in order. The last is that of `held`.
    for part in parts:
        if part is None:
            yield None
            continue
        end = 0
        for label, rows in itertools.groupby(labels_of(part).tolist()):
            start, end = end, end + len(list(rows))
            if label is None:
                continue
            if held and label != next(reversed(met)):
                yield Part.joined(held)
                held = []
                if label in met:
                    raise ValueError(
                        f"the cluster {quoted(label)} comes again at line {part.lines[start]}. On a stream "
                        "each cluster's rows must stand together; a file may have them in any order"
                    )
            met[label] = None
            held.append(part.only(slice(start, end)))
    if held:
        yield Part.joined(held)
