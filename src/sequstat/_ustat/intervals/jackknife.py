"""An interval for any statistic, from the moments of its components and from its range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy import special

from ..._statistic.options import Coverage
from ..rule_of_three import unmet_share

_UNDERSTATED = 15  # chosen by simulation; see docs/calibration.md


class Part(NamedTuple):
    """One independent part of a standard error: a sample, or the drawing of terms."""

    error: float
    n: int
    degree: int
    skewness: float
    kurtosis: float


@dataclass(frozen=True)
class Jackknife:
    """The estimate ± t jackknife errors on a scale without bounds, moved towards the longer tail."""

    estimate: float
    bounds: tuple[float, float]
    error: float
    df: float
    #: That of the estimate, not of a single component.
    skewness: float
    #: The smallest sample's size.
    n: int
    #: How many terms share no row, and whether each lies within the bounds.
    n_disjoint: int
    has_bounded_terms: bool

    @classmethod
    def of(
        cls, estimate: float, bounds: tuple[float, float], parts: Sequence[Part], has_bounded_terms: bool
    ) -> "Jackknife":
        errors = [part.error * (part.n - 1) / max(part.n - part.degree, 1) for part in parts]  # Tukey's
        error = math.hypot(*errors)
        inverse_df = skewness = 0.0
        for own, part in zip(errors, parts, strict=True):
            if own:
                share = (own / error) ** 2
                # Satterthwaite's: a sample's variance has the relative variance (kurtosis − 1)/n = 2/df.
                inverse_df += share**2 * max(1 / max(part.n - 1, 1), (part.kurtosis - 1) / (2 * part.n))
                skewness += share**1.5 * part.skewness / math.sqrt(part.n)
        n = min(part.n for part in parts)
        n_disjoint = max(1, min(part.n // part.degree for part in parts))
        df = 1 / inverse_df if error else math.inf
        return cls(estimate, bounds, error, df, skewness, n, n_disjoint, has_bounded_terms)

    @property
    def name(self) -> str:
        if not self._varies:
            return "range"
        n_bounds = sum(map(math.isfinite, self.bounds))
        return ("jackknife", "jackknife-log", "jackknife-logit")[n_bounds]

    @property
    def _varies(self) -> bool:
        return self.error > 0 and self.bounds[0] < self.estimate < self.bounds[1]

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        lowest, highest = self.bounds
        # The rule of three: a kind of term with this share may not have been met yet.
        farthest = max(self.estimate - lowest, highest - self.estimate)
        unmet = float(unmet_share(self.n_disjoint, coverage.level)) * farthest
        if self._varies:
            down, up = self._steps(coverage.tail)
            low, high = self._moved(-down * self.error), self._moved(up * self.error)
        else:
            low, high = self.estimate - unmet, self.estimate + unmet
        if self.has_bounded_terms and unmet < math.inf:  # near a bound, the error is small for want of them
            low, high = min(low, highest - unmet), max(high, lowest + unmet)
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
        long = t + max(0.0, shift * (1 + _UNDERSTATED / self.n) - by_the_scale)
        short = t - min(t, max(0.0, shift - by_the_scale)) / 4
        return (short, long) if self.skewness > 0 else (long, short)

    def _moved(self, distance: float) -> float:
        """Where a step from the estimate ends, taken on the log scale of each distance to a bound."""
        below, above = self.estimate - self.bounds[0], self.bounds[1] - self.estimate
        if below == above == math.inf:
            return self.estimate + distance
        step = min(max(distance / below + distance / above, -700), 700)  # exp overflows beyond
        if above == math.inf:
            return self.estimate + below * math.expm1(step)
        if below == math.inf:
            return self.estimate - above * math.expm1(-step)
        share = float(special.expit(math.log(below / above) + step))
        return self.bounds[0] + share * (below + above)
