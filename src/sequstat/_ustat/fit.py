"""What the components of U-statistics say under a design, and the intervals that follow from it."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints, Message
from .._design import Grouping, Scaling, Summary
from .._intervals import (
    Coverage,
    ErrorPart,
    Evidence,
    Interval,
    Jackknife,
    KernelFit,
    Point,
    SortedSample,
    parts_of,
    pool_parts,
)
from .allowances import Allowances
from .kernel_list import KernelList


class DrawnTerms(NamedTuple):
    """What drawing terms at random adds to the error of an incomplete U-statistic."""

    n_terms: int
    #: The error that it adds to each statistic, as a summary of one term.
    summary: Summary
    #: The skewness and kurtosis of each kernel's terms.
    shapes: Sequence[tuple[float, float]]
    #: Whether the terms are so few that their drawing dominates. The statistic is then normal even if its
    #: kernel is degenerate.
    are_few: bool


class Fit(NamedTuple):
    """The components of some statistics and their summaries, from a fixed sample or at one look of a run."""

    statistics: KernelList
    grouping: Grouping
    #: The summaries of the kernels and of the statistics, both with the rows taken as independent.
    of_kernels: Summary
    of_rows: Summary
    #: The summary of the statistics under the design.
    summary: Summary
    #: The summary that supplies their skewness and kurtosis. It differs only if terms were drawn.
    shape: Summary
    #: The statistics' centred W-statistics, with one array for each sample.
    deviations: list[Floats]
    #: Those of the kernels. They are the same arrays if no statistic is a function of kernels.
    kernel_deviations: list[Floats]
    #: How each statistic's kernels ran: "fast", "compiled" or "python".
    methods: tuple[str, ...]
    #: The sorted sample of each kernel that is a quantile, and None for each of the others.
    sorted_samples: Sequence[SortedSample | None]
    #: Only an incomplete U-statistic has this.
    drawn: DrawnTerms | None = None

    @property
    def degrees(self) -> Ints:
        """The degree of each statistic (column) in each stream (row)."""
        return self.grouping.design.streams.degrees(self.statistics.degrees, self.statistics.is_mean)

    def evidence(self, i: int, coverage: Coverage, **facts: bool) -> Evidence:
        """What the rows say about statistic i. `facts` are the flags of `Evidence` that the caller knows."""
        statistics, layout, summary = self.statistics, self.statistics.layout, self.summary
        estimates, errors = self.of_kernels.estimate.tolist(), self.of_kernels.std_error.tolist()
        fits = [
            KernelFit(
                estimates[j],
                errors[j],
                layout.samples_of[j],
                layout.view(j, self.grouping.samples),
                self.sorted_samples[j],
                [self.kernel_deviations[k][j] for k in layout.samples_of[j]],
            )
            for j in range(len(estimates))[statistics.spans[i]]
        ]
        parts, scalings = self._parts(i), summary.each_scaling
        most_trials = math.inf if self.drawn is None else self.drawn.n_terms
        return Evidence(
            estimate=float(summary.estimate[i]),
            fits=fits,
            parts=parts,
            pooled=pool_parts(parts),
            plain_error=float(self.of_rows.std_error[i]),
            unread=max(map(Scaling.unread, scalings, summary.sizes)),
            trials=[min(trials, most_trials) for trials in map(Scaling.trials, scalings, summary.sizes)],
            grouping=self.grouping,
            error_axes=functools.partial(self._error_axes, statistics.spans[i]),
            coverage=coverage,
            is_incomplete=self.drawn is not None,
            **facts,
        )

    def interval(self, i: int, coverage: Coverage, **facts: bool) -> Interval:
        """Ask statistic i for its interval. If its finite lists were read whole, the interval is a point.

        `facts` are passed to `evidence`.
        """
        item, evidence = self.statistics.items[i], self.evidence(i, coverage, **facts)
        if all(part.trials == math.inf for part in evidence.parts):
            return Point(evidence.estimate, item.bounds)
        interval = item.interval(evidence)
        if evidence.wants_exact and not interval.is_exact:
            raise ValueError(
                Message(
                    "`method='exact'` is for statistics such as a proportion of 0/1 values or a quantile, "
                    "on independent rows and without `n_terms`. There is no exact interval for {label} "
                    "here, so leave the option out",
                    label=item.naming.in_full,
                )
            )
        if not isinstance(interval, Jackknife) or not self.needs_allowances(i, has_varied=True):
            return interval
        with np.errstate(all="ignore"):  # A user's function may overflow far from the data.
            return Allowances(item, evidence).widened(interval)

    def needs_allowances(self, i: int, has_varied: bool) -> bool:
        """Whether statistic i may need more than its usual interval. See `Kernel.needs_allowances`.

        Passes and failures in the clusters of a finite list always do, since a rare cluster may fail whole.
        """
        item = self.statistics.items[i]
        return item.needs_allowances(has_varied) or (item.is_mean and self.grouping.design.lists_clusters)

    def _error_axes(self, kernels: slice) -> Floats:
        """A matrix that, times its own transpose, is the covariance of these kernels under the design."""
        summary = self.grouping.summarize(self.of_kernels, self.kernel_deviations)
        errors, correlation = summary.combine(summary.errors)
        variances, directions = np.linalg.eigh(correlation[kernels, kernels])
        return errors[kernels, None] * directions * np.sqrt(np.maximum(variances, 0.0))

    def _parts(self, i: int) -> list[ErrorPart]:
        """The independent parts of statistic i's error: one for each stream, and one for any drawn terms."""
        parts = parts_of(self.summary, self.shape, i, self.degrees[:, i].tolist())
        if len({bool(part.error) for part in parts}) > 1:
            # A stream that has not varied may yet give rows that differ as much as another stream's do.
            reach = max(float(np.ptp(w[i])) for w in self.deviations if w.size)
            parts = [
                one if one.error or one.trials == math.inf else one._replace(reach=reach) for one in parts
            ]
        if self.drawn is None:
            return parts
        n, error = self.drawn.n_terms, float(self.drawn.summary.std_error[i])
        skewness, kurtosis = max(self.drawn.shapes[self.statistics.spans[i]], key=lambda shape: shape[1])
        return [
            *parts,
            ErrorPart(error, n, 1, skewness if self.statistics.is_kernel[i] else 0.0, kurtosis, n),
        ]
