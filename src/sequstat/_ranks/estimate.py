"""Hodges–Lehmann estimates and the median, with distribution-free intervals (Lehmann 1963)."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._base import checks
from .._base.results import Result, closing_lines, estimate_lines, show_level, show_sizes
from .._base.samples import as_rows
from .._base.types import Floats, Sizes
from .null import Critical, RankSum, Sign
from .pool import Pool, make_pool
from .statistic import RankStatistic


@dataclass(frozen=True, eq=False, repr=False)
class RankEstimate(Result):
    """The result of `hodges_lehmann` and `median`.

    Attributes
    ----------
    statistic, estimate, confidence_level, alternative
    interval : (float, float)
        Closed; an end is infinite if it is one-sided or the level cannot be reached.
    achieved_level : float
        The interval's level for continuous data: never below the one requested.
    ties : bool
        Whether the data have ties. The closed interval then covers at least `achieved_level`.
    rank : int
        C: the ends are the C-th smallest and largest difference, Walsh average or observation.
    method : {"exact", "asymptotic"}
        Where C came from.
    std_error : float or None
        The two-sided interval's length over 2z.
    inverse_density : float or None
        Lehmann's estimate of 1/∫f², from that length. None for the median.
    efficiency : float or None
        12σ²(∫f²)², the estimated efficiency against the t interval. None for the median.
    n, sizes, n_omitted, warnings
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
    warnings: tuple[str, ...]
    _ordered: tuple[Floats, ...]

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[float, float]:
        """(low, high) at another level, by the same method and alternative."""
        if confidence_level is None:
            return self.interval
        pool = make_pool(self.statistic, self._ordered)
        return fit(self.statistic, pool, confidence_level, self.alternative, self.method, 0).interval

    def plot(self, ax: Any = None) -> Any:
        """Draw the interval, and return the matplotlib axes."""
        from .._plots.estimates import plot_interval

        return plot_interval(self, ax)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title, lines = estimate_lines(self, f"{show_level(self.confidence_level)} interval")
        level = f"{100 * self.achieved_level:.6g}% ({self.method})"
        lines.append(
            ("achieved level", f"at least {level}: ties make it conservative" if self.ties else level)
        )
        if self.efficiency is not None:
            lines.append(("efficiency", f"{self.efficiency:.3g} against the t interval"))
        lines.append(("n", show_sizes(self.sizes)))
        return title + " (first minus second)" * (len(self.sizes) == 2), lines + closing_lines(self)


def hodges_lehmann(
    x: Any,
    y: Any = None,
    *,
    paired: bool = False,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
    nan_policy: str = "raise",
) -> RankEstimate:
    """The Hodges–Lehmann estimate of a centre or a shift, with its distribution-free interval.

    For one sample it is the median of the Walsh averages (x_i + x_j)/2, i ≤ j; for two, of the
    differences x_i − y_j. The level is exact for a symmetric population, or two that differ by a shift.

    Parameters
    ----------
    x, y : array_like
    paired : bool
        Estimate the centre of the differences x_i − y_i.
    confidence_level : float
    alternative : {"two-sided", "greater", "less"}
        "greater" gives (low, inf), as in R and SciPy.
    method : {"auto", "exact", "asymptotic"}
        The exact null distribution, or the large-sample formula. "auto" is exact up to about
        1,300 + 1,300 rows, or 1,600 in one sample.
    nan_policy : {"raise", "omit"}

    Examples
    --------
    >>> import sequstat as su
    >>> h = su.hodges_lehmann([12, 15, 11, 19, 14], [9, 10, 13, 8, 7, 6])
    >>> h.estimate, h.interval, round(h.achieved_level, 4)
    (5.0, (1.0, 10.0), 0.9697)
    """
    if checks.flag("paired", paired):
        if y is None:
            raise ValueError("paired=True needs both x and y")
        x, y = paired_differences(x, y), None
    samples = [x] if y is None else [x, y]
    return rank_estimate("hodges_lehmann", samples, confidence_level, alternative, method, nan_policy)


