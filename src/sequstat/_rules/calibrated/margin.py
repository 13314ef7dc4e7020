"""The default rule's formula. docs/calibration.md gives the reason for each term."""

import functools
import math
from collections.abc import Callable, Sequence

from scipy import special

from ..._base import Sizes, quantiles
from ..._design import LEAST_KURTOSIS, Scaling, Summary
from ..._statistic import Precision
from ..protocol import Goal

TUNED_N = 500


class CalibratedMargin:
    """The `Margin` that the rule lends to each look."""

    def __init__(self, goal: Goal, level: Callable[[int], float], caution: float, patience: int) -> None:
        self.confidence_level = goal.level
        self.precision: Precision = goal
        self.level = level
        self.patience = patience
        self._caution = caution

    def anytime_level(self, n: int) -> float:
        return anytime_level(self.confidence_level, 1, n)

    def half_widths(self, summary: Summary, is_mean: Sequence[bool]) -> Callable[[Sizes], list[float]]:
        relative = self.precision.relative
        each = [_HalfWidth(summary, i, self._caution, mean, relative) for i, mean in enumerate(is_mean)]

        def at(sizes: Sizes) -> list[float]:
            level = self.level(sum(sizes))
            return [half_width.at(sizes, level) for half_width in each]

        return at


class _HalfWidth:
    """t·se·√inflation(K) of one statistic, at any sizes, for data like those seen.

    K measures how unsteady se² is: kurtosis/n for one sample, and for several the sum of those, weighted
    by the squares of their shares in se². The degrees of freedom of t are Welch's.
    """

    def __init__(self, summary: Summary, index: int, caution: float, is_mean: bool, relative: bool) -> None:
        self._sd = summary.sd[:, index].tolist()
        self._skewness = summary.skewness[:, index].tolist()
        least = 0.0 if is_mean else LEAST_KURTOSIS
        self._kurtosis = [max(value, least) for value in summary.kurtosis[:, index].tolist()]
        self._scalings = summary.each_scaling
        self._caution = caution
        self._dimension = len(summary.estimate)
        self._relative_to = float(summary.estimate[0]) if relative and self._dimension == 1 else None

    def at(self, sizes: Sizes, level: float) -> float:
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
        if self._relative_to:  # a relative target falls with se, and what they do together is harmless
            ratio = error / self._relative_to
            unsteady += min(0.0, 4 * ratio * (ratio - skew))
        critical = quantiles.student(level, round(1 / inverse_df), self._dimension)
        return critical * error * math.sqrt(inflation(self._caution * unsteady))


def inflation(x: float) -> float:
    """The factor on the variance, at x = caution·K.

    The linear term answers stopping when se is low by chance. The square matters once a handful of rows
    supply the variance, whose kurtosis then understates the population's; it adds one variance at most.
    """
    return 1 + x + min(1.0, 2.5 * x * x)


@functools.lru_cache(maxsize=64)
def _tuning(level: float) -> float:
    """n·ρ² at the size where the boundary is tightest."""
    return -float(special.lambertw(-((1 - level) ** 2) / math.e, -1).real) - 1


def anytime_level(level: float, dimension: int, n: float, tuned_n: int = TUNED_N) -> float:
    """The normal-mixture boundary at size n (Robbins; Waudby-Smith and others), as a fixed-sample level."""
    time = n * _tuning(level) / tuned_n
    squared = (1 + 1 / time) * (dimension * math.log1p(time) - 2 * math.log1p(-level))
    return min(float(special.chdtr(dimension, squared)), 1 - 2**-53)
