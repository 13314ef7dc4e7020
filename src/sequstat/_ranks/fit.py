"""The result of a rank estimate, and its distribution-free interval (Lehmann 1963)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._base import (
    Axes,
    Floats,
    Lines,
    Notice,
    Sizes,
    closing_lines,
    estimate_lines,
    first_true,
    show_rough_level,
    warn,
)
from .._design import DesignedResult
from .._intervals import Coverage
from .._plots import Range
from .._plots.estimates import plot_interval
from .null import Discordance, RankSum, Sign
from .pool import POOLS, Pool
from .robust import ShareError


@dataclass(frozen=True, eq=False, repr=False)
class RankEstimate(DesignedResult):
    """The result of `hodges_lehmann`, `median` and ``estimate("theil_sen", ...)``.

    Each of these estimates is the median of a set of values. The values are the observations for `median`,
    and the slopes between all pairs of points for Theil–Sen. For `hodges_lehmann` they are the averages of
    all pairs in one sample, or all the differences between two samples. The ends of the interval are two of
    those values.

    Attributes
    ----------
    statistic : str
        The name of the statistic.
    estimate : float
        The median of the values.
    interval : (float, float)
        The confidence interval, which includes its ends. An end is infinite if the interval is one-sided, or
        if the rows are too few for the level.
    confidence_level : float
        The confidence level that you asked for.
    alternative : {"two-sided", "greater", "less"}
        The kind of interval. With "greater" it is a lower confidence bound, and with "less" an upper one.
    achieved_level : float
        The level that the interval really has, for continuous data. Only certain levels are possible with
        ranks, so it is usually above `confidence_level`, and never below. With the method "robust" it equals
        `confidence_level`, and holds approximately.
    ties : bool
        True if the data have ties. The interval then covers with a probability of at least `achieved_level`.
    rank : int
        The position of the interval's ends among the sorted values. For example, 3 means the third smallest
        and the third largest. It is 0 if the rows are too few for the level. Lehmann (1963) calls it C.
    method : {"exact", "asymptotic", "robust"}
        How `rank` was found: from the rank test's exact null distribution, from its normal approximation, or
        from a variance that was estimated from the data.
    interval_method : str
        How the interval was made. It always equals `method`, and matches the attribute of `Estimate`.
    std_error : float or None
        The standard error that the interval implies, which is the half-width of a two-sided interval with
        this `rank`, divided by the normal critical value. It is None if that interval is unbounded.
    inverse_density : float or None
        Lehmann's estimate of 1/∫f², where f is the population's density. This measure of spread sets the
        precision of a Hodges–Lehmann estimate, as the standard deviation does that of a mean. It is None for
        the median and the slope, and with the method "robust".
    efficiency : float or None
        The estimated efficiency relative to the t interval, 12σ²(∫f²)², where σ² is the population's
        variance. For example, 1.5 means that the t interval would need 1.5 times as many rows to be as
        narrow. It is None whenever `inverse_density` is.
    n : int
        The number of rows in all the samples together, not counting those that were omitted.
    sizes : tuple of int
        The number of rows in each sample.
    n_omitted : int
        The number of rows that were dropped for missing values.
    design : str
        How the rows were drawn. It is "independent", or one or more of "paired", "clustered", "serial" and
        "finite", separated by commas.
    n_warmup : int
        The number of rows that were dropped as warm-up from the start of a series. They still count in `n`.
    n_clusters : int or None
        The number of clusters, or None if the rows are not clustered.
    effective_n : float or None
        The effective sample size: the number of independent rows that would give the same precision.
    warnings : tuple of str
        Any reasons to doubt the interval. Each string also has a ``code``, under which :doc:`/docs/warnings`
        gives its cause and remedy.
    unit : str or None
        The unit of the data, if they came with one. Durations are converted to seconds, "s".
    samples : tuple of str or None
        The names of the samples in their order, if you compared groups or columns of a data frame.

    See Also
    --------
    hodges_lehmann : Estimate a centre or a shift.
    median : Estimate a median.
    Estimate : The result for other statistics.

    Examples
    --------
    >>> import sequstat as su
    >>> fit = su.median([12, 15, 11, 19, 14, 9, 10, 13, 8, 17])
    >>> fit.interval, fit.rank, round(fit.achieved_level, 4)
    ((9.0, 17.0), 2, 0.9785)
    """

    statistic: str
    estimate: float
    std_error: float | None
    interval: tuple[float, float]
    confidence_level: float
    achieved_level: float
    alternative: str
    method: str
    rank: int
    ties: bool
    inverse_density: float | None
    efficiency: float | None
    n: int
    sizes: Sizes
    n_omitted: int
    warnings: tuple[Notice, ...]
    #: The sorted samples, from which the pool is made again for an interval at another level.
    _ordered: tuple[Floats, ...]
    unit: str | None = None
    #: The error on which a robust interval rests. The other methods have none.
    _share: ShareError | None = None

    @property
    def interval_method(self) -> str:
        """How the interval was made. It always equals ``method``, and matches the attribute of `Estimate`."""
        return self.method

    def to_dict(self) -> dict[str, Any]:
        """Return the result's fields as plain Python values.

        Returns
        -------
        dict
            The value of each public attribute, by its name. Tuples become lists, and ``samples`` is left out
            if it is None.

        Examples
        --------
        >>> import sequstat as su
        >>> su.median([12, 15, 11, 19, 14, 9, 10, 13, 8, 17]).to_dict()["interval"]
        [9.0, 17.0]
        """
        return super().to_dict() | {"interval_method": self.interval_method}

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[float, float]:
        """Return the confidence interval at another level, by the same method and with the same alternative.

        Parameters
        ----------
        confidence_level : float, optional
            The level, between 0 and 1. By default it is the result's own.

        Returns
        -------
        low, high : float
            The ends of the interval.

        Raises
        ------
        ValueError
            If the level is not between 0 and 1, or is not above 0.5 for a one-sided interval.

        Warns
        -----
        SequstatWarning
            If the rows are too few for a finite interval at that level.

        Examples
        --------
        >>> import sequstat as su
        >>> su.median([12, 15, 11, 19, 14, 9, 10, 13, 8, 17]).confidence_interval(0.8)
        (10.0, 15.0)
        """
        if confidence_level is None:
            return self.interval
        pool = POOLS[self.statistic][len(self._ordered)](*self._ordered)
        other = fit_pool(
            self.statistic,
            pool,
            Coverage.checked(confidence_level, self.alternative),
            self.method,
            self._share,
        )
        warn(*other.warnings)
        return other.interval

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimate with its interval.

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
        >>> ax = su.median([12, 15, 11, 19, 14, 9, 10, 13, 8, 17]).plot()
        >>> print(ax.get_title())
        median = 12.5 (95%: 9 to 17)
        """
        return plot_interval(
            ax,
            self._of_what(self.statistic),
            self.estimate,
            self.interval,
            self.confidence_level,
            self.unit,
            Range(neutral=0.0 if len(self.sizes) == 2 or self._is_of_differences else None),
        )

    def _table(self) -> tuple[str, Lines]:
        lines = estimate_lines(self.estimate, self.std_error, self.interval, self.confidence_level)
        achieved = f"{100 * self.achieved_level:.6g}% ({self.method})"
        if self.method == "robust":
            achieved = f"about {achieved}"
        elif self.ties:
            achieved = f"at least {achieved}: ties make it conservative"
        lines.append(("achieved level", achieved))
        if self.efficiency is not None:
            lines.append(("efficiency", f"{self.efficiency:.3g} against the t interval"))
        lines += [("n", self._shown_n(self.sizes)), *self._design_lines()]
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        title = self._of_what(self.statistic)
        return f"{title} (first minus second)" if len(self.sizes) == 2 else title, lines


