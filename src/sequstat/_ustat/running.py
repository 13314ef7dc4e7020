"""The running form of U-statistics."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Floats, Samples
from .._design.grouping import INDEPENDENT, Grouping, stream_degrees
from .._design.intake import Loaded
from .._design.summary import Summary
from .._kernels.functions import UndefinedError
from .._statistic.look import Look, undefined
from .._statistic.options import Coverage, FixedOptions
from .._statistic.protocol import Margin
from .intervals.choice import choose, parts_for
from .intervals.jackknife import Jackknife
from .look import ComponentLook
from .trackers import tracker

if TYPE_CHECKING:
    from .statistic import UStatistics


class RunningComponents:
    """The components of every kernel, on ever longer prefixes of the same samples."""

    def __init__(self, statistic: "UStatistics") -> None:
        self.statistic = statistic
        self._trackers = [tracker(kernel, statistic.von_mises) for kernel in statistic.kernels]
        #: The centred W-statistics behind the latest summary.
        self.deviations: list[Floats] = []
        self._latest: tuple[Samples, Grouping, Summary]

    @property
    def methods(self) -> tuple[str, ...]:
        return self.statistic.methods([track.method for track in self._trackers])

    def summary(self, samples: Samples) -> Summary:
        statistic = self.statistic
        self.deviations = []  # freed before the new ones are made
        with np.errstate(over="ignore", invalid="ignore"):  # reported by `summarize`
            parts = [track(statistic.layout.view(i, samples)) for i, track in enumerate(self._trackers)]
        estimate, deviations = statistic.stack(parts, samples)
        del parts  # `stack` may have copied them
        summary, self.deviations = statistic.summarize(estimate, deviations)
        return summary

    def look(self, samples: Samples, margin: Margin, grouping: Grouping = INDEPENDENT) -> Look:
        statistic = self.statistic
        try:
            of_rows = self.summary(samples)
        except UndefinedError as error:
            return undefined(samples, len(statistic.labels), error, statistic.affordable(margin.patience))
        degrees = stream_degrees(grouping.design, statistic.degrees, statistic.is_mean)
        look = ComponentLook(statistic, grouping.summarize(of_rows, self.deviations), degrees, margin)
        look.of_rows, look.methods = of_rows, self.methods
        self._latest = samples, grouping, look.summary
        return look

    def ends(self, level: float) -> tuple[float, float]:
        """The fixed-sample interval, made wary."""
        statistic, (samples, grouping, summary) = self.statistic, self._latest
        loaded = Loaded(samples, grouping, (), 0, None, are_differences=grouping.design.of_differences)
        parts = parts_for(statistic, 0, grouping.design, summary, summary, self.deviations)
        options = FixedOptions(Coverage(level), design=grouping.design)
        interval = choose(statistic, 0, loaded, float(summary.estimate[0]), parts, options, is_wary=True)
        if isinstance(interval, Jackknife):  # heavy tails alone make a mean's t statistic smaller
            df = max(interval.df, interval.n - 1) if statistic.is_mean[0] else interval.df
            interval = dataclasses.replace(interval, df=df, is_wary=True)
        return interval.ends(options.coverage)
