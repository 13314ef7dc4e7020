"""The result of estimating U-statistics from a fixed sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, cast

import numpy as np
from scipy import special

from .._base import (
    UNLISTED,
    Axes,
    Floats,
    Ints,
    Lines,
    Names,
    Notice,
    Sizes,
    V,
    checks,
    closing_lines,
    quantiles,
    show_level,
)
from .._intervals import Coverage, Interval, Jackknife, rule_of_three
from .._plots import with_unit
from .._plots.estimates import plot_interval
from .._plots.lists import plot_forest
from .._statistic import JOINT, Region, StatisticsResult, is_flat, shared_level

#: The intervals that make up a region miss with at least this chance, so that their level is not rounded to
#: 1.
_MIN_ERROR_RATE = 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(StatisticsResult, Generic[V]):
    """The result of `estimate`.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval` have
    one entry each. For several samples, `w_statistics` and `w_variance` are tuples, one per sample.

    Attributes
    ----------
    statistic : str or tuple of str
        This is the name of the statistic.
    estimate : float or ndarray
        This is the statistic's value on the data.
    std_error : float or ndarray
        This is the standard error of the estimate, under the design.
    covariance : float or ndarray
        This is the squared standard error, or for a list, the covariance matrix of the estimates.
    interval : (low, high)
        These are the confidence limits. `confidence_interval` gives them at other levels.
    confidence_level : float
        This is the level that was asked for.
    alternative : {"two-sided", "greater", "less"}
        With "greater" the interval is a lower confidence bound, and with "less" an upper one.
    joint : {"region", "intervals", "none"} or None
        This is the sense in which the intervals of a list hold. It is None for a single statistic.
    interval_method : str
        This says how the interval was made, such as "jackknife-logit" or "asymptotic". For a list, it names
        all the methods that were used.
    n : int
        This is the number of rows in all samples together, without those that were omitted.
    sizes : tuple of int
        These are the numbers of rows in each sample.
    n_omitted : int
        This many rows were dropped for missing values.
    w_statistics : ndarray
        Each row's W-statistic is the degree times the kernel's mean over the terms that hold the row. For a
        function of U-statistics, it is the row's influence by the delta method, which averages 0.
    w_variance : float or ndarray
        This is s²_w, the sample variance of the W-statistics. For a list, it is their covariance matrix.
    method : {"fast", "compiled", "python"}
        This is "fast" for a built-in kernel. For a user's kernel, it says whether numba or Python ran it.
    von_mises : bool
        This says whether the kernel was averaged over all tuples of rows, repeats included.
    n_terms : int or None
        This many terms were drawn at random. It is None if all the terms were used.
    design : str
        This says how the rows were drawn: "independent", or those that apply of "paired", "clustered",
        "serial" and "finite".
    effective_n : float or None
        This many independent rows would give the same standard error. For a list, it is the fewest.
    n_warmup : int
        This many rows were dropped from the start of a series. They count in `n`.
    n_clusters : int or None
        This is the number of clusters, if the rows came in clusters.
    warnings : tuple of str
        These are the reasons to doubt the interval. Each has a stable `code`.
    unit : str or None
        This is the unit of the data, if they came with one. Durations are taken in seconds, "s".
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
    #: The range of each statistic, and the furthest that one of its terms could lie from the estimate.
    _bounds: Floats
    _max_deviation: Floats | None
    #: The degree of each statistic (column) in each sample (row).
    _degrees: Ints
    #: Whether each statistic is one kernel's mean, rather than a function of kernels.
    _is_kernel: list[bool]
    unit: str | None = None
    alternative: str = "two-sided"
    interval_method: str = field(init=False, default="asymptotic")
    #: Each statistic's interval, which can give its ends at any level. None stands for ± z standard errors.
    _intervals: tuple[Interval, ...] | None = None
    #: The number of nearly independent units in the shortest stream, which gives a region's degrees of
    #: freedom.
    _fewest_units: int = 0
    _has_quantile: bool = False
    #: Whether `joint` was given. Without it, a study judges a list by its `confidence_region`.
    _has_own_joint: bool = False
    #: The number of groups, this among them, whose intervals are to hold together.
    _n_together: int = 1

    def __post_init__(self) -> None:
        if self._intervals is not None:
            vars(self)["interval_method"] = ", ".join(dict.fromkeys(one.name for one in self._intervals))
        vars(self)["interval"] = self.confidence_interval()
        super().__post_init__()

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[V, V]:
        """The interval (low, high) at another level, by the same method and with the same alternative.

        The intervals of a list hold in the sense of `joint`.
        """
        coverage = Coverage.checked(self._level(confidence_level), self.alternative)
        coverage = coverage._replace(n_together=self._n_together)
        if self.joint == "intervals":
            coverage = coverage_of_each(coverage, len(self._labels))
        if self.joint == "region":
            shadows = self.confidence_region(coverage.level)._shadows().clip(*self._ends_of_range())
            pairs = list(map(coverage.opened, shadows.T.tolist(), self._ends_of_range().T.tolist()))
        elif self._intervals is None:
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
        """Draw the interval, or a list's forest plot, and return the matplotlib axes.

        With ``joint="region"``, two statistics get their ellipse instead.
        """
        level, count = self.confidence_level, len(self._labels)
        if count == 1:
            (within,) = self._ranges()
            label = self._of_what(self._labels[0])
            return plot_interval(ax, label, self.estimate, self.interval, level, self.unit, within)
        if (
            count == 2
            and self.joint == "region"
            and np.isfinite((region := self.confidence_region()).semi_axes).all()
        ):
            return region.plot(ax)
        title = f"{show_level(level)} intervals: {JOINT[self.joint or 'none'].partition(',')[0]}"
        return plot_forest(ax, self._forest_rows(), with_unit(self._title(), self.unit), title)

    def _ends_of_range(self) -> Floats:
        """The statistics' lower and upper bounds, on data like these."""
        return np.array([one.bounds for one in self._intervals]).T if self._intervals else self._bounds

    def _level(self, level: float | None) -> float:
        """The level that the caller gave, checked, or else the estimate's own."""
        return self.confidence_level if level is None else checks.probability("confidence_level", level)

    def _normal_ends(self, coverage: Coverage) -> list[tuple[float, float]]:
        """The ends of each statistic's normal interval, cut off at its bounds."""
        center = np.atleast_1d(self.estimate)
        half_widths = self._half_widths(-float(special.ndtri(coverage.tail)), coverage.level)
        return np.clip([center - half_widths, center + half_widths], *self._bounds).T.tolist()

    def _half_widths(self, z: float, level: float) -> Floats:
        """Each statistic's half-width: z standard errors, or by the rule of three if its error is 0."""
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
        lines = self._opening_lines(self.joint or "none")
        lines += [
            ("interval by", self._method_line()),
            ("n", self._shown_n(self.sizes)),
            *self._design_lines(),
        ]
        if self.n_terms:
            lines.append(("terms", f"{self.n_terms:,}"))
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        return f"{self._title()} ({kind})", lines


def coverage_of_each(together: Coverage, count: int) -> Coverage:
    """The coverage that each of `count` intervals needs, for them to have this one together."""
    level = shared_level(together.level, 1 / count, together.sides == 1)
    return together._replace(level=level, n_together=together.n_together * count)


def _region_shape(
    intervals: Sequence[Interval], center: Floats, correlation: Floats, n: int, level: float
) -> tuple[Floats, Floats, Floats]:
    """A region's half-width along each statistic, their correlations, and the limits that cut it off.

    The region is made from the statistics' own intervals. Hotelling's ellipsoid, on the n units of the
    shortest stream, projects on each axis as a t interval of some higher level. This region projects as the
    statistic's own interval at that level, so for normal means the two agree.
    """
    radius = quantiles.student(level, n - 1, len(center))
    each = Coverage(1 - max(2 * float(special.stdtr(n - 1, -radius)), _MIN_ERROR_RATE))
    ends = np.array([interval.ends(each) for interval in intervals]).T
    if radius == math.inf and np.ptp(ends, axis=0).any():
        return np.full(len(center), math.inf), correlation, np.array([one.bounds for one in intervals]).T
    half_widths = np.abs(ends - center).max(axis=0)
    if stays_flat(intervals, correlation):
        return half_widths, correlation, ends
    # The correlations are shrunk by 1/n, which thickens the ellipsoid's thin directions. Those are the least
    # well estimated, and a curved relation between the statistics soon leaves a thin ellipsoid.
    return half_widths, correlation + (np.eye(len(center)) - correlation) / n, ends


def stays_flat(intervals: Sequence[Interval], correlation: Floats) -> bool:
    """Whether the correlations are singular, and that is to be believed.

    It is believed only if all the intervals are jackknife intervals, since columns of 0/1 values may well
    agree by chance.
    """
    return is_flat(correlation) and all(isinstance(interval, Jackknife) for interval in intervals)
