"""Intervals from order statistics: for a quantile, and for a function that holds some."""

import bisect
import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy import special

from ..._base.printing import show_level
from ..._base.types import Floats
from ..._design.design import Design
from ..._design.summary import Summary
from ..._kernels.base import UNBOUNDED, Kernel
from ..._kernels.functions import Function
from ..._statistic.options import Coverage
from ..kernel_fits import KernelFits

_TOLERANCE = 1 + 1e-10  # a probability this close to its limit equals it


@dataclass(frozen=True, eq=False)
class OrderStatistics:
    """The r-th smallest of n independent rows is above the q-quantile with a known, binomial chance.

    Under a design the rows are `worth` another number, as for Korn and Graubard (1998).
    """

    estimate: float
    ordered: Floats
    q: float
    worth: float
    #: Of the estimate of `worth`.
    df: float = math.inf
    name = "order-statistics"
    bounds = UNBOUNDED

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        n, tail = len(self.ordered), coverage.tail
        from_below, from_above = self._rank(self.q, tail), self._rank(1 - self.q, tail)
        low = float(self.ordered[from_below - 1]) if from_below else -math.inf
        high = float(self.ordered[n - from_above]) if from_above else math.inf
        return min(low, self.estimate), max(high, self.estimate)

    def _rank(self, q: float, tail: float) -> int:
        """The highest that is above the q-quantile with a chance of at most `tail`; 0 if none is."""
        n, worth = len(self.ordered), self._cautious_worth(tail)

        def chance(rank: int) -> float:
            own_rank = max(rank * worth / n, 1 + (rank - 1) * worth / n)  # among so many independent rows
            return float(special.betainc(max(worth + 1 - own_rank, 1e-9), own_rank, 1 - q))

        return bisect.bisect(range(1, n + 1), tail * _TOLERANCE, key=chance)

    def _cautious_worth(self, tail: float) -> float:
        if self.df == math.inf or not 0 < tail < 0.5:
            return self.worth
        return self.worth * float(special.ndtri(tail) / special.stdtrit(self.df, tail)) ** 2

    def tied_share(self, coverage: Coverage) -> float:
        """Of the rows in the interval, those that only repeat one of its ends or its middle."""
        low, high = self.ends(coverage)
        inside = self.ordered[self.ordered.searchsorted(low) : self.ordered.searchsorted(high, "right")]
        values = {low, float(inside[len(inside) // 2]), high}
        most = max(inside.searchsorted(value, "right") - inside.searchsorted(value) for value in values)
        return float(most - 1) / len(inside)

    def shortfall(self, coverage: Coverage) -> str | None:
        """Why an end that was asked for is infinite, if it is for want of rows."""
        n, tail = len(self.ordered), coverage.tail
        shares = {"greater": [self.q], "less": [1 - self.q]}.get(coverage.alternative, [self.q, 1 - self.q])
        if self._rank(min(shares), tail):
            return None
        independent = math.log(tail * _TOLERANCE) / math.log1p(-min(shares))
        needed = math.ceil(independent * n / self._cautious_worth(tail))
        about = "" if self.worth == n and self.df == math.inf else "about "
        return (
            f"no finite interval reaches {show_level(coverage.level)} with n = {n:,}, so it is unbounded; "
            f"that level needs {about}n = {needed:,}"
        )


class _Term(NamedTuple):
    slope: float
    quantile: OrderStatistics


@dataclass(frozen=True, eq=False)
class FunctionOfQuantiles:
    """How far each quantile's own interval moves the function, added in squares to its other errors."""

    estimate: float
    bounds: tuple[float, float]
    terms: tuple[_Term, ...]
    other_error: float
    df: float
    #: What the correlation of its parts multiplies the error by.
    factor: float
    name = "mover-quantiles"

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        other = (
            -float(special.stdtrit(self.df, coverage.tail)) * self.other_error if self.other_error else 0.0
        )
        moves = [
            sorted(slope * (end - quantile.estimate) for end in quantile.ends(coverage))
            for slope, quantile in self.terms
            if slope
        ]
        fall = self.factor * math.hypot(other, *(down for down, _ in moves))
        rise = self.factor * math.hypot(other, *(up for _, up in moves))
        return max(self.estimate - fall, self.bounds[0]), min(self.estimate + rise, self.bounds[1])

    def tied_share(self, coverage: Coverage) -> float:
        return max(quantile.tied_share(coverage) for _, quantile in self.terms)

    def shortfall(self, coverage: Coverage) -> str | None:
        both_sides = Coverage(1 - 2 * coverage.tail)
        is_finite = all(map(math.isfinite, coverage.opened(self.ends(coverage), (0.0, 0.0))))
        if is_finite and self.bounds == UNBOUNDED:
            return None
        return next(filter(None, (quantile.shortfall(both_sides) for _, quantile in self.terms)), None)


FromOrder = OrderStatistics | FunctionOfQuantiles


def from_order(
    item: Kernel | Function, fits: KernelFits, error: float, df: float, design: Design, summary: Summary
) -> FromOrder:
    """For a statistic with a quantile among its kernels. `error` and `df` are its own, under the design."""
    unread = max(scaling.unread(n) for scaling, n in zip(summary.each_scaling, summary.sizes, strict=True))
    # A few rows in a tail cannot show that a design lessens the error, but a finite list is known to.
    design_effect = max((error / fits.plain_error) ** 2 if fits.plain_error else 0.0, unread)
    df_of_effect = df if design.cluster or design.serial else math.inf
    quantiles = {
        j: OrderStatistics(
            float(fits.estimates[j]), *sample, len(sample.ordered) / design_effect, df_of_effect
        )
        for j, sample in enumerate(fits.sorted_samples)
        if sample is not None
    }
    if isinstance(item, Kernel):
        return quantiles[0]

    estimate, slopes = item.linearize(fits.estimates, fits.errors)
    own_errors = (slopes * fits.errors * math.sqrt(design_effect)).tolist()
    others = [own for j, own in enumerate(own_errors) if j not in quantiles]
    factor = error / math.hypot(*own_errors) if any(own_errors) else 1.0
    # Two quantiles' errors may cancel by chance, since only the few rows beyond them can show a difference.
    beyond = min(one.worth * one.q * (1 - one.q) for one in quantiles.values())
    factor = max(factor, min(1.0, math.sqrt(2 / beyond)))
    terms = tuple(_Term(float(slopes[j]), quantile) for j, quantile in quantiles.items())
    return FunctionOfQuantiles(estimate, item.bounds, terms, math.hypot(*others), df, factor)
