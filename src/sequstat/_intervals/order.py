"""A quantile's interval, from order statistics."""

import bisect
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import cast

from scipy import special

from .._base import Floats, show_level, show_rough_level
from .evidence import Evidence, KernelFit, SortedSample
from .protocol import UNBOUNDED, Coverage, Interval

#: A probability may exceed its limit by this factor, so that rounding cannot reject a rank that just meets
#: it.
_TOLERANCE = 1 + 1e-10
#: The floor on a shape parameter of the beta law, which is defined only for positive ones.
_LEAST_SHAPE = 1e-9
#: If a single value holds this share of an interval's values, the data are on a coarse grid. The normal
#: approximation then misleads, since the estimate can only jump from one grid point to the next.
COARSE = 0.25


class FromOrder(Interval):
    """The interval of a statistic that holds a quantile, and so rests on order statistics."""

    estimate: float

    @abstractmethod
    def tied_share(self, coverage: Coverage) -> float:
        """The share of the rows in the interval that are repeats of one value, which shows a coarse grid.

        The value is that of the lower end, the middle or the upper end, whichever is repeated most.
        """


@dataclass(frozen=True, eq=False)
class OrderStatistics(FromOrder):
    """The interval of the q-quantile, whose ends are two of the sorted rows.

    The r-th smallest of n independent rows is above the q-quantile with a known, binomial chance. Under a
    design, that chance is worked out for an effective number of rows, as by Korn and Graubard (1998).
    """

    estimate: float
    ordered: Floats
    q: float
    #: The number of independent rows that the sample is worth.
    worth: float
    #: The degrees of freedom with which `worth` was estimated.
    df: float = math.inf
    is_exact: bool = False
    name = "order-statistics"
    description = "two of the sorted rows"
    bounds = UNBOUNDED

    @classmethod
    def of(cls, fit: KernelFit, evidence: Evidence) -> "OrderStatistics":
        """The limits of the quantile that gave this fit, which is one of the kernels of `evidence`."""
        ordered, q = cast(SortedSample, fit.sorted_sample)
        df = evidence.pooled.df if evidence.design.effect_is_uncertain else math.inf
        worth = len(ordered) / design_effect(evidence)
        return cls(fit.estimate, ordered, q, worth, df, evidence.design.has_independent_rows)

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        n, tail = len(self.ordered), coverage.tail
        from_below, from_above = self._rank(self.q, tail), self._rank(1 - self.q, tail)
        low = float(self.ordered[from_below - 1]) if from_below else -math.inf
        high = float(self.ordered[n - from_above]) if from_above else math.inf
        return min(low, self.estimate), max(high, self.estimate)

    def _rank(self, q: float, tail: float) -> int:
        """The highest rank whose row is above the q-quantile with a chance of at most `tail`, or else 0."""
        n, worth = len(self.ordered), self._cautious_worth(tail)

        def chance(rank: int) -> float:
            # Among `worth` independent rows, the same value would have a rank between these two, and the
            # higher is the safer. The two agree if `worth` is n.
            own_rank = max(rank * worth / n, 1 + (rank - 1) * worth / n)
            return float(special.betainc(max(worth + 1 - own_rank, _LEAST_SHAPE), own_rank, 1 - q))

        return bisect.bisect(range(1, n + 1), tail * _TOLERANCE, key=chance)

    def _cautious_worth(self, tail: float) -> float:
        """The rows' `worth`, lowered by the factor (z/t)² to allow for its being an estimate."""
        if self.df == math.inf or not 0 < tail < 0.5:
            return self.worth
        return self.worth * float(special.ndtri(tail) / special.stdtrit(self.df, tail)) ** 2

    def tied_share(self, coverage: Coverage) -> float:
        low, high = self.ends(coverage)
        inside = self.ordered[self.ordered.searchsorted(low) : self.ordered.searchsorted(high, "right")]
        values = {low, float(inside[len(inside) // 2]), high}
        most = max(inside.searchsorted(value, "right") - inside.searchsorted(value) for value in values)
        return float(most - 1) / len(inside)

    def shortfall(self, coverage: Coverage) -> str | None:
        n, tail = len(self.ordered), coverage.tail
        # The lower end needs enough rows below the quantile, and the upper end enough above it.
        shares = {"greater": [self.q], "less": [1 - self.q]}.get(coverage.alternative, [self.q, 1 - self.q])
        if self._rank(min(shares), tail):
            return None
        if_independent = math.log(tail * _TOLERANCE) / math.log1p(-min(shares))
        needed = math.ceil(if_independent * n / self._cautious_worth(tail))
        about = "" if self.worth == n and self.df == math.inf else "about "
        level = show_rough_level(coverage.level) if coverage.n_together > 1 else show_level(coverage.level)
        return (
            f"no finite interval reaches {level} with n = {n:,}, so it is unbounded; "
            f"that level needs {about}n = {needed:,}"
        )


def design_effect(evidence: Evidence) -> float:
    """The factor by which the design multiplies a quantile's variance.

    A few rows in a tail cannot show that a design lessens the variance. So the factor is at least 1, or for a
    finite list, the share of the list that is left.
    """
    observed = (evidence.pooled.error / evidence.plain_error) ** 2 if evidence.plain_error else 0.0
    return max(observed, evidence.unread)
