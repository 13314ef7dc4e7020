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
    """The result of `estimate`: a statistic's value, with its standard error and confidence interval.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval` have
    one entry for each statistic. For several samples, `w_statistics` and `w_variance` are tuples, with an
    entry for each sample.

    Attributes
    ----------
    statistic : str or tuple of str
        The name of the statistic.
    estimate : float or ndarray
        The statistic's value on the data.
    std_error : float or ndarray
        The standard error of the estimate. It allows for the way in which the rows were drawn.
    covariance : float or ndarray
        The squared standard error, or for a list, the covariance matrix of the estimates.
    interval : (low, high)
        The confidence interval. `confidence_interval` gives it at other levels.
    confidence_level : float
        The confidence level that you asked for.
    alternative : {"two-sided", "greater", "less"}
        The kind of interval. With "greater" it is a lower confidence bound, and with "less" an upper one.
    joint : {"region", "intervals", "none"} or None
        What the confidence level of a list refers to: one ellipsoid, all the intervals at once, or each
        interval on its own. It is None for a single statistic.
    interval_method : str
        How the interval was made, such as "jackknife-logit" or "asymptotic". :doc:`/docs/calibration`
        describes the methods. For a list, it names all those that were used.
    n : int
        The number of rows in all the samples together, not counting those that were omitted.
    sizes : tuple of int
        The number of rows in each sample.
    n_omitted : int
        The number of rows that were dropped for missing values.
    w_statistics : ndarray or tuple of ndarray
        A number for each row that measures its influence on the estimate, as a jackknife pseudo-value does.
        Sproule calls these numbers W-statistics, and the standard error comes from their spread. For a mean,
        they are the observations themselves. For any U-statistic, a row's number is the kernel's degree times
        its average over the tuples that contain that row. For a function of U-statistics, it is the row's
        influence by the delta method, and the numbers average 0.
    w_variance : float, ndarray or tuple
        The sample variance of `w_statistics`, or for a list, their covariance matrix. For one sample of
        independent rows, the squared standard error is about this divided by `n`.
    method : {"fast", "compiled", "python"} or tuple of them
        How the statistic was computed. It is "fast" for a built-in algorithm. For your own kernel, it is
        "compiled" if numba ran it, and "python" otherwise.
    von_mises : bool
        True if the kernel was averaged over all tuples of rows, including those that repeat a row.
    n_terms : int or None
        The number of random tuples of rows over which the kernel was averaged, or None if all were used.
    design : str
        How the rows were drawn. It is "independent", or one or more of "paired", "clustered", "serial" and
        "finite", separated by commas.
    n_warmup : int
        The number of rows that were dropped as warm-up from the start of a series. They still count in `n`.
    n_clusters : int or None
        The number of clusters, or None if the rows are not clustered.
    effective_n : float or None
        The effective sample size: the number of independent rows that would give the same standard error. For
        a list, it is the smallest among the statistics.
    warnings : tuple of str
        Any reasons to doubt the interval. Each string also has a ``code``, under which :doc:`/docs/warnings`
        gives its cause and remedy.
    unit : str or None
        The unit of the data, if they came with one. Durations are converted to seconds, "s".
    samples : tuple of str or None
        The names of the samples in their order, if you compared groups or columns of a data frame.

    See Also
    --------
    estimate : Make an estimate.
    RankEstimate : The result for a median, a Hodges–Lehmann estimate or a Theil–Sen slope.
    Estimates : The results for several groups.

    Examples
    --------
    >>> import sequstat as su
    >>> fit = su.estimate("mean", [4, 7, 5, 9, 6, 5])
    >>> fit.estimate, round(fit.std_error, 3), fit.n
    (6.0, 0.73, 6)
    >>> fit.w_statistics
    array([4., 7., 5., 9., 6., 5.])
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
        """Return the confidence interval at another level.

        It has the same method, ``alternative`` and ``joint`` as the result's own interval.

        Parameters
        ----------
        confidence_level : float, optional
            The level, between 0 and 1. By default it is the result's own.

        Returns
        -------
        low, high : float or ndarray
            The ends of the interval. For a list of statistics, each is an array.

        Raises
        ------
        ValueError
            If the level is not between 0 and 1, or is not above 0.5 for a one-sided interval.

        Examples
        --------
        >>> import sequstat as su
        >>> low, high = su.estimate("mean", [4, 7, 5, 9, 6, 5]).confidence_interval(0.8)
        >>> round(low, 2), round(high, 2)
        (4.96, 7.59)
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
        """Return a confidence ellipsoid that covers the true values of all the statistics at once.

        The region is two-sided, whatever the result's ``alternative`` is.

        Parameters
        ----------
        confidence_level : float, optional
            The level, between 0 and 1. By default it is the result's own.

        Returns
        -------
        Region
            The ellipsoid, which can test a point or give an interval for any linear combination of the
            statistics.

        Raises
        ------
        ValueError
            If the level is not between 0 and 1.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 200)
        >>> su.estimate(["mean", "sd"], x).confidence_region(0.9).contains([5, 1])
        True
        """
        level, center = self._level(confidence_level), np.atleast_1d(self.estimate)
        if self._intervals is None:
            half_widths = self._half_widths(quantiles.normal(level, len(center)), level)
            return Region(self._labels, level, center, half_widths, self._correlation)
        shape = _region_shape(self._intervals, center, self._correlation, self._fewest_units, level)
        return Region(self._labels, level, center, *shape)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the interval, or a forest plot for a list of statistics.

        Two statistics with ``joint="region"`` are drawn as their confidence ellipse instead.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.

        Raises
        ------
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> import sequstat as su
        >>> ax = su.estimate("mean", [4, 7, 5, 9, 6, 5]).plot()
        >>> print(ax.get_title())
        mean = 6 (95%: 4.2 to 8.9)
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
