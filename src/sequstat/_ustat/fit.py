"""Computing an `Estimate` from a fixed sample."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base import checks
from .._base.types import Floats, Samples, Value
from .._design.summary import Summary
from .._design.tails import tail_warnings
from .._kernels.layout import Loaded
from .._statistic.options import FixedOptions
from .._statistic.region import FLAT_WARNING
from .degeneracy import degeneracy_warnings
from .estimate import Estimate
from .incomplete import sample_terms, without_term_noise
from .intervals.choice import choose
from .intervals.jackknife import Part
from .intervals.protocol import Interval
from .intervals.region import stays_flat

if TYPE_CHECKING:
    from .statistic import UStatistics


class _Fit(NamedTuple):
    summary: Summary
    #: That of `deviations`, for their skewness and kurtosis.
    shape: Summary
    deviations: list[Floats]
    std_error: Floats
    correlation: Floats
    methods: tuple[str, ...]
    may_be_degenerate: bool


def fit(statistic: "UStatistics", data: Sequence[object], options: FixedOptions) -> Estimate[Value]:
    if options.n_terms and statistic.von_mises:
        raise ValueError("n_terms draws terms of distinct rows, so it cannot go with von_mises=True")
    if options.method == "robust":
        raise ValueError(f"method='robust' is for hodges_lehmann; {statistic.layout.names} needs none")
    loaded = statistic.layout.load(data, options.nan_policy)
    samples = loaded.samples
    if options.n_terms:
        found = _incomplete(statistic, samples, options.n_terms, checks.generator(options.rng))
    else:
        found = _complete(statistic, samples)
    intervals = None
    if options.method != "asymptotic":
        intervals = tuple(
            choose(statistic, i, samples, estimate, _parts(statistic, i, found, options.n_terms), options)
            for i, estimate in enumerate(found.summary.estimate.tolist())
        )
    messages = _warnings(statistic, samples, found, intervals)
    checks.warn(*messages)
    return _result(statistic, found, options, loaded, intervals, messages)


def _complete(statistic: "UStatistics", samples: Samples) -> _Fit:
    running = statistic.running()
    summary = running.summary(samples)
    return _Fit(summary, summary, running.deviations, *summary.combine(summary.errors), running.methods, True)


def _incomplete(statistic: "UStatistics", samples: Samples, n_terms: int, rng: np.random.Generator) -> _Fit:
    views = [(kernel, statistic.layout.view(i, samples)) for i, kernel in enumerate(statistic.kernels)]
    methods = statistic.methods([kernel.prepare(rows) for kernel, rows in views])
    drawn = [sample_terms(kernel, rows, n_terms, rng) for kernel, rows in views]
    center, deviations = statistic.stack([part.components for part in drawn], samples)
    noise = np.array([part.term_variance for part in drawn])
    spreads = without_term_noise(deviations, statistic.layout.degrees, noise)
    sizes = tuple(map(len, samples))
    summary = statistic.summarize_covariances(sizes, center, spreads)
    covariance = (spreads / np.maximum(sizes, 1)[:, None, None]).sum(axis=0) + np.diag(noise)
    total = statistic.summarize_covariances((1,), center, covariance[None])
    # With few terms their drawing dominates, and the statistic is normal even if the kernel is degenerate.
    many = n_terms > sum(sizes) ** 1.5 or not noise.all()
    return _Fit(
        summary, *statistic.summarize(center, deviations), *total.combine(total.errors), methods, many
    )


def _parts(statistic: "UStatistics", i: int, found: _Fit, n_terms: int | None) -> list[Part]:
    """Of statistic i's standard error: one for each sample, and then any for the drawing of terms."""
    errors, skewness, kurtosis, degrees = (
        table[:, i].tolist()
        for table in (found.summary.errors, found.shape.skewness, found.shape.kurtosis, statistic.degrees)
    )
    parts = list(map(Part, errors, found.summary.sizes, degrees, skewness, kurtosis))
    if n_terms:
        total, of_samples = float(found.std_error[i]), math.hypot(*errors)
        of_drawing = math.sqrt(max(0.0, total - of_samples)) * math.sqrt(total + of_samples)
        parts.append(Part(of_drawing, n_terms, degree=1, skewness=0.0, kurtosis=3.0))
    return parts


def _warnings(
    statistic: "UStatistics", samples: Samples, found: _Fit, intervals: Sequence[Interval] | None
) -> list[str]:
    names = [interval.name for interval in intervals or ()]
    messages = []
    if found.may_be_degenerate:
        messages += degeneracy_warnings(statistic, samples, found.summary, names)
    if intervals is not None:
        is_safe = [
            not name.startswith("jackknife") or bounded
            for name, bounded in zip(names, statistic.bounded, strict=True)
        ]
        messages += tail_warnings(statistic.labels, is_safe, samples, found.summary, in_a_run=False)
    messages += statistic.layout.warnings(samples)
    if stays_flat(intervals or (), found.correlation):
        messages.append(FLAT_WARNING)
    return messages


def _result(
    statistic: "UStatistics",
    found: _Fit,
    options: FixedOptions,
    loaded: Loaded,
    intervals: tuple[Interval, ...] | None,
    messages: list[str],
) -> Estimate[Value]:
    summary, vector = found.summary, statistic.is_vector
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
        n=sum(summary.sizes),
        sizes=summary.sizes,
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
        _max_deviation=summary.max_deviation,
        _degrees=statistic.degrees,
        _is_kernel=statistic.is_kernel,
    )
