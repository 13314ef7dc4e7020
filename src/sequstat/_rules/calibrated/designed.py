"""A statistic's running form, on streams instead of samples."""

from ..._base.types import Samples, Sizes
from ..._design.design import Design
from ..._design.streams import stream_sizes, unpack
from ..._statistic.look import Look, too_early
from ..._statistic.protocol import Margin, Statistic


class DesignedRunning:
    def __init__(self, statistic: Statistic, design: Design) -> None:
        self._statistic = statistic
        self._design = design
        self._running = statistic.running()
        self._warmups: Sizes = ()
        low, high = statistic.bounds[:, 0].tolist()
        self.bounds = low, high

    def look(self, streams: Samples, margin: Margin) -> Look:
        """Its sizes are those of the streams."""
        statistic = self._statistic
        if self._design.is_plain:
            return self._running.look(streams, margin)
        samples, grouping = unpack(self._design, streams)
        if grouping.warmups != self._warmups:  # the samples no longer extend those that it has seen
            self._running, self._warmups = statistic.running(), grouping.warmups
        has_rows = all(len(rows) >= n for rows, n in zip(samples, statistic.layout.minimum, strict=True))
        if has_rows and all(codes.min() < codes.max() for codes in grouping.clusters):
            look = self._running.look(samples, margin, grouping)
        else:
            look = too_early((), len(statistic.labels))
        look.sizes = stream_sizes(self._design, streams)
        return look

    def ends(self, level: float) -> tuple[float, float]:
        return self._running.ends(level)