def median(
    x: Any,
    *,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
    nan_policy: str = "raise",
) -> RankEstimate:
    """The median, with the sign test's interval. The options are those of `hodges_lehmann`.

    Examples
    --------
    >>> import sequstat as su
    >>> m = su.median([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    >>> m.estimate, m.interval
    (3.5, (1.0, 6.0))
    """
    return rank_estimate("median", [x], confidence_level, alternative, method, nan_policy)


def paired_differences(x: Any, y: Any) -> Floats:
    first, second = as_rows(x, "x"), as_rows(y, "y")
    if first.shape != second.shape:
        raise ValueError(
            f"paired samples must have equal lengths, got shapes {first.shape} and {second.shape}"
        )
    undefined = np.isinf(first) & (first == second)
    if undefined.any():
        raise ValueError(
            f"the pair at row {undefined.any(axis=1).argmax()} gives inf − inf, which has no value"
        )
    with np.errstate(over="ignore"):
        differences = first - second
    if (np.isinf(differences) & np.isfinite(first) & np.isfinite(second)).any():
        raise ValueError("the paired differences overflow float64; rescale the data")
    return differences


def rank_estimate(
    name: str, samples: Any, level: Any, alternative: Any, method: Any, nan_policy: Any
) -> RankEstimate:
    alternative = checks.choice("alternative", alternative, ("two-sided", "greater", "less"))
    method = checks.choice("method", method, ("auto", "exact", "asymptotic"))
    rows, omitted = RankStatistic(name, len(samples)).layout.load(samples, nan_policy)
    pool = make_pool(name, [np.sort(sample[:, 0]) for sample in rows])
    return fit(name, pool, level, alternative, method, omitted)


def fit(name: str, pool: Pool, level: Any, alternative: str, method: str, omitted: int) -> RankEstimate:
    level = checks.probability("confidence_level", level)
    sides = 2 if alternative == "two-sided" else 1
    if sides == 1 and level <= 0.5:
        raise ValueError(f"a one-sided interval needs confidence_level above 0.5, got {level}")
    tail = (1 - level) / sides
    critical = pool.null.critical(tail, method)
    center, ((low, high),) = pool.median_and_ends([critical.rank])
    sizes = tuple(map(len, pool.samples))
    messages = () if critical.rank else (_out_of_reach(sizes, level, tail),)
    for message in messages:
        checks.warn(message)
    error = (high / 2 - low / 2) / -float(special.ndtri(tail)) if math.isfinite(low / 2 + high / 2) else None
    inverse_density, efficiency = (None, None) if name == "median" else _lehmann(pool, error)
    return RankEstimate(
        statistic=name,
        estimate=center,
        std_error=error,
        interval=(
            -math.inf if alternative == "less" else low,
            math.inf if alternative == "greater" else high,
        ),
        confidence_level=level,
        achieved_level=_achieved(critical, sides, level),
        alternative=alternative,
        method=critical.method,
        rank=critical.rank,
        ties=pool.has_ties(),
        inverse_density=inverse_density,
        efficiency=efficiency,
        n=sum(sizes),
        sizes=sizes,
        n_omitted=omitted,
        warnings=messages,
        _ordered=pool.samples,
    )


def _achieved(critical: Critical, sides: int, level: float) -> float:
    return max(1 - sides * critical.tail, level)  # the tail is within its limit: only rounding is absorbed


def _lehmann(pool: Pool, error: float | None) -> tuple[float | None, float | None]:
    """1/∫f² and the efficiency, from a standard error that estimates √(Σ1/n / 12) / ∫f²."""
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


def _out_of_reach(sizes: Sizes, level: float, tail: float) -> str:
    if len(sizes) == 1:
        need = f"n = {next(n for n in itertools.count(1) if Sign(n).reaches(tail))}"
    else:
        each = next(n for n in itertools.count(1) if RankSum(n, n).reaches(tail))
        smaller = next(n for n in itertools.count(1) if RankSum(n, max(*sizes, each)).reaches(tail))
        need = f"n = {smaller} + {max(*sizes, each)}"
    return (
        f"no finite interval reaches {show_level(level)} with n = {' + '.join(map(str, sizes))}, so it is "
        f"unbounded; that level needs {need}"
    )
