"""The default rule's formula for a half-width, and the level at which all looks hold together.

The half-width is t·se·√(1 + 4K + min(40K², 1)) by default, where K is the components' kurtosis over n.
docs/calibration.md gives the reason for each term.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

from scipy import special

from ..._base import Sizes, quantiles
from ..._design import LEAST_KURTOSIS, Scaling, Summary
from ..._statistic import NO_TARGET, ONLY_THRESHOLDS, Precision
from ..protocol import Goal

#: Intervals that hold at every look are tightest at this size, unless another is asked for. They are wider
#: than need be at sizes far from it.
TUNED_N = 500
#: The weight of the square in `_inflation`. It guards against a kurtosis that is itself too low, as it is
#: once a handful of rows supply the variance.
_SQUARE_WEIGHT = 2.5
#: That square adds at most this many times the variance, so that it cannot lengthen a run without limit.
_MAX_SQUARE_TERM = 1.0
#: The boundary's tuning is remembered for this many levels. The limit keeps the cache from growing for ever.
_CACHE_SIZE = 64


class CalibratedMargin:
    """The default rule's `Margin`, which a statistic uses to make its reading at each look."""

    def __init__(
        self, goal: Goal, level: Callable[..., float], caution: float, patience: int, n_together: int = 1
    ) -> None:
        """Take the rule's parameters. `level` gives the level of a statistic at a look, as in `Margin`."""
        self.confidence_level = goal.level
        self.precision: Precision = goal
        self.level = level
        self.patience = patience
        self.n_together = n_together
        self._caution = caution
        self._goal = goal

    def of_one(self, i: int) -> "CalibratedMargin":
        """The margin of statistic i of a list, for reading it alone at its own level and target."""
        goal = self._goal
        has_target = goal.has_target[i]
        otherwise = ONLY_THRESHOLDS if goal.has_aim[i] else NO_TARGET
        own = dataclasses.replace(
            goal,
            half_widths=(goal.half_widths[i] if has_target else otherwise,),
            are_relative=(has_target and goal.are_relative[i],),
            thresholds=goal.thresholds[i : i + 1],
            levels=goal.levels[i : i + 1],
        )
        n_together = len(goal.levels) if goal.joint == "intervals" else 1
        return CalibratedMargin(
            own, lambda n, _=0: self.level(n, i), self._caution, self.patience, n_together
        )

    def anytime_level(self, n: int, i: int = 0) -> float:
        return anytime_level(self._goal.levels[i], 1, n)

    def half_widths(self, summary: Summary, is_mean: Sequence[bool]) -> Callable[[Sizes], list[float]]:
        each = [_HalfWidth(summary, i, self._caution, mean, self._goal) for i, mean in enumerate(is_mean)]

        def at(sizes: Sizes) -> list[float]:
            return [half_width.at(sizes, self.level(sum(sizes), i)) for i, half_width in enumerate(each)]

        return at


class _HalfWidth:
    """One statistic's half-width t·se·√inflation, at any sizes, for data like those that were seen.

    The inflation depends on K, which measures how unsteady se² is. For one sample K is kurtosis/n. For
    several it is the sum of those, weighted by the squares of the samples' shares in se². The degrees of
    freedom of t are Welch's.
    """

    def __init__(self, summary: Summary, index: int, caution: float, is_mean: bool, goal: Goal) -> None:
        self._sd = summary.sd[:, index].tolist()
        self._skewness = summary.skewness[:, index].tolist()
        least = 0.0 if is_mean else LEAST_KURTOSIS
        self._kurtosis = [max(value, least) for value in summary.kurtosis[:, index].tolist()]
        self._scalings = summary.each_scaling
        self._caution = caution
        self._dimension = goal.dimension
        is_single = len(summary.estimate) == 1 and not goal.stands_apart
        self._relative_to = float(summary.estimate[0]) if goal.relative and is_single else None
        #: Whether the statistic is one of several that each have an interval, rather than one region.
        self._allows_for_skewness = goal.stands_apart

    def at(self, sizes: Sizes, level: float) -> float:
        """The half-width at these sizes and this level. It is infinite if the sizes are too small."""
        parts = list(map(Scaling.error, self._scalings, self._sd, sizes))
        error = math.hypot(*parts)
        if min(sizes) <= self._dimension or level >= 1:
            return math.inf
        if not error:
            return 0.0
        unsteady = skew = inverse_df = 0.0
        each = zip(parts, sizes, self._scalings, self._skewness, self._kurtosis, strict=True)
        for part, size, scaling, skewness, kurtosis in each:
            share, n = (part / error) ** 2, scaling.summands(size)
            unsteady += share * share * kurtosis / n
            skew += share * math.sqrt(share / n) * skewness
            inverse_df += share * share / (n - 1)
        # A relative target may fall together with se. A dip in both does no harm, so it is left out of K.
        if self._relative_to:
            ratio = error / self._relative_to
            unsteady += min(0.0, 4 * ratio * (ratio - skew))
        critical = quantiles.student(level, round(1 / inverse_df), self._dimension)
        if self._allows_for_skewness:
            # Skewness moves both ends this many errors, and counts for more at the high levels of a long
            # list.
            critical += abs(skew) * (2 * quantiles.normal(level) ** 2 + 1) / 6
        return critical * error * math.sqrt(_inflation(self._caution * unsteady))


def _inflation(x: float) -> float:
    """The factor by which the variance is inflated, where x is the rule's `caution` times K.

    The linear term allows for stopping when se is low by chance. The square matters once a handful of rows
    supply the variance, since their kurtosis then understates the population's.
    """
    return 1 + x + min(_MAX_SQUARE_TERM, _SQUARE_WEIGHT * x * x)


@functools.lru_cache(maxsize=_CACHE_SIZE)
def _tuning(level: float) -> float:
    """The value of n·ρ² at the size where the boundary is tightest, where ρ² is the mixture's variance."""
    return -float(special.lambertw(-((1 - level) ** 2) / math.e, -1).real) - 1


def anytime_level(level: float, dimension: int, n: float, tuned_n: int = TUNED_N) -> float:
    """The fixed-sample level that a look at size n needs, for all looks to hold together at `level`.

    It comes from the normal-mixture boundary (Robbins; Waudby-Smith and others) for `dimension` statistics,
    which is tightest at `tuned_n`. It is always below 1.
    """
    time = n * _tuning(level) / tuned_n
    squared = (1 + 1 / time) * (dimension * math.log1p(time) - 2 * math.log1p(-level))
    return min(float(special.chdtr(dimension, squared)), math.nextafter(1.0, 0.0))
