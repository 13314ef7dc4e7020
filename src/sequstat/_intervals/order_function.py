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
from .order import FromOrder, OrderStatistics, design_effect
from .protocol import Coverage, Interval

_TAILS = (0.25, 0.1, 0.05, 0.025, 0.01, 0.005, *special.ndtr(-np.arange(0, 6, 0.15)).tolist())


#: Two quantiles' errors cancel if the same rows lie beyond both, which among few rows may be chance. So the
#: two are taken to differ on at least this many rows.
_DIFFERING_ROWS = 2


class _Student(NamedTuple):
    """The limits of a kernel that is no quantile."""

    estimate: float
    error: float
    df: float
    bounds: tuple[float, float]

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        reach = -float(special.stdtrit(self.df, coverage.tail)) * self.error if self.error else 0.0
        return max(self.estimate - reach, self.bounds[0]), min(self.estimate + reach, self.bounds[1])


@dataclass(frozen=True, eq=False)
class FunctionOfQuantiles(FromOrder):
    """The function's extremes on the ellipse through its kernels' limits."""

    function: Callable[[Sequence[float]], float]
    bounds: tuple[float, float]
    estimate: float
    slopes: Floats
    kernels: Sequence[OrderStatistics | _Student]
    #: What the kernels' correlation multiplies the ellipse's size by.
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
        """`slopes` is the function's gradient at its kernels' estimates."""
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
        return max(self.estimate - fall, self.bounds[0]), min(self.estimate + rise, self.bounds[1])

    def _reach(self, limits: Floats, direction: int) -> float:
        """Each kernel goes towards its limit in proportion to what it would move the function by alone."""
        centre = np.array([kernel.estimate for kernel in self.kernels])
        is_own = np.eye(len(centre), dtype=bool)
        moves = np.array([self._move(np.where(own, limits, centre), direction) for own in is_own])
        length = math.hypot(*moves)
        if not 0 < length < math.inf:
            return length
        steps = np.where(moves > 0, limits - centre, 0.0) * (self.factor * moves / length)
        return self._move(centre + steps, direction)

    def _move(self, point: Floats, direction: int) -> float:
        """Infinite if the function has no value there, or has turned or passed a pole on the way."""
        try:
            move = direction * (self.function(point.tolist()) - self.estimate)
        except Exception:  # a user's function may fail in any way, so far from the data
            return math.inf
        return max(move, 0.0) if move > -1e-12 * abs(self.estimate) - 1e-300 else math.inf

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
    """A result cannot pickle a user's function, so it has the ends at many levels, and takes the next up."""

    bounds: tuple[float, float]
    #: Rising.
    tails: tuple[float, ...]
    table: tuple[tuple[float, float], ...]
    name = FunctionOfQuantiles.name
    description = FunctionOfQuantiles.description

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        row = bisect.bisect(self.tails, coverage.tail * (1 + 1e-9))
        return self.table[row - 1] if row else self.bounds