def fit_pool(
    name: str, pool: Pool, coverage: Coverage, method: str, share: ShareError | None
) -> RankEstimate:
    """The pool's median with its interval, as a result that does not yet say how the rows were drawn.

    If `share` is given, the interval is the robust one that rests on it. Otherwise it rests on the null law,
    which `method` says how to compute.
    """
    critical = share.critical(pool, coverage.tail) if share else pool.null.critical(coverage.tail, method)
    center, ((low, high),) = pool.median_and_ends([critical.rank])
    if share and not share.error:
        low = high = center
    sizes = tuple(map(len, pool.samples))
    half_width = high / 2 - low / 2
    error = half_width / -float(special.ndtri(coverage.tail)) if math.isfinite(half_width) else None
    assumes_a_shift = pool.is_lehmanns and critical.method != "robust"
    inverse_density, efficiency = _lehmann(pool, error) if assumes_a_shift else (None, None)
    return RankEstimate(
        statistic=name,
        estimate=center,
        std_error=error,
        interval=coverage.opened((low, high), (-math.inf, math.inf)),
        confidence_level=coverage.level,
        # The tail is within its limit, so this maximum only absorbs rounding.
        achieved_level=max(1 - coverage.sides * critical.tail, coverage.level),
        alternative=coverage.alternative,
        method=critical.method,
        rank=critical.rank,
        ties=pool.has_ties(),
        inverse_density=inverse_density,
        efficiency=efficiency,
        n=sum(sizes),
        sizes=sizes,
        n_omitted=0,
        warnings=() if critical.rank else (_out_of_reach(pool, coverage),),
        _ordered=pool.samples,
        _share=share,
    )


