"""A stream of rows as one source for each sample."""

import collections
import time
from collections.abc import Iterator

import numpy as np

from .._base.labelled import Labelled
from .._sources.live import Source

NOTHING_YET = Labelled(np.empty((0, 1)))


class Streamed(Source):
    """One sample of a stream. Rows that come for the others wait in their queues."""

    def __init__(
        self, parts: Iterator[list[Labelled] | None], queues: list[collections.deque[Labelled]], k: int
    ) -> None:
        self._parts = parts
        self._queues = queues
        self._own = queues[k]

    def holds_rows(self) -> bool:
        return bool(self._own)

    def take(self, n: int, deadline: float) -> Labelled | None:
        while not self._own:
            try:
                samples = next(self._parts)
            except StopIteration:
                return None
            if samples is None and time.monotonic() >= deadline:
                return NOTHING_YET
            for queue, rows in zip(self._queues, samples or (), strict=False):
                if len(rows):
                    queue.append(rows)
        rows = self._own.popleft()
        if len(rows) > n:
            self._own.appendleft(rows[n:])
        return rows[:n]


def streamed(count: int, parts: Iterator[list[Labelled] | None]) -> list[Source]:
    queues: list[collections.deque[Labelled]] = [collections.deque() for _ in range(count)]
    return [Streamed(parts, queues, k) for k in range(count)]
