"""A U-statistic and its standard error from a fixed sample."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base import checks, quantiles
from .._base.results import (
    BULKY,
    Result,
    closing_lines,
    estimate_lines,
    show_level,
    show_sizes,
)
from .._base.types import Floats, Samples, Sizes
from .._design.summary import Summary
from .._statistic.region import FLAT_WARNING, Region, is_flat
from .degeneracy import degeneracy_warnings
from .incomplete import sample_terms, without_term_noise
from .rule_of_three import unseen
from .statistic import Running, UStatistics


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """The result of `estimate`.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval`
    have one entry each. For several samples, `w_statistics` and `w_variance` are tuples, one per sample.

    Attributes
    ----------
    statistic, estimate, std_error
    covariance : float or ndarray
        Of the estimates: the squared standard error, or a matrix for a list.
    interval, confidence_level
        The normal interval; `confidence_interval` gives it at other levels.
    n, sizes, n_omitted
        Rows used in all and per sample, and rows dropped for missing values.
    w_statistics : ndarray
        For each row, the degree times the kernel's mean over the terms that hold the row. For a function
        of U-statistics, the row's influence by the delta method, which averages 0.
    w_variance : float or ndarray
        s²_w, their sample variance (a matrix for a list).
    method : {"fast", "compiled", "python"}
        A built-in kernel, or how a user's kernel ran.
    von_mises, n_terms
        As given.
    warnings : tuple of str
    """

    statistic: Any
    estimate: Any
    std_error: Any
    interval: Any = field(init=False)
    confidence_level: float
    covariance: Any
    n: int
    sizes: Sizes
    n_omitted: int
    w_statistics: Any = field(metadata=BULKY)
    w_variance: Any
    method: Any
    von_mises: bool
    n_terms: int | None
    warnings: tuple[str, ...]
    _correlation: Floats
    _bounds: Floats
    _leverage: Floats | None
    _degrees: np.ndarray
    _is_kernel: list[bool]

    def __post_init__(self) -> None:
        vars(self)["interval"] = self.confidence_interval()
        super().__post_init__()

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[Any, Any]:
        """(low, high): the estimate ± z standard errors, kept inside the statistic's range.

        For a list, each interval holds on its own; `confidence_region` covers them together.
        """
        center, reach = np.atleast_1d(self.estimate), self._reach(self._level(confidence_level), 1)
        low, high = np.clip([center - reach, center + reach], *self._bounds)
        return (low, high) if np.ndim(self.estimate) else (float(low[0]), float(high[0]))

    def confidence_region(self, confidence_level: float | None = None) -> Region:
        """The ellipsoid that holds all the statistics at once."""
        level, center = self._level(confidence_level), np.atleast_1d(self.estimate)
        labels = self.statistic if np.ndim(self.estimate) else (self.statistic,)
        return Region(labels, level, center, self._reach(level, len(center)), self._correlation)

    def plot(self, ax: Any = None) -> Any:
        """Draw the intervals, or the region of two statistics, and return the matplotlib axes."""
        from .._plots.estimates import plot_interval, plot_intervals

        if np.size(self.estimate) == 2:
            return self.confidence_region().plot(ax)
        return (plot_intervals if np.size(self.estimate) > 2 else plot_interval)(self, ax)

    def _level(self, level: float | None) -> float:
        return self.confidence_level if level is None else checks.probability("confidence_level", level)

    def _reach(self, level: float, dimension: int) -> Floats:
        errors = np.atleast_1d(self.std_error)
        sizes = np.minimum(self.sizes, (self.n_terms or self.n) * self._degrees.max(axis=1))
        hidden = unseen(self._leverage, self._degrees, sizes, level)
        return np.where(errors > 0, quantiles.normal(level, dimension) * errors, hidden.max(axis=0))

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        kind = "incomplete U-statistic" if self.n_terms else "U-statistic"
        kind = "von Mises statistic" if self.von_mises else kind
        title, lines = estimate_lines(self, f"{show_level(self.confidence_level)} interval")
        lines.append(("n", show_sizes(self.sizes)))
        if self.n_terms:
            lines.append(("terms", f"{self.n_terms:,}"))
        kind = kind if all(self._is_kernel) else f"function of {kind}s"
        return f"{title} ({kind})", lines + closing_lines(self)


def u_estimate(
    statistic: Any,
    samples: Any,
    confidence_level: Any,
    von_mises: Any,
    n_terms: Any,
    rng: Any,
    nan_policy: Any,
) -> Estimate:
    wanted = UStatistics(statistic, von_mises)
    level = checks.probability("confidence_level", confidence_level)
    n_terms = None if n_terms is None else checks.count("n_terms", n_terms, 2)
    if n_terms and von_mises:
        raise ValueError("n_terms draws terms of distinct rows, so it cannot go with von_mises=True")
    rows, omitted = wanted.layout.load(samples, nan_policy)
    fit = _incomplete(wanted, rows, n_terms, checks.generator(rng)) if n_terms else _complete(wanted, rows)
    messages = fit.warnings + ([FLAT_WARNING] if is_flat(fit.correlation) else [])
    for message in messages:
        checks.warn(message)
    return _result(wanted, fit, level, omitted, n_terms, tuple(messages))


@dataclass(frozen=True)
class _Fit:
    summary: Summary
    deviations: list[Floats]
    std_error: Floats
    correlation: Floats
    methods: tuple[str, ...]
    warnings: list[str]


def _complete(statistic: UStatistics, samples: Samples) -> _Fit:
    running = Running(statistic)
    summary, deviations = statistic.summarize(*running.components(samples))
    messages = degeneracy_warnings(statistic, samples, summary)
    return _Fit(summary, deviations, *summary.combine(summary.errors), running.methods, messages)


def _incomplete(statistic: UStatistics, samples: Samples, n_terms: int, rng: np.random.Generator) -> _Fit:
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
    deviations = statistic.summarize(center, deviations)[1]
    return _Fit(summary, deviations, *total.combine(total.errors), methods, messages)


def _result(
    wanted: UStatistics, fit: _Fit, level: float, omitted: int, n_terms: int | None, messages: tuple[str, ...]
) -> Estimate:
    summary, vector = fit.summary, wanted.is_vector
    for w, degrees in zip(fit.deviations, wanted.degrees, strict=True):
        w += np.where(wanted.is_kernel, degrees * summary.estimate, 0.0)[:, None]
    with np.errstate(over="ignore"):
        spreads = summary.matrices(summary.sd)
        covariance = fit.correlation * np.outer(fit.std_error, fit.std_error)
    w_statistics = tuple(w.T if vector else w[0] for w in fit.deviations)
    w_variance = tuple(a if vector else float(a[0, 0]) for a in spreads)
    return Estimate(
        statistic=wanted.labels if vector else wanted.labels[0],
        estimate=summary.estimate if vector else float(summary.estimate[0]),
        std_error=fit.std_error if vector else float(fit.std_error[0]),
        confidence_level=level,
        covariance=covariance if vector else float(covariance[0, 0]),
        n=sum(summary.sizes),
        sizes=summary.sizes,
        n_omitted=omitted,
        w_statistics=w_statistics if len(w_statistics) > 1 else w_statistics[0],
        w_variance=w_variance if len(w_variance) > 1 else w_variance[0],
        method=fit.methods if vector else fit.methods[0],
        von_mises=wanted.von_mises,
        n_terms=n_terms,
        warnings=messages,
        _correlation=fit.correlation,
        _bounds=wanted.bounds,
        _leverage=summary.leverage,
        _degrees=wanted.degrees,
        _is_kernel=wanted.is_kernel,
    )
