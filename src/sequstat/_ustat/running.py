"""The running form of U-statistics."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._base.sharing import sharing
from .._base.types import Floats, Samples
from .._design.design import Design
from .._design.grouping import INDEPENDENT, Grouping, stream_degrees
from .._design.intake import Loaded
from .._design.summary import Summary
from .._intervals.jackknife import Jackknife
from .._intervals.order_function import FromOrder, from_order
from .._kernels.built_in.quantile import InfiniteError
from .._kernels.protocol.function import UndefinedError
from .._statistic.look import Look, undefined
from .._statistic.options import Coverage, FixedOptions
from .._statistic.protocol import Margin
from .choice import choose, parts_for
from .kernel_fits import KernelFits, kernel_fits
from .leverage import allowing_for_leverage
from .look import ComponentLook
from .quantile_look import QuantileLook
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
        #: Called, it gives what lies behind each statistic of that summary.
        self.kernel_fits: Callable[[], list[KernelFits]]
        self._latest: tuple[Samples, Grouping, Summary]

    @property
    def methods(self) -> tuple[str, ...]:
        return self.statistic.methods([track.method for track in self._trackers])

    def summary(self, samples: Samples) -> Summary:
        statistic = self.statistic
        self.deviations = []  # freed before the new ones are made
        shares = sharing() if len(self._trackers) > 1 else contextlib.nullcontext()
        with shares, np.errstate(over="ignore", invalid="ignore"):  # reported by `summarize`
            views = statistic.layout.views(samples)
            parts = [track(view) for track, view in zip(self._trackers, views, strict=True)]
        estimate, deviations = statistic.stack(parts, samples)
        sorted_samples = [part.sorted_sample for part in parts]
        del parts  # `stack` may have copied them
        of_kernels, summary, self.deviations = statistic.summarize(estimate, deviations)
        self.kernel_fits = functools.partial(
            kernel_fits, statistic.spans, of_kernels, sorted_samples, summary
        )
        return summary

    def look(self, samples: Samples, margin: Margin, grouping: Grouping = INDEPENDENT) -> Look:
        statistic = self.statistic
        try:
            of_rows = self.summary(samples)
        except UndefinedError as error:
            waiting = undefined(samples, len(statistic.labels), error, statistic.affordable(margin.patience))
            waiting.may_be_chance = not isinstance(error, InfiniteError)
            return waiting
        degrees = stream_degrees(grouping.design, statistic.degrees, statistic.is_mean)
        summary = allowing_for_leverage(statistic, samples, grouping.summarize(of_rows, self.deviations))
        look: ComponentLook
        if any(statistic.has_quantile) and not summary.is_census:
            look = QuantileLook(
                statistic, summary, degrees, margin, self._from_order(grouping.design, summary)
            )
        else:
            look = ComponentLook(statistic, summary, degrees, margin)
        look.of_rows, look.methods = of_rows, self.methods
        self._latest = samples, grouping, look.summary
        return look

    def _from_order(self, design: Design, summary: Summary) -> dict[int, FromOrder]:
        """The interval of each statistic that holds a quantile. The margin has allowed for few units."""
        statistic = self.statistic
        each = enumerate(zip(statistic.items, self.kernel_fits(), summary.errors.T, strict=True))
        return {
            i: from_order(item, fits, math.hypot(*errors), math.inf, design, summary)
            for i, (item, fits, errors) in each
            if statistic.has_quantile[i]
        }

    def ends(self, level: float) -> tuple[float, float]:
        """The fixed-sample interval, made wary."""
        statistic, (samples, grouping, summary) = self.statistic, self._latest
        loaded = Loaded(samples, grouping, (), 0, None, are_differences=grouping.design.of_differences)
        parts = parts_for(statistic, 0, grouping.design, summary, summary, self.deviations)
        options = FixedOptions(Coverage(level), design=grouping.design)
        interval = choose(statistic, 0, loaded, summary, self.kernel_fits()[0], parts, options, is_wary=True)
        if isinstance(interval, Jackknife):  # heavy tails alone make a mean's t statistic smaller
            df = max(interval.df, interval.n - 1) if statistic.is_mean[0] else interval.df
            interval = dataclasses.replace(interval, df=df, is_wary=True)
        return interval.ends(options.coverage)
