"""The default rule's running form, which groups a run's streams as the design requires, and reads them."""

from collections.abc import Sequence
from typing import Protocol

from ..._base import Ints, Samples
from ..._design import Design
from ..._statistic import Margin, Reading, Statistic, no_estimate


class RunReader(Protocol):
    """What the rule asks of its running form."""

    def read(self, streams: Samples) -> Reading:
        """The reading of these streams, which extend all those that came before."""

    def ends(self, level: float, i: int) -> tuple[float, float]:
        """The interval for a verdict on statistic i, at the latest reading, which gave it a summary."""


class StreamReader:
    """The running form of one statistic, or of a list that has one region."""

    def __init__(self, statistic: Statistic, design: Design, margin: Margin) -> None:
        self._statistic, self._design, self._margin = statistic, design, margin
        self._running = statistic.running()
        self._warmups = (0,) * design.streams.count

    def read(self, streams: Samples) -> Reading:
        return self.read_samples(*self._design.split(streams))

    def read_samples(self, samples: Samples, clusters: Sequence[Ints]) -> Reading:
        """The reading of the statistic's samples. It has no estimate if one has too few rows or clusters."""
        grouping = self._design.group(samples, clusters)
        if grouping.warmups != self._warmups:  # The samples no longer extend those that it has seen.
            self._running, self._warmups = self._statistic.running(), grouping.warmups
        each = zip(grouping.samples, self._statistic.layout.minimum, strict=True)
        if any(len(rows) < least for rows, least in each) or grouping.in_one_cluster:
            return no_estimate(grouping.sizes, len(self._statistic.labels))
        return self._running.read(grouping, self._margin)

    def ends(self, level: float, i: int) -> tuple[float, float]:
        return self._running.ends(level, i)
