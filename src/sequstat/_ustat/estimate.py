"""The result of estimating U-statistics from a fixed sample."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, cast

import numpy as np

from .._base import checks, quantiles
from .._base.printing import Lines, closing_lines, estimate_lines, show_sizes, title_of
from .._base.results import UNLISTED, Result
from .._base.types import Floats, Ints, Names, Sizes, V
from .._plots.estimates import plot_interval, plot_intervals
from .._statistic.region import Region
from .rule_of_three import rule_of_three

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result, Generic[V]):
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
    unit : str or None
        Of the data, if they came with one. Durations are taken in seconds, "s".
    """

    statistic: Names
    estimate: V
    std_error: V
    interval: tuple[V, V] = field(init=False)
    confidence_level: float
    covariance: V
    n: int
    sizes: Sizes
    n_omitted: int
    w_statistics: Floats | tuple[Floats, ...] = field(metadata=UNLISTED)
    w_variance: V | tuple[V, ...]
    method: Names
    von_mises: bool
    n_terms: int | None
    warnings: tuple[str, ...]
    _correlation: Floats
    _bounds: Floats
    _max_deviation: Floats | None
    _degrees: Ints
    _is_kernel: list[bool]
    unit: str | None = None

    def __post_init__(self) -> None:
        vars(self)["interval"] = self.confidence_interval()
        super().__post_init__()

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[V, V]:
        """(low, high): the estimate ± z standard errors, kept inside the statistic's range.

        For a list, each interval holds on its own; `confidence_region` covers them together.
        """
        center = np.atleast_1d(self.estimate)
        half_widths = self._half_widths(self._level(confidence_level), 1)
        low, high = np.clip([center - half_widths, center + half_widths], *self._bounds)
        ends = (low, high) if np.ndim(self.estimate) else (float(low[0]), float(high[0]))
        return cast("tuple[V, V]", ends)

    def confidence_region(self, confidence_level: float | None = None) -> Region:
        """The ellipsoid that holds all the statistics at once."""
        level, center = self._level(confidence_level), np.atleast_1d(self.estimate)
        return Region(self._labels, level, center, self._half_widths(level, len(center)), self._correlation)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the intervals, or the region of two statistics, and return the matplotlib axes."""
        labels = self._labels
        if len(labels) == 1:
            return plot_interval(ax, labels[0], self.estimate, self.interval, self.confidence_level)
        if len(labels) == 2:
            return self.confidence_region().plot(ax)
        return plot_intervals(ax, labels, self.estimate, self.interval, self.confidence_level)

    @property
    def _labels(self) -> tuple[str, ...]:
        return (self.statistic,) if isinstance(self.statistic, str) else self.statistic

    def _level(self, level: float | None) -> float:
        return self.confidence_level if level is None else checks.probability("confidence_level", level)

    def _half_widths(self, level: float, dimension: int) -> Floats:
        errors = np.atleast_1d(self.std_error)
        rows_used = np.minimum(self.sizes, (self.n_terms or self.n) * self._degrees.max(axis=1))
        without_variation = rule_of_three(self._max_deviation, self._degrees, rows_used, level).max(axis=0)
        return np.where(errors > 0, quantiles.normal(level, dimension) * errors, without_variation)

    def _table(self) -> tuple[str, Lines]:
        kind = "U-statistic"
        if self.von_mises:
            kind = "von Mises statistic"
        elif self.n_terms:
            kind = "incomplete U-statistic"
        if not all(self._is_kernel):
            kind = f"function of {kind}s"
        level = self.confidence_level
        lines = estimate_lines(self.statistic, self.estimate, self.std_error, self.interval, level)
        lines.append(("n", show_sizes(self.sizes)))
        if self.n_terms:
            lines.append(("terms", f"{self.n_terms:,}"))
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        return f"{title_of(self.statistic)} ({kind})", lines
