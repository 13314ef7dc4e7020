"""Intervals for a proportion, and for a difference or function of proportions from separate samples."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._base import Floats
from .binomial import blaker, clopper_pearson, hypergeometric
from .protocol import Coverage, Interval

#: The power in `_added`, which was found by trial. A lower one would lengthen the interval even where the
#: proportions are far from 0 and 1.
_CORNER_POWER = 4
#: The tail probabilities at which a function's interval is tabulated, besides the one that was asked for.
_TAILS = (0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.025, 0.01, 5e-3, 2e-3, 1e-3, 5e-4, 1e-4, 1e-6, 1e-9, 1e-17)
#: The directions in which a function of two proportions is evaluated. Too few would miss its extremes.
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Count(NamedTuple):
    """The number of ones in a sample of n values that are all 0 or 1."""

    successes: int
    n: int
    #: The length of the list that the sample came from, if that is finite.
    population: int | None = None

    @property
    def share(self) -> float:
        return self.successes / self.n

    def equal_tailed(self, tail: float) -> tuple[float, float]:
        """The exact limits of the proportion, each of which misses with a probability of at most `tail`."""
        if self.population:
            return hypergeometric(self.successes, self.n, self.population, tail)
        return clopper_pearson(self.successes, self.n, tail)


@dataclass(frozen=True)
class OneCount(Interval):
    """The exact interval of a proportion.

    It is Blaker's, unless it must be equal-tailed or one-sided, when it is Clopper and Pearson's. A sample
    from a finite list has hypergeometric limits.
    """

    count: Count
    is_equal_tailed: bool = False
    bounds = (0.0, 1.0)
    is_exact = True

    @property
    def name(self) -> str:
        if self.count.population:
            return "hypergeometric"
        return "exact" if self.is_equal_tailed else "blaker"

    @property
    def description(self) -> str:
        if self.count.population:
            return "exact, if the list holds only 0 and 1"
        return "Clopper–Pearson" if self.is_equal_tailed else "exact, if only 0 and 1 can occur"

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        if self.is_equal_tailed or coverage.sides == 1 or self.count.population:
            return self.count.equal_tailed(coverage.tail)
        return blaker(self.count.successes, self.count.n, 1 - coverage.level)


@dataclass(frozen=True)
class TwoCounts(Interval):
    """The interval of the first proportion less the second.

    It uses the method of variance estimates recovery, MOVER (Newcombe 1998; Zou and Donner 2008). The
    distances from each proportion to its own limits add in squares, as standard errors would.
    """

    first: Count
    second: Count
    name = "mover"
    description = "from each proportion's exact interval, if only 0 and 1 can occur"
    bounds = (-1.0, 1.0)

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        p, q = self.first.share, self.second.share
        (p_low, p_high), (q_low, q_high) = (OneCount(one).ends(coverage) for one in (self.first, self.second))
        fall = _added(p - p_low, p, q_high - q, 1 - q)
        rise = _added(p_high - p, 1 - p, q - q_low, q)
        return p - q - fall, p - q + rise


def _added(a: float, a_to_bound: float, b: float, b_to_bound: float) -> float:
    """Add the distances a and b, from two proportions to their limits, as if they were standard errors.

    `a_to_bound` and `b_to_bound` are the distances to 0 or 1 in the same directions. Where both limits nearly
    reach those bounds, adding squares would cover only 92% at a nominal 95%. So there the two are given a
    correlation near 1, which adds them almost as they are.
    """
    correlation = (a * b / (a_to_bound * b_to_bound)) ** _CORNER_POWER if a and b else 0.0
    return math.sqrt(a * a + b * b + 2 * correlation * a * b)


@dataclass(frozen=True, eq=False)
class FunctionOfCounts(Interval):
    """The interval of any function of one or two proportions, by the method of `TwoCounts`.

    Its ends are the function's extremes on the ellipse through each proportion's limits. A result cannot
    pickle a user's function, so the ends are tabulated at several levels, and interpolated between those.
    """

    bounds: tuple[float, float]
    #: The normal critical value of each tabulated level, in ascending order.
    z: Floats
    #: The lower and upper ends of the interval at each of those levels.
    lows: Floats
    highs: Floats
    name = TwoCounts.name
    description = TwoCounts.description

    @classmethod
    def of(
        cls, function: Callable[..., float], counts: Sequence[Count], bounds: tuple[float, float], tail: float
    ) -> "FunctionOfCounts | None":
        """Tabulate the interval, or return None if the method fails at `tail` or at a lower level.

        The table includes `tail`, so that the interval that was asked for needs no interpolation.
        """
        tails = sorted({*_TAILS, tail}, reverse=True)
        table = []
        low = high = function(*(count.share for count in counts))
        for one in tails:
            try:
                on_ellipse, at_corners = _values_around(function, counts, one)
            except Exception:  # A user's function may fail in any way so far from the data.
                break
            low, high = min(low, *on_ellipse), max(high, *on_ellipse)
            if low < min(at_corners) or high > max(at_corners):
                break  # The function is not monotone, so its extreme may lie between the points.
            table.append((low, high))
        if len(table) <= tails.index(tail):
            return None
        table += [bounds] * (len(tails) - len(table))  # Where the method fails, only the bounds are known.
        return cls(bounds, -special.ndtri(tails), *np.clip(table, *bounds).T)

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        z = -special.ndtri(coverage.tail)
        return float(np.interp(z, self.z, self.lows)), float(np.interp(z, self.z, self.highs))


def _values_around(
    function: Callable[..., float], counts: Sequence[Count], tail: float
) -> tuple[list[float], list[float]]:
    """The function's values on the ellipse through the proportions' limits, and at their box's corners."""
    shares = np.array([count.share for count in counts])
    limits = [count.equal_tailed(tail) for count in counts]
    low, high = np.transpose(limits)
    at_corners = [function(*corner) for corner in itertools.product(*limits)]
    if len(counts) == 1:
        return at_corners, at_corners
    points = np.clip(shares + _CIRCLE * np.where(_CIRCLE > 0, high - shares, shares - low), low, high)
    return [function(*point) for point in points.tolist()], at_corners
