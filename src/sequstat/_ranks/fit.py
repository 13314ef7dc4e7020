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

    Attributes
    ----------
    statistic : str
        This is the name of the statistic.
    estimate : float
        This is the median of the differences, Walsh averages, observations or slopes.
    interval : (float, float)
        The interval includes its ends. An end is infinite if the interval is one-sided, or if the level
        cannot be reached with so few rows.
    confidence_level : float
        This is the level that was asked for.
    alternative : {"two-sided", "greater", "less"}
        With "greater" the interval is a lower confidence bound, and with "less" an upper one.
    achieved_level : float
        This is the interval's level for continuous data, and is never below the one requested. Under "robust"
        it is the one requested, which holds approximately.
    ties : bool
        This says whether the data have ties. The closed interval then covers at least `achieved_level`.
    rank : int
        The ends are the `rank`-th smallest and largest difference, Walsh average, observation or slope.
        Lehmann calls this number C. It is 0 if the level cannot be reached.
    method : {"exact", "asymptotic", "robust"}
        This says how `rank` was found: from the exact null distribution, from its normal approximation, or
        from a variance that was estimated from the data.
    interval_method : str
        This is `method` again, under the name that `Estimate` gives it.
    std_error : float or None
        This is the length of the interval from `rank` to `rank` over 2z, or None if that is infinite.
    inverse_density : float or None
        This is Lehmann's estimate of 1/∫f², made from that length. It is None for the median and the slope,
        and under "robust".
    efficiency : float or None
        This is 12σ²(∫f²)², the estimated efficiency against the t interval. It is None in the same cases.
    n : int
        This is the number of rows in all samples together, without those that were omitted.
    sizes : tuple of int
        These are the numbers of rows in each sample.
    n_omitted : int
        This many rows were dropped for missing values.
    design : str
        This says how the rows were drawn: "independent", or those that apply of "paired", "clustered",
        "serial" and "finite".
    effective_n : float or None
        This many independent rows would give the same precision.
    n_warmup : int
        This many rows were dropped from the start of a series. They count in `n`.
    n_clusters : int or None
        This is the number of clusters, if the rows came in clusters.
    warnings : tuple of str
        These are the reasons to doubt the interval. Each has a stable `code`.
    unit : str or None
        This is the unit of the data, if they came with one. Durations are taken in seconds, "s".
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
        return self.method

    def to_dict(self) -> dict[str, Any]:
        """The public fields as plain Python values."""
        return super().to_dict() | {"interval_method": self.interval_method}

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[float, float]:
        """The interval (low, high) at another level, by the same method and with the same alternative."""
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
        """Draw the interval, and return the matplotlib axes."""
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
