"""Confidence ellipsoids, which hold several statistics at once.

An ellipsoid is kept as its half-width along each statistic and the statistics' correlations. Unlike a
covariance matrix, these need no squares that could overflow.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from .._base import Axes, Floats, Lines, Notice, Result, pd, show, show_interval, show_level
from .._convert import as_floats
from .._plots.estimates import plot_ellipse

#: An eigenvalue of a correlation matrix that is not above this is rounding error, and counts as 0.
_FLAT = 1e-12
#: A point may lie outside the ellipsoid by this factor and still count as inside, so that rounding cannot
#: exclude a point on its surface.
_SURFACE_SLACK = 1 + 1e-12

FLAT_WARNING = Notice(
    "flat_region",
    "the covariance of the statistics is singular (is one listed twice, or a combination of the "
    "others?), so the confidence region is flat",
)


def _principal_axes(half_widths: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """An ellipsoid's semi-axes, longest first, and a matrix with the direction of each as a row."""
    unit = float(half_widths.max())
    if len(half_widths) == 1 or not 0 < unit < np.inf:
        order = np.argsort(-half_widths, kind="stable")
        return half_widths[order], np.eye(len(half_widths))[order]
    values, vectors = np.linalg.eigh(correlation)
    root = (half_widths / unit)[:, None] * vectors * np.sqrt(np.where(values > _FLAT, values, 0.0))
    directions, lengths, _ = np.linalg.svd(root)
    return unit * lengths, directions.T


def longest_semi_axis(half_widths: Floats, correlation: Floats) -> float:
    """The longest semi-axis of the ellipsoid that has these half-widths and correlations."""
    unit = float(half_widths.max())
    if not 0 < unit < np.inf:
        return unit
    scaled = half_widths / unit
    return unit * float(np.linalg.eigvalsh(correlation * scaled * scaled[:, None])[-1]) ** 0.5


def is_flat(correlation: Floats) -> bool:
    """Whether the correlation matrix of several statistics is singular, so that their region is flat."""
    return len(correlation) > 1 and bool(np.linalg.eigvalsh(correlation)[0] <= _FLAT)


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """An ellipsoid that holds all the statistics' true values at once, at `confidence_level`.

    A region from `estimate` is cut off on the side where a statistic's own interval is shorter.

    Attributes
    ----------
    statistic : tuple of str
        These are the names of the statistics, in the order of the coordinates.
    confidence_level : float
        This is the chance that the region holds all the true values.
    center : ndarray
        The ellipsoid is centred on the estimates.
    semi_axes : ndarray
        These are the lengths of the semi-axes, longest first. A flat region has some of length 0.
    directions : ndarray
        Each row is the unit vector along one of the semi-axes.
    """

    statistic: tuple[str, ...]
    confidence_level: float
    center: Floats
    semi_axes: Floats = field(init=False)
    directions: Floats = field(init=False)
    #: The ellipsoid's half-width along each coordinate.
    _half_widths: Floats
    _correlation: Floats
    #: The lower and upper limits beyond which the ellipsoid is cut off, with a column for each statistic.
    _bounds: Floats | None = None

    def __post_init__(self) -> None:
        semi_axes, directions = _principal_axes(self._half_widths, self._correlation)
        vars(self).update(semi_axes=semi_axes, directions=directions)
        super().__post_init__()

    def contains(self, theta: object) -> bool:
        """Whether the point `theta`, one value per statistic, lies in the region."""
        point = self._vector("theta", theta)
        if self._bounds is not None and (np.clip(point, *self._bounds) != point).any():
            return False
        offset = point - self.center
        if (np.abs(offset) > self._half_widths * _SURFACE_SLACK).any():
            return False
        scaled = np.divide(offset, self._half_widths, np.zeros(len(offset)), where=self._half_widths > 0)
        values, vectors = np.linalg.eigh(self._correlation)
        return bool(((scaled @ vectors) ** 2 / np.maximum(values, _FLAT)).sum() <= _SURFACE_SLACK)

    def interval(self, weights: object) -> tuple[float, float]:
        """The interval for Σ weights·θ. All such intervals hold together, however many are taken."""
        vector = self._vector("weights", weights)
        parts = np.multiply(vector, self._half_widths, np.zeros(len(vector)), where=vector != 0)
        half_width = float(np.abs(parts).max())
        if 0 < half_width < np.inf:
            parts /= half_width
            half_width *= math.sqrt(max(0.0, float(parts @ self._correlation @ parts)))
        middle = float(vector @ self.center)
        low, high = middle - half_width, middle + half_width
        if self._bounds is None:
            return low, high
        extremes = np.sort(self._bounds[:, vector != 0] * vector[vector != 0], axis=0).sum(axis=1)
        return max(low, float(extremes[0])), min(high, float(extremes[1]))

    def plot(self, ax: "Axes | None" = None, *, pair: tuple[int, int] = (0, 1)) -> "Axes":
        """Draw the region's projection on a `pair` of statistics, and return the matplotlib axes."""
        chosen, t = list(pair), len(self.center)
        if len(set(chosen)) != 2 or not all(i in range(t) for i in chosen):
            raise ValueError(
                f"pair must name two of the region's {t} statistics, counted from 0, got {pair!r}"
            )
        half_widths = self._half_widths[chosen]
        if not np.isfinite(half_widths).all():
            raise ValueError("the region is unbounded, so it cannot be drawn; collect more data")
        title = f"{show_level(self.confidence_level)} confidence region"
        if t > 2:
            title += f": 2 of {t} statistics"
        labels = [self.statistic[i] for i in chosen]
        correlation = self._correlation[chosen[0], chosen[1]]
        return plot_ellipse(
            ax, labels, self.center[chosen], half_widths, correlation, self._shadows()[:, chosen], title
        )

    def to_frame(self) -> "pd.DataFrame":
        """A data frame with a row for each statistic, which gives its simultaneous interval."""
        low, high = self._shadows()
        return pd.DataFrame({"statistic": self.statistic, "center": self.center, "low": low, "high": high})

    def _shadows(self) -> Floats:
        """The region's projection on each coordinate, as a row of lower ends and a row of upper ends."""
        ends = np.array([self.center - self._half_widths, self.center + self._half_widths])
        return ends if self._bounds is None else np.clip(ends, *self._bounds)

    def _vector(self, name: str, value: object) -> Floats:
        """Convert the argument `name` to one finite number for each statistic, or refuse it."""
        vector = np.atleast_1d(as_floats(value, name))
        if vector.shape != self.center.shape or not np.isfinite(vector).all():
            raise ValueError(f"{name} needs one finite number for each of {self.statistic}, got {value!r}")
        return vector

    def _table(self) -> tuple[str, Lines]:
        lines = list(zip(self.statistic, map(show_interval, *self._shadows()), strict=True))
        lines.append(("semi-axes", ", ".join(map(show, self.semi_axes))))
        return f"{show_level(self.confidence_level)} confidence ellipsoid", lines
