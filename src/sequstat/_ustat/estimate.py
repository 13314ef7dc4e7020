"""The result of estimating U-statistics from a fixed sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, cast

import numpy as np
from scipy import special

from .._base import (
    UNLISTED,
    Floats,
    Ints,
    Lines,
    Names,
    Notice,
    Sizes,
    V,
    checks,
    closing_lines,
    estimate_lines,
    quantiles,
    show_sizes,
    title_of,
)
from .._design import DesignedResult
from .._intervals import Coverage, Interval, Jackknife, rule_of_three
from .._plots.estimates import plot_interval, plot_intervals
from .._statistic import Region, is_flat

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(DesignedResult, Generic[V]):
    """The result of `estimate`.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval`
    have one entry each. For several samples, `w_statistics` and `w_variance` are tuples, one per sample.

    Attributes
    ----------
    statistic, estimate, std_error
    covariance : float or ndarray
        Of the estimates: the squared standard error, or a matrix for a list.
    interval, confidence_level, alternative
        `confidence_interval` gives it at other levels.
    interval_method : str
        How it was made, such as "jackknife-logit" or "asymptotic"; for a list, all that were used.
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
    design, effective_n, n_warmup, n_clusters
        How the rows were drawn, how many independent ones they are worth, and those dropped as warm-up.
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
    warnings: tuple[Notice, ...]
    _correlation: Floats
    _bounds: Floats
    _max_deviation: Floats | None
    _degrees: Ints
    _is_kernel: list[bool]
    unit: str | None = None
    alternative: str = "two-sided"
    interval_method: str = field(init=False, default="asymptotic")
    _intervals: tuple[Interval, ...] | None = None  # None for ± z standard errors
    _fewest_units: int = 0
    _has_quantile: bool = False

    def __post_init__(self) -> None:
        if self._intervals is not None:
            vars(self)["interval_method"] = ", ".join(dict.fromkeys(one.name for one in self._intervals))
        vars(self)["interval"] = self.confidence_interval()
        super().__post_init__()

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[V, V]:
        """(low, high) at another level, by the same method and alternative.

        For a list, each interval holds on its own; `confidence_region` covers them together.
        """
        coverage = Coverage.checked(self._level(confidence_level), self.alternative)
        if self._intervals is None:
            pairs = list(map(coverage.opened, self._normal_ends(coverage), self._bounds.T.tolist()))
        else:
            pairs = [coverage.opened(one.ends(coverage), one.bounds) for one in self._intervals]
        return cast("tuple[V, V]", tuple(np.array(pairs).T) if np.ndim(self.estimate) else pairs[0])

    def confidence_region(self, confidence_level: float | None = None) -> Region:
        """The ellipsoid that holds all the statistics at once. It is two-sided, whatever the alternative."""
        level, center = self._level(confidence_level), np.atleast_1d(self.estimate)
        if self._intervals is None:
            half_widths = self._half_widths(quantiles.normal(level, len(center)), level)
            return Region(self._labels, level, center, half_widths, self._correlation)
        shape = _region_shape(self._intervals, center, self._correlation, self._fewest_units, level)
        return Region(self._labels, level, center, *shape)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the intervals, or the region of two statistics, and return the matplotlib axes."""
        labels = self._labels
        if len(labels) == 1:
            return plot_interval(
                ax, labels[0], self.estimate, self.interval, self.confidence_level, self.unit
            )
        if len(labels) == 2 and np.isfinite((region := self.confidence_region()).semi_axes).all():
            return region.plot(ax)
        return plot_intervals(ax, labels, self.estimate, self.interval, self.confidence_level, self.unit)

    @property
    def _labels(self) -> tuple[str, ...]:
        return (self.statistic,) if isinstance(self.statistic, str) else self.statistic

    def _level(self, level: float | None) -> float:
        return self.confidence_level if level is None else checks.probability("confidence_level", level)

    def _normal_ends(self, coverage: Coverage) -> list[tuple[float, float]]:
        center = np.atleast_1d(self.estimate)
        half_widths = self._half_widths(-float(special.ndtri(coverage.tail)), coverage.level)
        return np.clip([center - half_widths, center + half_widths], *self._bounds).T.tolist()

    def _half_widths(self, z: float, level: float) -> Floats:
        errors = np.atleast_1d(self.std_error)
        rows_used = np.minimum(self.sizes, (self.n_terms or self.n) * self._degrees.max(axis=1))
        without_variation = rule_of_three(self._max_deviation, self._degrees, rows_used, level).max(axis=0)
        return np.where(errors > 0, z * errors, without_variation)

    def _method_line(self) -> str:
        """The method's name, and its description unless the statistics of a list have several methods."""
        descriptions = {one.description for one in self._intervals or ()} or {"± z standard errors"}
        text = self.interval_method + (f": {descriptions.pop()}" if len(descriptions) == 1 else "")
        return text if self.alternative == "two-sided" else f"{text}; one-sided"

    def _table(self) -> tuple[str, Lines]:
        kind = "U-statistic"
        if self.von_mises:
            kind = "von Mises statistic"
        elif self.n_terms:
            kind = "incomplete U-statistic"
        if not all(self._is_kernel):
            kind = f"function of {kind}s"
        if self._has_quantile:
            kind = f"quantiles as R's type {2 if self.von_mises else 7}"
        lines = estimate_lines(
            self.statistic, self.estimate, self.std_error, self.interval, self.confidence_level
        )
        lines += [("interval by", self._method_line()), ("n", show_sizes(self.sizes)), *self._design_lines()]
        if self.n_terms:
            lines.append(("terms", f"{self.n_terms:,}"))
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        return f"{title_of(self.statistic)} ({kind})", lines


def _region_shape(
    intervals: Sequence[Interval], center: Floats, correlation: Floats, n: int, level: float
) -> tuple[Floats, Floats, Floats]:
    """The half-width along each statistic, their correlations, and the limits at which it is cut off.

    Hotelling's ellipsoid, on the n units of the shortest stream, casts on each axis a t interval of some
    higher level. This one casts the statistic's own interval at that level, so for normal means they agree.
    """
    radius = quantiles.student(level, n - 1, len(center))
    each = Coverage(1 - max(2 * float(special.stdtr(n - 1, -radius)), 1e-15))
    ends = np.array([interval.ends(each) for interval in intervals]).T
    if radius == math.inf and np.ptp(ends, axis=0).any():
        return np.full(len(center), math.inf), correlation, np.array([one.bounds for one in intervals]).T
    half_widths = np.abs(ends - center).max(axis=0)
    if stays_flat(intervals, correlation):
        return half_widths, correlation, ends
    # The thin directions are the least known, and a curved relation leaves them; so they are thickened.
    return half_widths, correlation + (np.eye(len(center)) - correlation) / n, ends


def stays_flat(intervals: Sequence[Interval], correlation: Floats) -> bool:
    """Columns of 0/1 values may well agree by chance, so that is not believed."""
    return is_flat(correlation) and all(isinstance(interval, Jackknife) for interval in intervals)
