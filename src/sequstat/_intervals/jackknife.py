"""An interval for any statistic, from the moments of its components and from its range.

docs/calibration.md gives the formula. The constants were chosen by simulation.
"""

import math
from dataclasses import dataclass

from scipy import special

from .protocol import UNBOUNDED, Coverage, Interval
from .reach import Reach
from .unmet import unmet_share

#: A small sample that has missed the tail understates its skewness. So on the side of the longer tail, the
#: allowance for skewness is multiplied by 1 + this/n.
_UNDERSTATED = 15
#: Among k intervals that are to hold together, the one that fails is that whose sample has missed the most.
#: So this times log k is added to `_UNDERSTATED`.
_UNDERSTATED_AMONG_MANY = 45
#: On the other side, the interval is shortened by only the allowance divided by this, since the skewness that
#: a small sample shows is uncertain.
_SHORT_SIDE_DIVISOR = 4
#: The interval for a verdict multiplies the allowance on the longer side by this as well. Such a run stops as
#: soon as it can, which is often just when its sample has missed the tail.
_WARY = 3
#: Where unmet rows are allowed for, the log or logit scale may change a side by at most this factor.
#: Otherwise one failure in 1,000 scores would give a lower end of 0.93, where the exact one is 0.994.
_MOST_BY_THE_SCALE = 1.2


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
            return "t, allowing for the curvature of the function"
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
        found = [self._by_error(coverage)] if self._varies else []
        if self.unmet is not None:
            z = -float(special.ndtri(coverage.tail))
            found.append(self.unmet.ends(z, z))
        lows, highs = zip(*found, self._by_unmet_terms(coverage), strict=True)
        return max(min(lows), self.bounds[0]), min(max(highs), self.bounds[1])

    def _by_error(self, coverage: Coverage) -> tuple[float, float]:
        """The ends that the standard error gives."""
        down, up = self._for_the_denominator(*self.steps(coverage), coverage.tail)
        low, high = self._moved(-down * self.error), self._moved(up * self.error)
        if self.has_bounded_rows:
            straight_down, straight_up = self.steps(coverage, is_straight=True)
            low = self.estimate - self._limited(self.estimate - low, straight_down)
            high = self.estimate + self._limited(high - self.estimate, straight_up)
        if self.bend is not None:
            bent_low, bent_high = self.bend.ends(down, up)
            # Near a bound, or with a handful of passes, the ellipsoid may be too small, so it only widens.
            only_widens = self._n_bounds or self.has_bounded_rows
            low = min(low, bent_low) if only_widens else bent_low
            high = max(high, bent_high) if only_widens else bent_high
        if hidden := [float(unmet_share(n, coverage.level)) * reach for n, reach in self.unvarying]:
            low = self.estimate - math.hypot(self.estimate - low, *hidden)
            high = self.estimate + math.hypot(high - self.estimate, *hidden)
        return low, high

    def _limited(self, length: float, straight_steps: float) -> float:
        """The length of one side, kept near what it would be without the log or logit scale.

        A verdict's steps are so cautious already that the scale may shorten them freely.
        """
        straight = straight_steps * self.error
        shortest = 0.0 if self.is_wary else straight / _MOST_BY_THE_SCALE
        return min(max(length, shortest), straight * _MOST_BY_THE_SCALE)

    def _by_unmet_terms(self, coverage: Coverage) -> tuple[float, float]:
        """The ends that the rule of three asks for, given only the statistic's own bounds."""
        lowest, highest = self.bounds
        share = float(unmet_share(self.n_disjoint, coverage.level))
        # Terms of a kind that has not been met yet could move the estimate this far.
        move = share * max(self.estimate - lowest, highest - self.estimate)
        low = high = self.estimate
        if not self._varies and (move < math.inf or not self.has_bounded_rows):
            low, high = self.estimate - move, self.estimate + move
        if self.has_bounded_terms and move < math.inf:
            # Near a bound, the error may be small only because no term far from that bound has been met.
            low, high = min(low, highest - move), max(high, lowest + move)
        if self.has_bounded_terms and self.is_wary and move < math.inf:
            # A verdict allows for such terms at both bounds, wherever the estimate lies.
            low = min(low, self.estimate - share * (self.estimate - lowest))
            high = max(high, self.estimate + share * (highest - self.estimate))
        return low, high

    def steps(self, coverage: Coverage, is_straight: bool = False) -> tuple[float, float]:
        """The numbers of standard errors by which the interval reaches down and up.

        By the Edgeworth expansion of a Studentised mean, skewness moves both ends by `shift` towards the
        longer tail. The end on that side is moved further than that, and the other end less far. With
        `is_straight`, the steps are for the statistic's own scale, even if it has bounds.
        """
        z, t = -float(special.ndtri(coverage.tail)), -float(special.stdtrit(self.df, coverage.tail))
        shift = abs(self.skewness) * (2 * z * z + 1) / 6
        lowest, highest = UNBOUNDED if is_straight else self.bounds
        curvature = self.error / (self.estimate - lowest) - self.error / (highest - self.estimate)
        # The log or logit scale moves the ends this far towards the longer tail already.
        by_the_scale = max(0.0, math.copysign(z * z / 2, self.skewness) * curvature)
        understated = _UNDERSTATED + _UNDERSTATED_AMONG_MANY * math.log(coverage.n_together)
        caution = (1 + understated / self.n) * (_WARY if self.is_wary else 1)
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
        if abs(step) < 1 or math.isinf(below + above):
            return self.estimate + math.expm1(step) / (1 / below + math.exp(step) / above)
        # This form keeps its digits close to a bound, as the other does close to the estimate.
        return self.bounds[0] + (below + above) * float(special.expit(math.log(below / above) + step))
