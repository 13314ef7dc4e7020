"""Following a function over its kernels' confidence ellipsoid, where its tangent would mislead.

The delta method replaces a function by its tangent. That fails if the function has a pole or a strong bend
near the estimate, as a quotient has when its denominator may be close to 0. The interval's ends are then the
function's extremes on the ellipsoid. For a quotient this gives Fieller's interval, which may be unbounded.

Points are written in standard coordinates, in which the ellipsoid is a ball and a unit is one standard error.
The function is followed along rays, in the one plane through its gradient in which it bends the most. An
estimate that has bounds moves on its log or logit scale. So the mean of positive values never reaches 0, and
a quotient of such means stays bounded.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base import Floats
from .reach import Reach

#: The bend is judged at this many standard errors from the estimate, whatever the confidence level.
_JUDGED_AT = 2.0
#: A bend is strong if the function leaves its tangent there by this share of the tangent's half-width. A
#: quotient does so once its denominator is within 10 standard errors of 0. With a lower limit, intervals that
#: keep their level would change.
_STRONG_BEND = 0.25
#: A plane is judged on this many rays, which must include the diagonals. Those show the bend of a product.
_RAYS_TO_JUDGE = 8
#: The function is followed on this many rays. With fewer, its extreme could lie well between two of them.
_RAYS_TO_FOLLOW = 40
#: The distances at which it is evaluated on each ray. Longer steps could pass over a pole unnoticed.
_DISTANCES = (*np.arange(0, 4, 0.25).tolist(), 4.0, 4.5, 5.0, 6.0, 7.0, 8.0, 10.0, 13.0, 18.0, 30.0, 60.0)
#: The place where the function turns on a ray is narrowed down to a tenth this many times. With fewer, a pole
#: might not stand out from a peak.
_NARROWINGS = 5
_TENTHS = np.linspace(0, 1, 11)
#: A turn is a pole if the function is this many times further from the estimate there than on the steps
#: around it, or than its tangent is. A smooth peak is hardly further at all.
_POLE_GROWTH = 100
#: A change along a ray counts only if it exceeds this share of the standard error, or rounding would make a
#: level ray seem to turn at every step.
_ROUNDING = 1e-6
#: The change in the gradient is measured over steps of this many standard errors.
_GRADIENT_STEP = 0.1


class Ellipsoid:
    """A function of several estimates, with their joint error. The caller silences NumPy's warnings."""

    def __init__(
        self,
        value: Callable[[list[float]], float],
        centre: Floats,
        axes: Floats,
        slopes: Floats,
        ranges: Sequence[tuple[float, float]],
    ) -> None:
        """`value` gives the function's value, or NaN if it has none. `slopes` is its gradient at `centre`.

        `axes` times its own transpose is the estimates' covariance, and `ranges` has each estimate's bounds.
        """
        self._value, self._centre, self._axes = value, centre, axes
        self._estimate = value(centre.tolist())
        self._gradient = slopes @ axes
        self._error = math.hypot(*self._gradient)
        self._uphill = self._gradient / self._error
        #: The reciprocal of each estimate's distance to its lower bound, and to its upper bound.
        self._per_below, self._per_above = 1 / np.abs(np.transpose(ranges) - centre)

    @property
    def is_strongly_bent(self) -> bool:
        return self._most_bent_plane[0] > _STRONG_BEND * _JUDGED_AT * self._error

    def follow(self, wanted: Sequence[float], at_all_levels: bool) -> Reach:
        """The function's extremes within each distance. They are exact at the distances that are `wanted`."""
        farthest = math.inf if at_all_levels else max(wanted) + 1
        distances = np.array(sorted({*(one for one in _DISTANCES if one <= farthest), *wanted}))
        rays = self._rays(self._most_bent_plane[1], _RAYS_TO_FOLLOW)
        values = np.array([self._values(np.outer(distances, ray)) for ray in rays])
        # Where the function has no value, it is taken to have run off in the direction of its tangent.
        values = np.where(np.isnan(values), np.copysign(math.inf, rays @ self._gradient)[:, None], values)
        lows, highs = values.min(axis=0), values.max(axis=0)

        pole_at = math.inf
        for step, k, sign in self._turns(values):
            if distances[step - 1] >= pole_at:
                break  # The turns come in order, so all the rest lie beyond the pole.
            distance, peak = self._peak(rays[k], distances[step - 1 : step + 2].tolist(), sign)
            nearby = max(distance * self._error, *abs(values[k, [step - 1, step + 1]] - self._estimate))
            if not abs(peak - self._estimate) < _POLE_GROWTH * nearby:
                pole_at = min(pole_at, distance)
            # The true extreme may lie between the rays, so beyond a turn the tangent's interval counts too.
            reached = np.where(distances >= distance, peak, self._estimate)
            by_tangent = np.where(distances >= distance, distances * self._error, 0.0)
            lows = np.fmin.reduce([lows, reached, self._estimate - by_tangent])
            highs = np.fmax.reduce([highs, reached, self._estimate + by_tangent])
        lows[distances >= pole_at], highs[distances >= pole_at] = -math.inf, math.inf
        return Reach(distances, np.minimum.accumulate(lows), np.maximum.accumulate(highs))

    @functools.cached_property
    def _most_bent_plane(self) -> tuple[float, Floats]:
        """How far the function leaves its tangent, and the direction of the plane in which it does so most.

        Each plane holds the gradient. Its other direction is that of one estimate, or the one in which the
        gradient changes. The latter finds the pole of (a − b)/(c − d), which no single estimate would reach.
        """
        others = list(self._axes)
        if len(others) > 2:
            others.append(self._change_in_gradient())
        return max(((self._departure(other), other) for other in others), key=lambda plane: plane[0])

    def _departure(self, other: Floats) -> float:
        """The farthest that the function leaves its tangent, in the plane of the gradient and `other`.

        It must do so on straight lines too, since on the log scale even a difference would seem to bend.
        """
        points = _JUDGED_AT * self._rays(other, _RAYS_TO_JUDGE)
        by_tangent = self._estimate + points @ self._gradient
        straight = list(map(self._value, (self._centre + points @ self._axes.T).tolist()))
        gaps = np.abs(np.vstack([self._values(points), straight]) - by_tangent)
        return float(np.where(np.isnan(gaps), math.inf, gaps).max(axis=1).min())

    def _change_in_gradient(self) -> Floats:
        """The direction in which the gradient changes, on a short step along itself."""
        ahead, steps = _GRADIENT_STEP * self._uphill, _GRADIENT_STEP * np.eye(len(self._centre))
        there = self._values(ahead + steps) - self._values(ahead - steps)
        return np.nan_to_num(there - (self._values(steps) - self._values(-steps)))

    def _rays(self, other: Floats, count: int) -> Floats:
        """Unit vectors at equal angles in the plane of the gradient and `other`, or two if that is a line."""
        across = other - (other @ self._uphill) * self._uphill
        length = math.hypot(*across)
        if not length > _ROUNDING * math.hypot(*other):
            return np.array([self._uphill, -self._uphill])
        angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
        return np.outer(np.cos(angles), self._uphill) + np.outer(np.sin(angles), across / length)

    def _values(self, points: Floats) -> Floats:
        """The function's value at each point, which each estimate reaches on its own scale."""
        moves = points @ self._axes.T
        steps = moves * (self._per_below + self._per_above)
        on_scale = np.expm1(steps) / (self._per_below + np.exp(steps) * self._per_above)
        estimates = self._centre + np.where(np.isfinite(on_scale), on_scale, moves)
        return np.array(list(map(self._value, estimates.tolist())))

    def _turns(self, values: Floats) -> list[tuple[int, int, float]]:
        """The step and ray of each peak (+1) and trough (−1) in a table of values, the nearest first."""
        changes = np.diff(values)
        signs = np.where(np.isfinite(changes) & (abs(changes) > _ROUNDING * self._error), np.sign(changes), 0)
        steps, rays = np.nonzero((signs[:, :-1] * signs[:, 1:]).T < 0)
        return [(step + 1, k, signs[k, step]) for step, k in zip(steps.tolist(), rays.tolist(), strict=True)]

    def _peak(self, ray: Floats, around: Sequence[float], sign: float) -> tuple[float, float]:
        """The distance and value of a peak (`sign` +1) or trough (−1) on a ray.

        `around` has three distances, of which the middle one is the best so far.
        """
        near, best, far = around
        for _ in range(_NARROWINGS):
            distances = np.concatenate([near + (best - near) * _TENTHS[:-1], best + (far - best) * _TENTHS])
            values = self._values(np.outer(distances, ray))
            top = 1 + int(np.argmax(sign * values[1:-1]))
            near, best, far = distances[top - 1 : top + 2].tolist()
        return best, float(values[top])
