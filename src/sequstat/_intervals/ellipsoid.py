"""Following a function over its kernels' confidence ellipsoid, where its tangent would mislead.

The delta method replaces a function by its tangent. That fails if the function has a pole or a strong bend
near the estimate, as a quotient has when its denominator may be close to 0. The interval's ends are then the
function's extremes on the ellipsoid. For a quotient this gives Fieller's interval, which may be unbounded.

Points are written in standard coordinates, in which the ellipsoid is a ball and a unit is one standard error.
The function is followed along rays, in the one plane through its gradient in which it bends the most.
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
#: keep their level would be lengthened.
_STRONG_BEND = 0.25
#: A plane is judged on this many rays, which must include the diagonals. Those show the bend of a product.
_RAYS_TO_JUDGE = 8
#: The function is followed on this many rays. With fewer, its extreme could lie well between two of them.
_RAYS_TO_FOLLOW = 40
#: The distances at which it is evaluated on each ray. Longer steps could pass over two poles at once.
_DISTANCES = (*np.arange(0, 4, 0.25).tolist(), 4.0, 4.5, 5.0, 6.0, 7.0, 8.0, 10.0, 13.0, 18.0, 30.0, 60.0)
#: A ray ends once it has taken a kernel this share of the way to its bound. So the mean of positive values
#: never reaches 0, however few they are, and a quotient of such means stays bounded.
_SHARE_TO_A_BOUND = 0.9
#: The place where the function turns on a ray is narrowed down by this many halvings.
_HALVINGS = 20
#: A turn is a pole if the function is this many times further from the estimate there than on the steps
#: around it. A smooth peak is hardly further at all.
_POLE_GROWTH = 100
#: A change along a ray counts only if it exceeds this share of the standard error, or rounding would make a
#: level ray seem to turn at every step.
_ROUNDING = 1e-6
#: The change in the gradient is measured over steps of this many standard errors.
_GRADIENT_STEP = 0.1


class Ellipsoid:
    """A function of several estimates, with their joint error."""

    def __init__(
        self,
        value: Callable[[Floats], float],
        centre: Floats,
        axes: Floats,
        slopes: Floats,
        ranges: Sequence[tuple[float, float]],
    ) -> None:
        """`value` gives the function's value, or NaN if it has none. `slopes` is its gradient at `centre`.

        `axes` times its own transpose is the estimates' covariance, and `ranges` has each estimate's bounds.
        """
        self._value, self._centre, self._axes = value, centre, axes
        self._estimate = value(centre)
        self._gradient = slopes @ axes
        self._error = math.hypot(*self._gradient)
        self._room_below, self._room_above = np.abs(np.transpose(ranges) - centre)

    @property
    def is_strongly_bent(self) -> bool:
        return self._most_bent_plane[0] > _STRONG_BEND * _JUDGED_AT * self._error

    def follow(self, wanted: Sequence[float], at_all_levels: bool) -> Reach:
        """The function's extremes within each distance. They are exact at the distances that are `wanted`."""
        farthest = math.inf if at_all_levels else max(wanted) + 1
        distances = np.array(sorted({*(one for one in _DISTANCES if one <= farthest), *wanted}))
        rays = self._rays(self._most_bent_plane[1], _RAYS_TO_FOLLOW)
        values = np.array([self._along(ray, distances) for ray in rays])
        # Where the function has no value, it is taken to have run off in the direction of its tangent.
        values = np.where(np.isnan(values), np.copysign(math.inf, rays @ self._gradient)[:, None], values)
        lows, highs = values.min(axis=0), values.max(axis=0)

        # Beyond the first place where a ray turns or ends, the true extreme may lie between the points. So
        # from there on the interval also holds the tangent's.
        in_doubt_from, pole_at = min(map(self._length, rays)), math.inf
        for step, k, sign in self._turns(values):
            if distances[step - 1] >= pole_at:
                break  # The turns come in order, so all the rest lie beyond the pole.
            distance, peak = self._peak(rays[k], distances[step - 1 : step + 2].tolist(), sign)
            nearby = np.abs(values[k, step - 1 : step + 2] - self._estimate).max()
            if not abs(peak - self._estimate) < _POLE_GROWTH * nearby:
                pole_at = min(pole_at, distance)
            in_doubt_from = min(in_doubt_from, distance)
            reached = np.where(distances >= distance, peak, self._estimate)
            lows, highs = np.fmin(lows, reached), np.fmax(highs, reached)
        lows[distances >= pole_at], highs[distances >= pole_at] = -math.inf, math.inf
        tangent = np.where(distances >= in_doubt_from, distances * self._error, 0.0)
        lows, highs = np.minimum(lows, self._estimate - tangent), np.maximum(highs, self._estimate + tangent)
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
        """The farthest that the function leaves its tangent, in the plane of the gradient and `other`."""
        points = [min(_JUDGED_AT, self._length(ray)) * ray for ray in self._rays(other, _RAYS_TO_JUDGE)]
        gaps = [abs(self._at(point) - self._estimate - point @ self._gradient) for point in points]
        return math.inf if any(map(math.isnan, gaps)) else max(gaps)

    def _change_in_gradient(self) -> Floats:
        """The direction in which the gradient changes, on a short step along itself."""
        ahead, steps = _GRADIENT_STEP * self._uphill, _GRADIENT_STEP * np.eye(len(self._centre))
        change = [
            self._at(ahead + step) - self._at(ahead - step) - self._at(step) + self._at(-step)
            for step in steps
        ]
        return np.nan_to_num(change)

    @property
    def _uphill(self) -> Floats:
        return self._gradient / self._error

    def _rays(self, other: Floats, count: int) -> Floats:
        """Unit vectors at equal angles in the plane of the gradient and `other`, or two if that is a line."""
        across = other - (other @ self._uphill) * self._uphill
        length = math.hypot(*across)
        if not length > _ROUNDING * math.hypot(*other):
            return np.array([self._uphill, -self._uphill])
        angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
        return np.outer(np.cos(angles), self._uphill) + np.outer(np.sin(angles), across / length)

    def _length(self, ray: Floats) -> float:
        """The distance at which a ray ends, because an estimate has come near its bound."""
        moves = (self._axes @ ray).tolist()
        each = zip(moves, self._room_below.tolist(), self._room_above.tolist(), strict=True)
        lengths = [above / move if move > 0 else -below / move for move, below, above in each if move]
        return _SHARE_TO_A_BOUND * min(lengths, default=math.inf)

    def _at(self, point: Floats) -> float:
        return self._value(self._centre + self._axes @ point)

    def _along(self, ray: Floats, distances: Floats) -> Floats:
        """The function's values at these distances on a ray. Beyond the ray's end they stay as they are."""
        points = self._centre + np.outer(np.minimum(distances, self._length(ray)), self._axes @ ray)
        return np.array([self._value(point) for point in points])

    def _turns(self, values: Floats) -> list[tuple[int, int, float]]:
        """The step and ray of each peak (+1) and trough (−1) in a table of values, the nearest first."""
        with np.errstate(invalid="ignore"):
            changes = np.diff(values)
        signs = np.where(np.isfinite(changes) & (abs(changes) > _ROUNDING * self._error), np.sign(changes), 0)
        steps, rays = np.nonzero((signs[:, :-1] * signs[:, 1:]).T < 0)
        return [(step + 1, k, signs[k, step]) for step, k in zip(steps, rays, strict=True)]

    def _peak(self, ray: Floats, around: Sequence[float], sign: float) -> tuple[float, float]:
        """The distance and value of a peak (`sign` +1) or trough (−1) on a ray.

        `around` has three distances, of which the middle one is the best so far.
        """
        direction, length = self._axes @ ray, self._length(ray)

        @functools.cache
        def height(distance: float) -> float:
            return sign * self._value(self._centre + min(distance, length) * direction)

        near, best, far = around
        for _ in range(_HALVINGS):
            left, right = (near + best) / 2, (best + far) / 2
            brackets = [(left, best, right), (near, left, best), (best, right, far)]
            near, best, far = max(brackets, key=lambda bracket: height(bracket[1]))
        return best, sign * height(best)
