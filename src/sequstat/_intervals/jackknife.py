"""An interval for any statistic, from the moments of its components and from its range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import special

from .._base import Floats, Ints
from .protocol import Coverage, Interval

N = TypeVar("N", float, np.ndarray)
_UNDERSTATED, _WARY = 15, 3  # chosen by simulation; see docs/calibration.md


@dataclass(frozen=True)
class Jackknife(Interval):
    """The estimate ± t jackknife errors on a scale without bounds, moved towards the longer tail."""

    estimate: float
    bounds: tuple[float, float]
    #: As in `Pooled`.
    error: float
    df: float
    skewness: float
    #: The fewest units in a stream.
    n: float
    #: How many terms share no row, and whether each lies within the bounds.
    n_disjoint: float
    has_bounded_terms: bool
    #: The disjoint terms and the `reach` of each part that has one.
    unvarying: tuple[tuple[float, float], ...]
    #: Whether it is for a run that stops as soon as it can, and so just when the sample has missed a tail.
    is_wary: bool = False
    #: For a ratio, how many errors its denominator is from 0.
    denominator_t: float = math.inf

    @property
    def name(self) -> str:
        return ("jackknife", "jackknife-log", "jackknife-logit")[self._n_bounds] if self._varies else "range"

    @property
    def description(self) -> str:
        if not self._varies:
            return "from the possible values, since the standard error says too little"
        scale = ("", " on the log scale", " on the logit scale")[self._n_bounds]
        return f"t{scale}, allowing for skewness and kurtosis"

    @property
    def _n_bounds(self) -> int:
        return sum(map(math.isfinite, self.bounds))

    @property
    def _varies(self) -> bool:
        return self.error > 0 and self.bounds[0] < self.estimate < self.bounds[1]

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        lowest, highest = self.bounds
        # The rule of three: a kind of term with this share may not have been met yet.
        farthest = max(self.estimate - lowest, highest - self.estimate)
        unmet = float(unmet_share(self.n_disjoint, coverage.level)) * farthest
        if self._varies:
            down, up = self._for_the_denominator(*self._steps(coverage.tail), coverage.tail)
            low, high = self._moved(-down * self.error), self._moved(up * self.error)
            if hidden := [float(unmet_share(n, coverage.level)) * reach for n, reach in self.unvarying]:
                low = self.estimate - math.hypot(self.estimate - low, *hidden)
                high = self.estimate + math.hypot(high - self.estimate, *hidden)
        else:
            low, high = self.estimate - unmet, self.estimate + unmet
        if self.has_bounded_terms and unmet < math.inf:  # near a bound, the error is small for want of them
            low, high = min(low, highest - unmet), max(high, lowest + unmet)
        if self.has_bounded_terms and self.is_wary and unmet < math.inf:
            share = unmet / farthest
            low = min(low, self.estimate - share * (self.estimate - lowest))
            high = max(high, self.estimate + share * (highest - self.estimate))
        return max(low, lowest), min(high, highest)

    def _steps(self, tail: float) -> tuple[float, float]:
        """How many errors the interval reaches down and up.

        By the Edgeworth expansion of a Studentised mean, skewness moves both ends by `shift`. A small
        sample that has missed the tail understates it, so the long side goes further, and the short one less.
        """
        z, t = -float(special.ndtri(tail)), -float(special.stdtrit(self.df, tail))
        shift = abs(self.skewness) * (2 * z * z + 1) / 6
        lowest, highest = self.bounds
        curvature = self.error / (self.estimate - lowest) - self.error / (highest - self.estimate)
        by_the_scale = max(0.0, math.copysign(z * z / 2, self.skewness) * curvature)  # what it does already
        caution = (1 + _UNDERSTATED / self.n) * (_WARY if self.is_wary else 1)
        long = t + max(0.0, caution * shift - by_the_scale)
        short = t - min(t, max(0.0, shift - by_the_scale)) / 4
        return (short, long) if self.skewness > 0 else (long, short)

    def _for_the_denominator(self, down: float, up: float, tail: float) -> tuple[float, float]:
        """As Fieller's interval does, reach further from 0, and without end if the denominator may be 0."""
        doubt = -float(special.stdtrit(self.df, tail)) / self.denominator_t if self.denominator_t else 1.0
        if doubt >= 1:
            return math.inf, math.inf
        inwards, outwards = 1 / math.sqrt(1 - doubt**2), 1 / (1 - doubt)
        return (down * inwards, up * outwards) if self.estimate > 0 else (down * outwards, up * inwards)

    def _moved(self, distance: float) -> float:
        """Where a step from the estimate ends, taken on the log scale of each distance to a bound."""
        below, above = self.estimate - self.bounds[0], self.bounds[1] - self.estimate
        if below == above == math.inf:
            return self.estimate + distance
        if math.isinf(distance):
            return distance
        step = min(max(distance / below + distance / above, -700), 700)  # exp overflows beyond
        if above == math.inf:
            return self.estimate + below * math.expm1(step)
        if below == math.inf:
            return self.estimate - above * math.expm1(-step)
        share = float(special.expit(math.log(below / above) + step))
        return self.bounds[0] + share * (below + above)


def unmet_share(n_terms: N, level: float) -> N:
    """With probability 1 − level, so many disjoint terms all miss a kind with this share: 3/n at 95%."""
    return -np.expm1(np.log1p(-level) / n_terms)


def rule_of_three(
    max_deviation: Floats | None, degrees: Ints, sizes: Sequence[float] | Ints, level: float
) -> Floats:
    """Per sample, how far each statistic could be from its estimate through values not yet met.

    A sample holds n // degree disjoint terms. Their `unmet_share` moves the mean by at most that share of
    `max_deviation`, the distance to the farther bound.
    """
    if max_deviation is None:
        return np.zeros(degrees.shape)
    terms = np.maximum(np.floor(np.asarray(sizes)[:, None] / np.maximum(degrees, 1)), 1)
    return np.where(degrees > 0, unmet_share(terms, level), 0.0) * max_deviation
