"""Computing an `Estimate` from a fixed sample."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base import checks
from .._base.types import Floats, Samples, Seed, Value
from .._design.summary import Summary
from .._kernels.layout import Loaded
from .._statistic.region import FLAT_WARNING, is_flat
from .degeneracy import degeneracy_warnings
from .estimate import Estimate
from .incomplete import sample_terms, without_term_noise

if TYPE_CHECKING:
    from .statistic import UStatistics


class _Fit(NamedTuple):
    summary: Summary
    deviations: list[Floats]
    std_error: Floats
    correlation: Floats
    methods: tuple[str, ...]
    warnings: list[str]


def fit(
    statistic: "UStatistics",
    data: Sequence[object],
    confidence_level: float,
    nan_policy: str,
    n_terms: int | None,
    rng: Seed,
) -> Estimate[Value]:
    level = checks.probability("confidence_level", confidence_level)
    n_terms = checks.optional_count("n_terms", n_terms, 2)
    if n_terms and statistic.von_mises:
        raise ValueError("n_terms draws terms of distinct rows, so it cannot go with von_mises=True")
    loaded = statistic.layout.load(data, nan_policy)
    samples = loaded.samples
    if n_terms:
        found = _incomplete(statistic, samples, n_terms, checks.generator(rng))
    else:
        found = _complete(statistic, samples)
    found.warnings.extend(statistic.layout.warnings(samples))
    if is_flat(found.correlation):
        found.warnings.append(FLAT_WARNING)
    checks.warn(*found.warnings)
    return _result(statistic, found, level, loaded, n_terms)


def _complete(statistic: "UStatistics", samples: Samples) -> _Fit:
    running = statistic.running()
    summary = running.summary(samples)
    messages = degeneracy_warnings(statistic, samples, summary)
    return _Fit(summary, running.deviations, *summary.combine(summary.errors), running.methods, messages)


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
    messages = degeneracy_warnings(statistic, samples, summary) if many else []
    _, deviations = statistic.summarize(center, deviations)
    return _Fit(summary, deviations, *total.combine(total.errors), methods, messages)


def _result(
    statistic: "UStatistics", found: _Fit, level: float, loaded: Loaded, n_terms: int | None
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
        confidence_level=level,
        covariance=covariance if vector else float(covariance[0, 0]),
        n=sum(summary.sizes),
        sizes=summary.sizes,
        n_omitted=loaded.n_omitted,
        unit=loaded.unit,
        w_statistics=w_statistics if len(w_statistics) > 1 else w_statistics[0],
        w_variance=w_variance if len(w_variance) > 1 else w_variance[0],
        method=found.methods if vector else found.methods[0],
        von_mises=statistic.von_mises,
        n_terms=n_terms,
        warnings=tuple(found.warnings),
        _correlation=found.correlation,
        _bounds=statistic.bounds,
        _max_deviation=summary.max_deviation,
        _degrees=statistic.degrees,
        _is_kernel=statistic.is_kernel,
    )
