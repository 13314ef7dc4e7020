"""Computing an `Estimate` from a fixed sample."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base import checks
from .._base.messages import warn
from .._base.types import Floats, Value
from .._design.doubts import fixed_warnings
from .._design.intake import Loaded, load
from .._design.parts import ErrorPart
from .._design.summary import Summary
from .._design.tails import tail_warnings
from .._intervals.jackknife import Jackknife
from .._intervals.order_function import FromOrder, FunctionOfQuantiles
from .._intervals.protocol import Interval
from .._statistic.drawn import design_fields
from .._statistic.options import Coverage, FixedOptions
from .._statistic.region import FLAT_WARNING
from .choice import choose, parts_for
from .degeneracy import degeneracy_warnings
from .estimate import Estimate
from .incomplete import sample_terms, without_term_noise
from .kernel_fits import KernelFits, kernel_fits
from .leverage import allowing_for_leverage
from .region_shape import stays_flat

if TYPE_CHECKING:
    from .statistic import UStatistics


class _Fit(NamedTuple):
    #: Of each sample's rows, and of each stream.
    of_rows: Summary
    summary: Summary
    #: That of the streams' components, for their skewness and kurtosis.
    shape: Summary
    deviations: list[Floats]
    #: What the drawing of terms adds to each standard error.
    term_error: Floats
    correlation: Floats
    methods: tuple[str, ...]
    kernel_fits: list[KernelFits]
    may_be_degenerate: bool = True
    #: For each kernel, as in `Sampled`.
    term_shapes: Sequence[tuple[float, float]] = ()

    @property
    def std_error(self) -> Floats:
        return np.hypot(self.summary.std_error, self.term_error)


def fit(statistic: "UStatistics", data: Sequence[object], options: FixedOptions) -> Estimate[Value]:
    if options.n_terms and statistic.von_mises:
        raise ValueError("n_terms draws terms of distinct rows, so it cannot go with von_mises=True")
    if options.n_terms and any(statistic.has_quantile):
        raise ValueError("n_terms is for U-statistics, not for quantiles")
    if options.method == "robust":
        raise ValueError(
            f"method='robust' is for hodges_lehmann and theil_sen; {statistic.layout.names} needs none"
        )
    loaded = load(statistic.layout, options.design, data, options.nan_policy)
    if options.n_terms:
        found = _incomplete(statistic, loaded, options.n_terms, checks.generator(options.rng))
    else:
        found = _complete(statistic, loaded)
    intervals = None
    if options.method != "asymptotic":
        intervals = tuple(
            choose(statistic, i, loaded, found.summary, fits, _parts(statistic, i, found, options), options)
            for i, fits in enumerate(found.kernel_fits)
        )
    messages = _warnings(statistic, loaded, found, intervals, options.coverage)
    warn(*messages)
    if intervals is not None:
        intervals = tuple(
            one.tabulated(options.coverage) if isinstance(one, FunctionOfQuantiles) else one
            for one in intervals
        )
    return _result(statistic, found, options, loaded, intervals, messages)


def _complete(statistic: "UStatistics", loaded: Loaded) -> _Fit:
    running = statistic.running()
    of_rows = running.summary(loaded.samples)
    summary = loaded.grouping.summarize(of_rows, running.deviations)
    summary = allowing_for_leverage(statistic, loaded.samples, summary)
    _, correlation = summary.combine(summary.errors)
    no_error = np.zeros(len(correlation))
    return _Fit(
        of_rows,
        summary,
        summary,
        running.deviations,
        no_error,
        correlation,
        running.methods,
        running.kernel_fits(),
    )


def _incomplete(statistic: "UStatistics", loaded: Loaded, n_terms: int, rng: np.random.Generator) -> _Fit:
    samples = loaded.samples
    views = [(kernel, statistic.layout.view(i, samples)) for i, kernel in enumerate(statistic.kernels)]
    methods = statistic.methods([kernel.prepare(rows) for kernel, rows in views])
    drawn = [sample_terms(kernel, rows, n_terms, rng) for kernel, rows in views]
    center, deviations = statistic.stack([part.components for part in drawn], samples)
    noise = np.array([part.term_variance for part in drawn])
    sizes = tuple(map(len, samples))
    spreads = without_term_noise(deviations, statistic.layout.degrees, noise)
    of_rows = statistic.summarize_covariances(sizes, center, spreads)
    of_terms = statistic.summarize_covariances((1,), center, np.diag(noise)[None])
    of_kernels, noisy, deviations = statistic.summarize(center, deviations)
    shape = loaded.grouping.summarize(noisy, deviations)
    summary = of_rows if loaded.grouping.design.is_plain else shape  # which counts the noise too often
    both = dataclasses.replace(
        summary, correlation=np.concatenate([summary.correlation, of_terms.correlation])
    )
    _, correlation = both.combine(np.concatenate([summary.errors, of_terms.errors]))
    # With few terms their drawing dominates, and the statistic is normal even if the kernel is degenerate.
    many = n_terms > sum(sizes) ** 1.5 or not noise.all()
    return _Fit(
        of_rows,
        summary,
        shape,
        deviations,
        of_terms.std_error,
        correlation,
        methods,
        kernel_fits(statistic.spans, of_kernels, [None] * len(drawn), noisy),
        many,
        [part.term_shape for part in drawn],
    )


def _parts(statistic: "UStatistics", i: int, found: _Fit, options: FixedOptions) -> list[ErrorPart]:
    parts = parts_for(statistic, i, options.design, found.summary, found.shape, found.deviations)
    if n := options.n_terms:
        skewness, kurtosis = max(found.term_shapes[statistic.spans[i]], key=lambda shape: shape[1])
        parts.append(
            ErrorPart(
                float(found.term_error[i]),
                n,
                1,
                skewness if statistic.is_kernel[i] else 0.0,
                kurtosis,
                trials=n,
            )
        )
    return parts


def _warnings(
    statistic: "UStatistics",
    loaded: Loaded,
    found: _Fit,
    intervals: Sequence[Interval] | None,
    coverage: Coverage,
) -> list[str]:
    samples, summary = loaded.samples, found.summary
    messages = statistic.layout.warnings(samples)
    if summary.is_census:
        return messages
    names = [interval.name for interval in intervals or ()]
    if found.may_be_degenerate:
        varying = dataclasses.replace(found.of_rows, sd=found.of_rows.sd * summary.sd.any(axis=0))
        messages = degeneracy_warnings(statistic, samples, varying, names) + messages
    if intervals is not None:
        has_no_tail = [not isinstance(one, Jackknife) or one.has_bounded_terms for one in intervals]
        messages += tail_warnings(statistic.labels, has_no_tail, samples, found.of_rows, in_a_run=False)
    messages += fixed_warnings(loaded.grouping.design, samples, summary)
    if stays_flat(intervals or (), found.correlation):
        messages.append(FLAT_WARNING)
    for label, interval in zip(statistic.labels, intervals or (), strict=False):
        if isinstance(interval, FromOrder) and (shortfall := interval.shortfall(coverage)):
            messages.append(f"{label}: {shortfall}")
    return messages


def _result(
    statistic: "UStatistics",
    found: _Fit,
    options: FixedOptions,
    loaded: Loaded,
    intervals: tuple[Interval, ...] | None,
    messages: list[str],
) -> Estimate[Value]:
    summary, vector = found.of_rows, statistic.is_vector
    for w, degrees in zip(found.deviations, statistic.degrees, strict=True):  # a kernel's W average r·U
        w += np.where(statistic.is_kernel, degrees * summary.estimate, 0.0)[:, None]
    with np.errstate(over="ignore"):
        spreads = summary.matrices(summary.sd)
        covariance = found.correlation * np.outer(found.std_error, found.std_error)
    w_statistics = tuple(w.T if vector else w[0] for w in found.deviations)
    w_variance = tuple(spread if vector else float(spread[0, 0]) for spread in spreads)
    return Estimate(
        statistic=statistic.labels if vector else statistic.labels[0],
        estimate=summary.estimate if vector else float(summary.estimate[0]),
        std_error=found.std_error if vector else float(found.std_error[0]),
        confidence_level=options.coverage.level,
        alternative=options.coverage.alternative,
        covariance=covariance if vector else float(covariance[0, 0]),
        n=sum(loaded.sizes),
        sizes=loaded.sizes,
        **design_fields(options.design, found.summary, loaded.sizes),
        n_omitted=loaded.n_omitted,
        unit=loaded.unit,
        w_statistics=w_statistics if len(w_statistics) > 1 else w_statistics[0],
        w_variance=w_variance if len(w_variance) > 1 else w_variance[0],
        method=found.methods if vector else found.methods[0],
        von_mises=statistic.von_mises,
        n_terms=options.n_terms,
        warnings=tuple(messages),
        _intervals=intervals,
        _correlation=found.correlation,
        _bounds=statistic.bounds,
        _max_deviation=None if found.summary.is_census else summary.max_deviation,
        _degrees=np.repeat(statistic.degrees, 2, axis=0)
        if options.design.of_differences
        else statistic.degrees,
        _fewest_units=_fewest_units(found.summary),
        _is_kernel=statistic.is_kernel,
        _has_quantile=any(statistic.has_quantile),
    )


def _fewest_units(summary: Summary) -> int:
    each = zip(summary.each_scaling, summary.sizes, strict=True)
    return round(min(scaling.units(n) for scaling, n in each if n))
