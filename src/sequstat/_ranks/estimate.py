"""Hodges–Lehmann estimates and the median, with distribution-free intervals (Lehmann 1963)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._base import checks
from .._base.printing import Lines, closing_lines, estimate_lines, show_level, show_sizes
from .._base.results import Result
from .._base.types import Floats, Sizes
from .._plots.estimates import plot_interval
from .null import Critical, RankSum, Sign
from .pool import POOLS, Pool

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    unit : str or None
        Of the data, if they came with one. Durations are taken in seconds, "s".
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
    unit: str | None = None

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[float, float]:
        """(low, high) at another level, by the same method and alternative."""
        if confidence_level is None:
            return self.interval
        pool = POOLS[self.statistic][len(self._ordered)](*self._ordered)
        return fit(self.statistic, pool, confidence_level, self.alternative, self.method).interval

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the interval, and return the matplotlib axes."""
        return plot_interval(ax, self.statistic, self.estimate, self.interval, self.confidence_level)

    def _table(self) -> tuple[str, Lines]:
        level = self.confidence_level
        lines = estimate_lines(self.statistic, self.estimate, self.std_error, self.interval, level)
        achieved = f"{100 * self.achieved_level:.6g}% ({self.method})"
        if self.ties:
            achieved = f"at least {achieved}: ties make it conservative"
        lines.append(("achieved level", achieved))
        if self.efficiency is not None:
            lines.append(("efficiency", f"{self.efficiency:.3g} against the t interval"))
        lines.append(("n", show_sizes(self.sizes)))
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        title = f"{self.statistic} (first minus second)" if len(self.sizes) == 2 else self.statistic
        return title, lines


def fit(
    name: str,
    pool: Pool,
    level: float,
    alternative: str,
    method: str,
    omitted: int = 0,
    unit: str | None = None,
    warnings: Sequence[str] = (),
) -> RankEstimate:
    level = checks.probability("confidence_level", level)
    sides = 2 if alternative == "two-sided" else 1
    if sides == 1 and level <= 0.5:
        raise ValueError(f"a one-sided interval needs confidence_level above 0.5, got {level}")
    tail = (1 - level) / sides
    critical = pool.null.critical(tail, method)
    center, ((low, high),) = pool.median_and_ends([critical.rank])
    sizes = tuple(map(len, pool.samples))
    messages = list(warnings)
    if not critical.rank:
        messages.append(_out_of_reach(sizes, level, tail))
    checks.warn(*messages)
    half_width = high / 2 - low / 2
    error = half_width / -float(special.ndtri(tail)) if math.isfinite(half_width) else None
    inverse_density, efficiency = (None, None) if pool.is_the_data else _lehmann(pool, error)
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
        warnings=tuple(messages),
        unit=unit,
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
