"""An interval for any statistic, from the moments of its components and from its range.

docs/calibration.md gives the formula and its coverage. The constants were chosen by simulation.
"""

import math
from dataclasses import dataclass

from scipy import special

from .protocol import Coverage, Interval
from .reach import Reach
from .unmet import unmet_share

#: A small sample that has missed the tail understates its skewness. So on the side of the longer tail, the
#: allowance for skewness is multiplied by 1 + this/n.
_UNDERSTATED = 15
#: On the other side, the interval is shortened by only the allowance divided by this, since the skewness that
#: a small sample shows is uncertain.
_SHORT_SIDE_DIVISOR = 4
#: The interval for a verdict multiplies the allowance on the longer side by this as well. Such a run stops as
#: soon as it can, which is often just when its sample has missed the tail.
_WARY = 3


@dataclass(frozen=True)
class Jackknife(Interval):
    """The estimate ± t jackknife standard errors, moved towards the longer tail.

    The steps are taken on the log scale if the statistic has one bound, and on the logit scale if it has two.
    """

    estimate: float
    bounds: tuple[float, float]
    #: The jackknife's standard error, its degrees of freedom, and the skewness of the estimate.
    error: float
    df: float
    skewness: float
    #: The fewest independent units in any part of the error.
    n: float
    #: The number of terms that can be formed so that no two share a row. The rule of three counts these.
    n_disjoint: float
    #: Whether every term of the statistic's kernels has a finite range.
    has_bounded_terms: bool
    #: The `n_disjoint` and `reach` of each `ErrorPart` that has not varied while another has.
    unvarying: tuple[tuple[float, float], ...]
    #: Whether the interval is for a verdict, and so allows more for what the sample may have missed.
    is_wary: bool = False
    #: The t statistic of a ratio's denominator, if that may be near 0.
    denominator_t: float = math.inf
    #: A function's extremes on its kernels' ellipsoid, if it bends too much for its tangent to serve.
    bend: Reach | None = None
    #: How far rows of a kind not yet met could move a statistic made of means, by the normal critical value.
    unmet: Reach | None = None
    #: Whether `unmet` allows for every stream, so that it limits the interval even if nothing has varied.
    has_bounded_rows: bool = False

    @property
    def name(self) -> str:
        return ("jackknife", "jackknife-log", "jackknife-logit")[self._n_bounds] if self._varies else "range"

    @property
    def description(self) -> str:
        if not self._varies:
            return "from the possible values, since the standard error says too little"
        if self.bend is not None:
            return "t, following the function over its kernels' confidence ellipsoid"
        scale = ("", " on the log scale", " on the logit scale")[self._n_bounds]
        return f"t{scale}, allowing for skewness and kurtosis"

    @property
    def _n_bounds(self) -> int:
        return sum(map(math.isfinite, self.bounds))

    @property
    def _varies(self) -> bool:
        """Whether the standard error is positive, and the estimate lies strictly within its bounds."""
        return self.error > 0 and self.bounds[0] < self.estimate < self.bounds[1]

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        lowest, highest = self.bounds
        farthest = max(self.estimate - lowest, highest - self.estimate)
        # By the rule of three, terms of a kind that has not been met yet could move the estimate this far.
        unmet = float(unmet_share(self.n_disjoint, coverage.level)) * farthest
        if self._varies:
            down, up = self._for_the_denominator(*self.steps(coverage.tail), coverage.tail)
            low, high = self._moved(-down * self.error), self._moved(up * self.error)
            if self.bend is not None:
                # The log or logit scale allows for the statistic's bounds, and the ellipsoid does not.
                followed = self.bend.ends(down, up)
                low, high = _union(followed, (low, high)) if self._n_bounds else followed
            if hidden := [float(unmet_share(n, coverage.level)) * reach for n, reach in self.unvarying]:
                low = self.estimate - math.hypot(self.estimate - low, *hidden)
                high = self.estimate + math.hypot(high - self.estimate, *hidden)
        elif self.has_bounded_rows and unmet == math.inf:
            low = high = self.estimate
        else:
            low, high = self.estimate - unmet, self.estimate + unmet
        if self.unmet is not None:
            z = -float(special.ndtri(coverage.tail))
            low, high = _union(self.unmet.ends(z, z), (low, high))
        if self.has_bounded_terms and unmet < math.inf:
            # Near a bound, the error may be small only because no term far from that bound has been met.
            low, high = min(low, highest - unmet), max(high, lowest + unmet)
        if self.has_bounded_terms and self.is_wary and unmet < math.inf:
            # A verdict allows for such terms at both bounds, wherever the estimate lies.
            share = unmet / farthest
            low = min(low, self.estimate - share * (self.estimate - lowest))
            high = max(high, self.estimate + share * (highest - self.estimate))
        return max(low, lowest), min(high, highest)

    def steps(self, tail: float) -> tuple[float, float]:
        """The numbers of standard errors by which the interval reaches down and up.

        By the Edgeworth expansion of a Studentised mean, skewness moves both ends by `shift` towards the
        longer tail. The end on that side is moved further than that, and the other end less far.
        """
        z, t = -float(special.ndtri(tail)), -float(special.stdtrit(self.df, tail))
        shift = abs(self.skewness) * (2 * z * z + 1) / 6
        lowest, highest = self.bounds
        curvature = self.error / (self.estimate - lowest) - self.error / (highest - self.estimate)
        # The log or logit scale moves the ends this far towards the longer tail already.
        by_the_scale = max(0.0, math.copysign(z * z / 2, self.skewness) * curvature)
        caution = (1 + _UNDERSTATED / self.n) * (_WARY if self.is_wary else 1)
        long = t + max(0.0, caution * shift - by_the_scale)
        short = t - min(t, max(0.0, shift - by_the_scale)) / _SHORT_SIDE_DIVISOR
        return (short, long) if self.skewness > 0 else (long, short)

    def _for_the_denominator(self, down: float, up: float, tail: float) -> tuple[float, float]:
        """Lengthen the steps of a ratio whose denominator is uncertain, as Fieller's interval does.

        The step away from 0 grows the most. Both steps are infinite if the denominator may be 0.
        """
        # This is the denominator's half-width, as a share of its distance from 0.
        doubt = -float(special.stdtrit(self.df, tail)) / self.denominator_t if self.denominator_t else 1.0
        if doubt >= 1:
            return math.inf, math.inf
        inwards, outwards = 1 / math.sqrt(1 - doubt**2), 1 / (1 - doubt)
        return (down * inwards, up * outwards) if self.estimate > 0 else (down * outwards, up * inwards)

    def _moved(self, distance: float) -> float:
        """The point that is reached by moving `distance` from the estimate, on the log or logit scale.

        A short step moves by about `distance`, but no finite step can cross a bound.
        """
        below, above = self.estimate - self.bounds[0], self.bounds[1] - self.estimate
        if below == above == math.inf:
            return self.estimate + distance
        if math.isinf(distance):
            return distance
        step = min(max(distance / below + distance / above, -700), 700)  # A larger step could overflow exp.
        if above == math.inf:
            return self.estimate + below * math.expm1(step)
        if below == math.inf:
            return self.estimate - above * math.expm1(-step)
        share = float(special.expit(math.log(below / above) + step))
        return self.bounds[0] + share * (below + above)


def _union(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    return min(first[0], second[0]), max(first[1], second[1])
