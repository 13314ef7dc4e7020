"""U-statistics, functions of them and lists of those, as a `Statistic`."""

import dataclasses
from collections.abc import Sequence
from typing import cast

import numpy as np

from .._base import Floats, Message, Notice, Samples, Value, checks, quietly, sharing, warn
from .._convert import Batch, count_if_binary
from .._design import Chains, Design, Grouping, fixed_fields
from .._intervals import Coverage, Interval, Jackknife
from .._kernels.protocol import Function, Kernel
from .._statistic import (
    FLAT_WARNING,
    FixedOptions,
    Reading,
    Statistic,
    each_alone,
    named_warnings,
    naming_fields,
)
from .doubts import degeneracy_warnings, tail_warnings
from .estimate import Estimate, coverage_of_each, stays_flat
from .fit import Fit
from .incomplete import incomplete_fit
from .kernel_list import KernelList
from .running import RunningComponents


class UStatistics(KernelList, Statistic):
    """One or more U-statistics, quantiles or smooth functions of those."""

    can_be_listed = True

    def __init__(
        self, items: Sequence[Kernel | Function], is_vector: bool, von_mises: bool, held: Sequence[int] = ()
    ) -> None:
        super().__init__(items, von_mises, held)
        self.is_vector = is_vector
        self.sample_counts = (self.layout.n_samples,)
        self.is_additive = all(kernel.additive for kernel in self.kernels)
        self.is_enumerated = any(kernel.is_enumerated for kernel in self.kernels)
        self.reads_spacing = self.may_read_a_tail = any(self.has_quantile)
        self.takes_levels = all(item.front.takes_levels for item in items)
        self.of_differences = None if is_vector else items[0].of_differences

    def fit(self, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions) -> Estimate[Value]:
        with sharing():  # A kernel's interval and warnings may need the same work as its components.
            if len(self.items) > 1 and _takes_series_apart(grouping.design, options.joint):
                return self._fit_apart(batches, grouping, options)
            return self._fit(batches, grouping, options)

    def samples_read(self, i: int) -> list[int]:
        return sorted({k for samples in self.layout.samples_of[self.spans[i]] for k in samples})

    def alone(self, i: int, samples: Sequence[int]) -> "UStatistics":
        return UStatistics([self.items[i]], is_vector=False, von_mises=self.von_mises, held=samples)

    def _fit_apart(
        self, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions
    ) -> Estimate[Value]:
        """Fit a list on series, so that each statistic has its own warm-up and memory.

        Only the correlations and the W-statistics come from the rows that all of them keep.
        """
        coverage = options.coverage
        if options.joint == "intervals":
            coverage = coverage_of_each(coverage, len(self.items))
        of_each, each = options._replace(coverage=coverage, joint=None), []
        with quietly():
            together = self._fit(batches, grouping, options)
            for one in each_alone(self, grouping.design):
                samples, _ = one.select([batch.rows for batch in batches])
                own = [batches[k]._replace(rows=rows) for k, rows in zip(one.samples, samples, strict=True)]
                each.append(cast(Estimate[float], one.statistic.fit(own, one.design.group_all(own), of_each)))
        notices = named_warnings([(name, one.warnings) for name, one in zip(self.names, each, strict=True)])
        notices += [notice for notice in together.warnings if notice is FLAT_WARNING]
        warn(*notices)
        std_error = np.array([one.std_error for one in each])
        with np.errstate(over="ignore"):
            covariance = together._correlation * np.outer(std_error, std_error)
        return dataclasses.replace(
            together,
            estimate=np.array([one.estimate for one in each]),
            std_error=std_error,
            covariance=covariance,
            effective_n=min((one.effective_n for one in each if one.effective_n is not None), default=None),
            warnings=tuple(notices),
            _intervals=tuple(interval for one in each for interval in one._intervals or ()) or None,
        )

    def _fit(self, batches: Sequence[Batch], grouping: Grouping, options: FixedOptions) -> Estimate[Value]:
        if options.n_terms:
            fit = incomplete_fit(self, grouping, options.n_terms, checks.generator(options.rng))
        else:
            fit = self.running().fit(grouping)
        facts = {
            "wants_exact": options.method == "exact",
            "are_differences": any(batch.are_differences for batch in batches),
        }
        joint, each = options.joint or "none", options.coverage
        if joint == "intervals":
            each = coverage_of_each(each, len(self.items))
        with_intervals = () if options.method == "asymptotic" else range(len(self.items))
        intervals = [fit.interval(i, each, **facts) for i in with_intervals]
        std_error, correlation = _errors(fit)
        notices = self._fixed_warnings(fit, intervals, correlation, each, options.joint)
        warn(*notices)

        of_rows, streams = fit.of_rows, grouping.design.streams
        # The components are centred, whereas a kernel's W-statistics average its degree times its estimate.
        for w, degrees in zip(fit.deviations, self.degrees, strict=True):
            w += np.where(self.is_kernel, degrees * of_rows.estimate, 0.0)[:, None]
        with np.errstate(over="ignore"):
            w_variances = [self._shaped(matrix) for matrix in of_rows.matrices(of_rows.sd)]
            covariance = correlation * np.outer(std_error, std_error)
        w_statistics = [w.T if self.is_vector else w[0] for w in fit.deviations]
        each_stream = zip(fit.summary.each_scaling, fit.summary.sizes, strict=True)
        return Estimate(
            statistic=self.labels if self.is_vector else self.labels[0],
            estimate=self._shaped(of_rows.estimate),
            std_error=self._shaped(std_error),
            confidence_level=options.coverage.level,
            alternative=options.coverage.alternative,
            covariance=self._shaped(covariance),
            **fixed_fields(grouping, fit.summary, batches),
            **naming_fields(self, grouping.design, joint, batches[0].labels, facts["are_differences"]),
            _n_together=options.coverage.n_together,
            _has_own_joint=options.joint is not None,
            w_statistics=tuple(w_statistics) if len(w_statistics) > 1 else w_statistics[0],
            w_variance=tuple(w_variances) if len(w_variances) > 1 else w_variances[0],
            method=fit.methods if self.is_vector else fit.methods[0],
            von_mises=self.von_mises,
            n_terms=options.n_terms,
            warnings=tuple(notices),
            _intervals=tuple(one.for_keeping(each) for one in intervals) or None,
            _correlation=correlation,
            _bounds=self.bounds,
            _max_deviation=None if fit.summary.is_census else of_rows.max_deviation,
            _degrees=self.degrees[[streams.reader(k) for k in range(streams.n_samples)]],
            _fewest_units=round(min(scaling.n_parts(n) for scaling, n in each_stream if n)),
            _is_kernel=self.is_kernel,
            _has_quantile=any(self.has_quantile),
        )

    def _shaped(self, values: Floats) -> Value:
        """The values as a result holds them: an array for a list, and a number for a single statistic."""
        return values if self.is_vector else float(values.item())

    def require_suited(self, options: FixedOptions) -> None:
        if options.n_terms and self.von_mises:
            raise ValueError(
                Message("`n_terms` draws terms of distinct rows, so it cannot go with `von_mises=True`")
            )
        if options.n_terms and not self.has_terms:
            raise ValueError(Message("`n_terms` is for U-statistics, not for quantiles or macro_f1"))
        if options.method == "robust":
            raise ValueError(
                Message(
                    "`method='robust'` is for hodges_lehmann and theil_sen; {names} does not need it, so "
                    "leave it out",
                    names=self.layout.names,
                )
            )

    def _fixed_warnings(
        self,
        fit: Fit,
        intervals: Sequence[Interval],
        correlation: Floats,
        coverage: Coverage,
        joint: str | None,
    ) -> list[Notice]:
        """The reasons to doubt a fixed sample's intervals. `intervals` is empty if the normal one is used."""
        samples, summary = fit.grouping.samples, fit.summary
        notices = self.layout.warnings(samples)
        if summary.is_census:
            return notices
        has_bounded_rows = [isinstance(one, Jackknife) and one.has_bounded_rows for one in intervals]
        has_bounded_rows = has_bounded_rows or [False for _ in self.items]
        if not (fit.drawn and fit.drawn.are_few):
            varying = dataclasses.replace(fit.of_rows, sd=fit.of_rows.sd * summary.sd.any(axis=0))
            notices = degeneracy_warnings(self, samples, varying, has_bounded_rows, intervals) + notices
        if intervals:
            has_no_tail = [not isinstance(one, Jackknife) or one.has_bounded_terms for one in intervals]
            has_no_tail = np.logical_or(has_no_tail, has_bounded_rows).tolist()
            notices += tail_warnings(self.names, has_no_tail, samples, fit.of_rows, is_run=False)
        notices += fit.grouping.doubts(summary.scalings)
        if joint in (None, "region") and stays_flat(intervals, correlation):
            notices.append(FLAT_WARNING)
        for name, interval in zip(self.names, intervals, strict=False):
            if need := interval.shortfall(coverage):
                notices.append(Notice("too_few_rows", "{statistic}: {need}", statistic=name, need=need))
        return notices

    def bounds_on(self, samples: Samples) -> Floats:
        """Narrow the bounds of each function by its data, and in a list those of a mean of 0/1 values.

        A single mean of 0s and 1s may be one of differences that the caller has taken, among which a −1 is
        yet to come.
        """
        bounds = self.bounds.copy()
        for i, (item, span) in enumerate(zip(self.items, self.spans, strict=True)):
            columns = [rows for j in range(span.start, span.stop) for rows in self.layout.view(j, samples)]
            if isinstance(item, Function):
                bounds[:, i] = item.bounds_on(columns)
                continue
            is_plain_mean = item.additive and item.degree == (1,) and item.row_bounds is None
            if self.is_vector and is_plain_mean and 0 < (count_if_binary(columns[0]) or 0) < len(columns[0]):
                bounds[:, i] = 0.0, 1.0
        return bounds

    def population_value(self, samples: Samples) -> Value:
        """The von Mises statistic of the samples, since rows that are drawn with replacement may repeat."""
        return self._shaped(
            RunningComponents(KernelList(self.items, von_mises=True)).summary(samples).estimate
        )

    def running(self) -> RunningComponents:
        return RunningComponents(self)

    def describe(self) -> object:
        items = [item.describe() for item in self.items]
        return items if self.is_vector else items[0]

    def require_feasible(self, sizes: Sequence[int], reading: Reading) -> None:
        compiled = "python" not in (reading.methods or ())
        for kernel, samples in zip(self.kernels, self.layout.samples_of, strict=True):
            kernel.require_feasible([sizes[k] for k in samples], compiled, "this precision is out of reach: ")

    def warnings(self, samples: Samples, reading: Reading) -> list[Notice]:
        if reading.of_rows is None:
            return []
        has_bounded_rows = reading.has_bounded_rows or [False for _ in self.items]
        has_no_tail = np.any([self.bounded, self.has_quantile, has_bounded_rows], axis=0).tolist()
        heavy = tail_warnings(self.names, has_no_tail, samples, reading.of_rows, is_run=True)
        return degeneracy_warnings(self, samples, reading.of_rows, has_bounded_rows) + heavy


def _takes_series_apart(design: Design, joint: str | None) -> bool:
    """Whether the rows are series, and each statistic of a list is to have its own warm-up and memory.

    Without `joint`, that is so only for several chains. The statistics of one series then share them.
    """
    if joint is None:
        return isinstance(design.dependence, Chains)
    return design.dependence.order_matters and joint != "region"


def _errors(fit: Fit) -> tuple[Floats, Floats]:
    """The statistics' standard errors and correlations, with what any drawing of terms adds to them."""
    summary = fit.summary
    if fit.drawn is None:
        return summary.std_error, summary.combine(summary.errors)[1]
    of_terms = fit.drawn.summary
    both = dataclasses.replace(
        summary, correlation=np.concatenate([summary.correlation, of_terms.correlation])
    )
    _, correlation = both.combine(np.concatenate([summary.errors, of_terms.errors]))
    return np.hypot(summary.std_error, of_terms.std_error), correlation
