"""The interval of a function that holds quantiles, from each of its kernels' own limits."""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base import Floats
from .evidence import Evidence
from .order import COARSE, FromOrder, OrderStatistics, design_effect
from .protocol import Coverage, Interval

#: The tail probabilities at which a result keeps the interval's ends: the usual ones, and a fine grid of
#: others.
_TAILS = (0.25, 0.1, 0.05, 0.025, 0.01, 0.005, *special.ndtr(-np.arange(0, 6, 0.15)).tolist())
#: A tabulated tail may exceed the one that is wanted by this factor, so that rounding cannot skip its row.
_TAIL_TOLERANCE = 1 + 1e-9
#: A move in the wrong direction by less than this share of the estimate is only rounding error.
_ROUNDING = 1e-12
#: The errors of two quantiles cancel if the same rows lie beyond both, which among few rows may be chance. So
#: the two are taken to differ on at least this many rows.
_DIFFERING_ROWS = 2


class _Student(NamedTuple):
    """Student's limits, which serve for each of the function's kernels that is not a quantile."""

    estimate: float
    error: float
    df: float
    bounds: tuple[float, float]

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        reach = -float(special.stdtrit(self.df, coverage.tail)) * self.error if self.error else 0.0
        return max(self.estimate - reach, self.bounds[0]), min(self.estimate + reach, self.bounds[1])


@dataclass(frozen=True, eq=False)
class FunctionOfQuantiles(FromOrder):
    """The interval whose ends are the function's extremes on the ellipse through its kernels' limits."""

    function: Callable[[Sequence[float]], float]
    bounds: tuple[float, float]
    estimate: float
    #: The function's gradient at its kernels' estimates.
    slopes: Floats
    #: The interval of each kernel.
    kernels: Sequence[OrderStatistics | _Student]
    #: The factor by which the correlation between the kernels stretches or shrinks the ellipse.
    factor: float
    name = "mover-quantiles"
    description = "from each quantile's order statistics"

    @classmethod
    def of(
        cls,
        function: Callable[[Sequence[float]], float],
        bounds: tuple[float, float],
        slopes: Floats,
        kernel_bounds: Sequence[tuple[float, float]],
        evidence: Evidence,
    ) -> "FunctionOfQuantiles":
        """Make the interval of `function`, whose gradient at its kernels' estimates is `slopes`."""
        errors = np.array([fit.error for fit in evidence.fits]) * math.sqrt(design_effect(evidence))
        kernels = [
            OrderStatistics.of(fit, evidence)
            if fit.sorted_sample
            else _Student(fit.estimate, error, evidence.pooled.df, own_bounds)
            for fit, error, own_bounds in zip(evidence.fits, errors.tolist(), kernel_bounds, strict=True)
        ]
        if_independent = math.hypot(*(slopes * errors))
        factor = evidence.pooled.error / if_independent if if_independent else 1.0
        n_beyond = min(one.worth * one.q * (1 - one.q) for one in kernels if isinstance(one, OrderStatistics))
        least_factor = min(1.0, math.sqrt(_DIFFERING_ROWS / n_beyond))
        return cls(function, bounds, evidence.estimate, slopes, kernels, max(factor, least_factor))

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        limits = np.array([kernel.ends(coverage) for kernel in self.kernels])
        lowering, raising = np.where(self.slopes > 0, limits.T, limits.T[::-1])
        fall, rise = self._reach(lowering, -1), self._reach(raising, 1)
        # On a coarse grid, each quantile moves by whole steps or not at all, so none is taken only part way.
        if self.tied_share(coverage) >= COARSE:
            fall, rise = max(fall, self._move(lowering, -1)), max(rise, self._move(raising, 1))
        return max(self.estimate - fall, self.bounds[0]), min(self.estimate + rise, self.bounds[1])

    def _reach(self, limits: Floats, direction: int) -> float:
        """How far the interval reaches down (`direction` −1) or up (1), given each kernel's limit that way.

        Each kernel moves towards its limit in proportion to how far it would move the function on its own.
        For a linear function and a `factor` of 1, those separate moves then add in squares.
        """
        centre = np.array([kernel.estimate for kernel in self.kernels])
        is_own = np.eye(len(centre), dtype=bool)
        moves = np.array([self._move(np.where(own, limits, centre), direction) for own in is_own])
        length = math.hypot(*moves)
        if not 0 < length < math.inf:
            return length
        steps = np.where(moves > 0, limits - centre, 0.0) * (self.factor * moves / length)
        return self._move(centre + steps, direction)

    def _move(self, point: Floats, direction: int) -> float:
        """How far the function's value at `point` lies from the estimate, in the given direction.

        The answer is infinite if the function has no value there. It is infinite too if the value lies in the
        other direction, since the function has then turned or passed a pole on the way.
        """
        try:
            move = direction * (self.function(point.tolist()) - self.estimate)
        except Exception:  # A user's function may fail in any way so far from the data.
            return math.inf
        # The last term lets a move of exactly 0 pass where the estimate is 0.
        return max(move, 0.0) if move > -_ROUNDING * abs(self.estimate) - 1e-300 else math.inf

    @property
    def _quantiles(self) -> list[OrderStatistics]:
        return [kernel for kernel in self.kernels if isinstance(kernel, OrderStatistics)]

    def tied_share(self, coverage: Coverage) -> float:
        return max(quantile.tied_share(coverage) for quantile in self._quantiles)

    def shortfall(self, coverage: Coverage) -> str | None:
        both_sides = Coverage(1 - 2 * coverage.tail)
        return next(filter(None, (quantile.shortfall(both_sides) for quantile in self._quantiles)), None)

    def for_keeping(self, coverage: Coverage) -> "Tabulated":
        tails = sorted({*_TAILS, coverage.tail})
        ends = [self.ends(coverage if tail == coverage.tail else Coverage(1 - 2 * tail)) for tail in tails]
        return Tabulated(self.bounds, tuple(tails), tuple(ends))


@dataclass(frozen=True)
class Tabulated(Interval):
    """The ends of a `FunctionOfQuantiles` at many levels, since a result cannot pickle a user's function.

    A level that is not in the table gets the ends of the next higher one.
    """

    bounds: tuple[float, float]
    #: The tail probabilities, in ascending order.
    tails: tuple[float, ...]
    #: The lower and upper end at each of those.
    table: tuple[tuple[float, float], ...]
    name = FunctionOfQuantiles.name
    description = FunctionOfQuantiles.description

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        row = bisect.bisect(self.tails, coverage.tail * _TAIL_TOLERANCE)
        return self.table[row - 1] if row else self.bounds
