"""Confidence ellipsoids."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._base import Floats, Lines, Notice, Result, show, show_interval, show_level
from .._convert import as_floats
from .._plots.estimates import plot_ellipse

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FLAT = 1e-12  # an eigenvalue of a correlation matrix below this is rounding error

FLAT_WARNING = Notice(
    "flat_region",
    "the covariance of the statistics is singular (is one listed twice, or a combination of the "
    "others?), so the confidence region is flat",
)


def principal_axes(half_widths: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """The semi-axes, longest first, and their directions as rows, of an ellipsoid of this extent."""
    unit = float(half_widths.max())
    if len(half_widths) == 1 or not 0 < unit < np.inf:
        order = np.argsort(-half_widths, kind="stable")
        return half_widths[order], np.eye(len(half_widths))[order]
    values, vectors = np.linalg.eigh(correlation)
    root = (half_widths / unit)[:, None] * vectors * np.sqrt(np.where(values > _FLAT, values, 0.0))
    directions, lengths, _ = np.linalg.svd(root)
    return unit * lengths, directions.T


def longest_semi_axis(half_widths: Floats, correlation: Floats) -> float:
    unit = float(half_widths.max())
    if not 0 < unit < np.inf:
        return unit
    scaled = half_widths / unit
    return unit * float(np.linalg.eigvalsh(correlation * scaled * scaled[:, None])[-1]) ** 0.5


def is_flat(correlation: Floats) -> bool:
    return len(correlation) > 1 and bool(np.linalg.eigvalsh(correlation)[0] <= _FLAT)


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """An ellipsoid that holds all the statistics' true values at once, at `confidence_level`.

    That of `estimate` is cut off on the side where a statistic's own interval is shorter.

    Attributes
    ----------
    statistic : tuple of str
    center : ndarray
        The estimates.
    semi_axes : ndarray
        Longest first. A flat region has zeros.
    directions : ndarray
        One unit row per semi-axis.
    """

    statistic: tuple[str, ...]
    confidence_level: float
    center: Floats
    semi_axes: Floats = field(init=False)
    directions: Floats = field(init=False)
    _half_widths: Floats  # along each coordinate
    _correlation: Floats
    _bounds: Floats | None = None  # beyond which the ellipsoid is cut off

    def __post_init__(self) -> None:
        semi_axes, directions = principal_axes(self._half_widths, self._correlation)
        vars(self).update(semi_axes=semi_axes, directions=directions)
        super().__post_init__()

    def contains(self, theta: object) -> bool:
        """Whether the point `theta`, one value per statistic, lies in the region."""
        point = self._vector("theta", theta)
        if self._bounds is not None and (np.clip(point, *self._bounds) != point).any():
            return False
        offset = point - self.center
        if (np.abs(offset) > self._half_widths * (1 + 1e-12)).any():
            return False
        scaled = np.divide(offset, self._half_widths, np.zeros(len(offset)), where=self._half_widths > 0)
        values, vectors = np.linalg.eigh(self._correlation)
        return bool(((scaled @ vectors) ** 2 / np.maximum(values, _FLAT)).sum() <= 1 + 1e-12)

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
        """Draw the region's shadow on a `pair` of statistics, and return the matplotlib axes."""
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
        """One row per statistic, with its simultaneous interval."""
        import pandas as pd

        low, high = self._shadows()
        return pd.DataFrame({"statistic": self.statistic, "center": self.center, "low": low, "high": high})

    def _shadows(self) -> Floats:
        ends = np.array([self.center - self._half_widths, self.center + self._half_widths])
        return ends if self._bounds is None else np.clip(ends, *self._bounds)

    def _vector(self, name: str, value: object) -> Floats:
        vector = np.atleast_1d(as_floats(value, name))
        if vector.shape != self.center.shape or not np.isfinite(vector).all():
            raise ValueError(f"{name} needs one finite number for each of {self.statistic}, got {value!r}")
        return vector

    def _table(self) -> tuple[str, Lines]:
        lines = list(zip(self.statistic, map(show_interval, *self._shadows()), strict=True))
        lines.append(("semi-axes", ", ".join(map(show, self.semi_axes))))
        return f"{show_level(self.confidence_level)} confidence ellipsoid", lines
