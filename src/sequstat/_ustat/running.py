"""The running form of U-statistics, which keeps each kernel's work from one look for the next."""

import contextlib
from typing import cast

import numpy as np

from .._base import Samples, sharing
from .._design import Design, Grouping, Streams, Summary
from .._intervals import Coverage
from .._kernels.protocol import UndefinedError
from .._statistic import Margin, Reading, undefined
from .fit import Fit
from .kernel_list import KernelList
from .reading import component_reading
from .trackers import Enumerated, tracker


class RunningComponents:
    """The components of every kernel, on ever longer prefixes of the same samples."""

    def __init__(self, statistics: KernelList) -> None:
        self.statistics = statistics
        self._trackers = [tracker(kernel, statistics.von_mises) for kernel in statistics.kernels]
        #: The latest fit, or None if there has been none or the last one failed.
        self.latest: Fit | None = None

    @property
    def methods(self) -> tuple[str, ...]:
        """How each statistic's kernels have run: "fast", "compiled" or "python"."""
        return self.statistics.methods(
            [one.method if isinstance(one, Enumerated) else "fast" for one in self._trackers]
        )

    def fit(self, grouping: Grouping) -> Fit:
        """Compute the components of these samples, and summarize them under their design."""
        statistics, samples = self.statistics, grouping.samples
        self.latest = None  # This frees the old components before the new ones are made.
        shares = sharing() if len(self._trackers) > 1 else contextlib.nullcontext()
        with shares, np.errstate(over="ignore", invalid="ignore"):  # `summarize` reports an overflow.
            views = statistics.layout.views(samples)
            parts = [track(view) for track, view in zip(self._trackers, views, strict=True)]
        estimate, kernel_deviations = statistics.stack(parts, samples)
        sorted_samples = [part.sorted_sample for part in parts]
        del parts  # `stack` may have copied them.
        of_kernels, of_rows, deviations = statistics.summarize(estimate, kernel_deviations)
        summary = statistics.with_caution(grouping.summarize(of_rows, deviations), samples)
        self.latest = Fit(
            statistics,
            grouping,
            of_kernels,
            of_rows,
            summary,
            summary,
            deviations,
            kernel_deviations,
            self.methods,
            sorted_samples,
        )
        return self.latest

    def summary(self, samples: Samples) -> Summary:
        """Fit the samples as independent rows, and return the statistics' summary."""
        return self.fit(Design(Streams(len(samples))).group(samples)).of_rows

    def read(self, grouping: Grouping, margin: Margin) -> Reading:
        try:
            fit = self.fit(grouping)
        except UndefinedError as error:
            has_waited = min(map(len, grouping.samples)) >= self.statistics.affordable(margin.patience)
            return undefined(grouping.sizes, len(self.statistics.labels), error, has_waited)
        return component_reading(fit, margin)

    def ends(self, level: float, i: int = 0) -> tuple[float, float]:
        """The fixed-sample interval at the latest fit, in the wary form that a verdict needs."""
        fit, coverage = cast(Fit, self.latest), Coverage(level)
        are_differences = fit.grouping.design.streams.are_differences
        return fit.interval(i, coverage, is_wary=True, are_differences=are_differences).ends(coverage)