def _lehmann(pool: Pool, error: float | None) -> tuple[float | None, float | None]:
    """Lehmann's estimates of 1/∫f² and of the efficiency against the t interval, or None for each.

    They follow from the standard error, which estimates √(Σ1/n / 12) / ∫f².
    """
    if not error:
        return None, None
    inverse_sizes = sum(1 / len(x) for x in pool.samples)
    df = sum(len(x) - 1 for x in pool.samples)
    squares = 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        for x in pool.samples:
            scaled = (x - x[len(x) // 2]) / error
            scaled -= scaled.mean()
            squares += float(np.square(scaled, out=scaled).sum())
    efficiency = inverse_sizes * squares / df if df and math.isfinite(squares) else None
    return error * math.sqrt(12 / inverse_sizes), efficiency


def _out_of_reach(pool: Pool, coverage: Coverage) -> Notice:
    """The warning that no finite interval has this coverage, which says how many rows would give one."""
    sizes, level, tail = [len(x) for x in pool.samples], coverage.level, coverage.tail
    for_the_sign_test = first_true(lambda n: Sign(n).reaches(tail), 1)
    if pool.null.reaches(tail):  # The null law has rows enough, so it is a robust interval that lacks them.
        need = f"the worth of at least {for_the_sign_test * pool.fewest_rows} independent rows in each sample"
    elif isinstance(pool.null, Discordance):
        distinct = first_true(lambda n: Discordance(n, (), ()).reaches(tail), 2)
        need = f"{distinct} distinct values of x"
    elif len(sizes) == 1:
        need = f"n = {for_the_sign_test}"
    else:
        each = first_true(lambda n: RankSum(n, n).reaches(tail), 1)
        smaller = first_true(lambda n: RankSum(n, max(*sizes, each)).reaches(tail), 1)
        need = f"n = {smaller} + {max(*sizes, each)}"
    return Notice(
        "too_few_rows",
        "no finite interval reaches {level} with n = {sizes}, so it is unbounded; that level needs {need}",
        level=show_rough_level(level),
        sizes=" + ".join(map(str, sizes)),
        need=need,
    )
