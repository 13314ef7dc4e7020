"""Confidence ellipsoids."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.results import Result, show, show_interval, show_level
from .._base.samples import as_floats
from .._base.types import Floats

if TYPE_CHECKING:
    import pandas as pd

_FLAT = 1e-12  # an eigenvalue of a correlation matrix below this is rounding error

FLAT_WARNING = (
    "the covariance of the statistics is singular (is one listed twice, or a combination of the "
    "others?), so the confidence region is flat"
)


def principal_axes(reach: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """The semi-axes, longest first, and their directions as rows, of an ellipsoid of this extent."""
    unit = float(reach.max())
    if len(reach) == 1 or not 0 < unit < np.inf:
        order = np.argsort(-reach, kind="stable")
        return reach[order], np.eye(len(reach))[order]
    values, vectors = np.linalg.eigh(correlation)
    root = (reach / unit)[:, None] * vectors * np.sqrt(np.where(values > _FLAT, values, 0.0))
    directions, lengths, _ = np.linalg.svd(root)
    return unit * lengths, directions.T


def longest_semi_axis(reach: Floats, correlation: Floats) -> float:
    unit = float(reach.max())
    if not 0 < unit < np.inf:
        return unit
    scaled = reach / unit
    return unit * float(np.linalg.eigvalsh(correlation * scaled * scaled[:, None])[-1]) ** 0.5


def is_flat(correlation: Floats) -> bool:
    return len(correlation) > 1 and bool(np.linalg.eigvalsh(correlation)[0] <= _FLAT)


@dataclass(frozen=True, eq=False, repr=False)
class Region(Result):
    """An ellipsoid that holds all the statistics' true values at once, at `confidence_level`.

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
    _reach: Floats  # the half-width along each coordinate
    _correlation: Floats

    def __post_init__(self) -> None:
        semi_axes, directions = principal_axes(self._reach, self._correlation)
        vars(self).update(semi_axes=semi_axes, directions=directions)
        super().__post_init__()

    def contains(self, theta: Any) -> bool:
        """Whether the point `theta`, one value per statistic, lies in the region."""
        offset = self._vector("theta", theta) - self.center
        if (np.abs(offset) > self._reach * (1 + 1e-12)).any():
            return False
        scaled = np.divide(offset, self._reach, np.zeros(len(offset)), where=self._reach > 0)
        values, vectors = np.linalg.eigh(self._correlation)
        return bool(((scaled @ vectors) ** 2 / np.maximum(values, _FLAT)).sum() <= 1 + 1e-12)

    def interval(self, weights: Any) -> tuple[float, float]:
        """The interval for Σ weights·θ. All such intervals hold together, however many are taken."""
        weights = self._vector("weights", weights)
        parts = np.multiply(weights, self._reach, np.zeros(len(weights)), where=weights != 0)
        radius = float(np.abs(parts).max())
        if 0 < radius < np.inf:
            parts /= radius
            radius *= float(np.sqrt(max(0.0, parts @ self._correlation @ parts)))
        middle = float(weights @ self.center)
        return middle - radius, middle + radius

    def plot(self, ax: Any = None, *, pair: tuple[int, int] = (0, 1)) -> Any:
        """Draw the region's shadow on a `pair` of statistics, and return the matplotlib axes."""
        from .._plots.estimates import plot_region

        return plot_region(self, ax, pair)

    def to_frame(self) -> "pd.DataFrame":
        """One row per statistic, with its simultaneous interval."""
        import pandas as pd

        low, high = self.center - self._reach, self.center + self._reach
        return pd.DataFrame({"statistic": self.statistic, "center": self.center, "low": low, "high": high})

    def _vector(self, name: str, value: Any) -> Floats:
        vector = np.atleast_1d(as_floats(value, name))
        if vector.shape != self.center.shape or not np.isfinite(vector).all():
            raise ValueError(f"{name} needs one finite number for each of {self.statistic}, got {value!r}")
        return vector

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = zip(self.statistic, self.center, self._reach, strict=True)
        lines = [(label, show_interval(middle - reach, middle + reach)) for label, middle, reach in rows]
        axes = ("semi-axes", ", ".join(map(show, self.semi_axes)))
        return f"{show_level(self.confidence_level)} confidence ellipsoid", [*lines, axes]
