"""Rank estimates, with distribution-free intervals (Lehmann 1963)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._base import (
    Floats,
    Lines,
    Notice,
    Sizes,
    closing_lines,
    estimate_lines,
    first_true,
    show_level,
    show_sizes,
    warn,
)
from .._design import DesignedResult
from .._intervals import Coverage
from .._plots.estimates import plot_interval
from .null import Discordance, RankSum, Sign
from .pool import POOLS, Pool
from .robust import ShareError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class RankEstimate(DesignedResult):
    """The result of `hodges_lehmann`, `median` and ``estimate("theil_sen", ...)``.

    Attributes
    ----------
    statistic, estimate, confidence_level, alternative
    interval : (float, float)
        Closed; an end is infinite if it is one-sided or the level cannot be reached.
    achieved_level : float
        The interval's level for continuous data: never below the one requested. Under "robust" it is
        the one requested, which holds approximately.
    ties : bool
        Whether the data have ties. The closed interval then covers at least `achieved_level`.
    rank : int
        C: the ends are the C-th smallest and largest difference, Walsh average, observation or slope.
    method, interval_method : {"exact", "asymptotic", "robust"}
        Where C came from.
    std_error : float or None
        The two-sided interval's length over 2z.
    inverse_density : float or None
        Lehmann's estimate of 1/∫f², from that length. None for the median and the slope, and under "robust".
    efficiency : float or None
        12σ²(∫f²)², the estimated efficiency against the t interval. None likewise.
    n, sizes, n_omitted, warnings, design, effective_n, n_warmup, n_clusters
        As for `Estimate`.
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
    warnings: tuple[Notice, ...]
    _ordered: tuple[Floats, ...]
    unit: str | None = None
    _share: ShareError | None = None

    @property
    def interval_method(self) -> str:
        return self.method

    def to_dict(self) -> dict[str, Any]:
        """The public fields as plain Python values."""
        return super().to_dict() | {"interval_method": self.interval_method}

    def confidence_interval(self, confidence_level: float | None = None) -> tuple[float, float]:
        """(low, high) at another level, by the same method and alternative."""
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
            ax, self.statistic, self.estimate, self.interval, self.confidence_level, self.unit
        )

    def _table(self) -> tuple[str, Lines]:
        lines = estimate_lines(
            self.statistic, self.estimate, self.std_error, self.interval, self.confidence_level
        )
        achieved = f"{100 * self.achieved_level:.6g}% ({self.method})"
        if self.method == "robust":
            achieved = f"about {achieved}"
        elif self.ties:
            achieved = f"at least {achieved}: ties make it conservative"
        lines.append(("achieved level", achieved))
        if self.efficiency is not None:
            lines.append(("efficiency", f"{self.efficiency:.3g} against the t interval"))
        lines += [("n", show_sizes(self.sizes)), *self._design_lines()]
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        title = f"{self.statistic} (first minus second)" if len(self.sizes) == 2 else self.statistic
        return title, lines


def fit_pool(
    name: str, pool: Pool, coverage: Coverage, method: str, share: ShareError | None
) -> RankEstimate:
    """With `share` the interval rests on that, and otherwise on the null law."""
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


def _out_of_reach(pool: Pool, coverage: Coverage) -> Notice:
    sizes, level, tail = [len(x) for x in pool.samples], coverage.level, coverage.tail
    for_the_sign_test = first_true(lambda n: Sign(n).reaches(tail), 1)
    if pool.null.reaches(tail):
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
        level=show_level(level),
        sizes=" + ".join(map(str, sizes)),
        need=need,
    )
