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
    """A confidence ellipsoid, which covers the true values of several statistics at once.

    It comes from `Estimate.confidence_region`, or is the ``region`` of a `SequentialResult`. In a region from
    `estimate`, a statistic's interval may reach further on one side of its estimate than on the other. The
    ellipsoid is then made to fit the longer side, and is cut off on the shorter one.

    Attributes
    ----------
    statistic : tuple of str
        The names of the statistics, in the order of the coordinates.
    confidence_level : float
        The probability with which the region should cover all the true values.
    center : ndarray
        The centre of the ellipsoid, which is the vector of estimates.
    semi_axes : ndarray
        The ellipsoid's radii: the distance from its centre to its surface along each of its principal axes,
        longest first. A radius is 0 if the region is flat, as when one statistic follows from the others.
    directions : ndarray
        The principal axes. Row i is the unit vector along which the radius is ``semi_axes[i]``.
    samples : None
        Always None. The result that the region came from has the names of the samples.

    See Also
    --------
    Estimate.confidence_region : The region for a sample of fixed size.
    sample_until : Sample until the region is small enough.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(1).normal(5, 1, 200)
    >>> region = su.estimate(["mean", "sd"], x).confidence_region()
    >>> region
    95% confidence ellipsoid
      mean   [4.76317, 5.08859]
      sd     [0.80317, 1.09449]
      radii  0.169623, 0.161162 along its principal axes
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
        """Say whether a point lies in the region.

        Parameters
        ----------
        theta : array_like
            The point, with a value for each statistic, in the order of ``statistic``.

        Returns
        -------
        bool
            True if the point is inside the region or on its surface.

        Raises
        ------
        ValueError
            If `theta` does not have one finite number for each statistic.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 200)
        >>> region = su.estimate(["mean", "sd"], x).confidence_region()
        >>> region.contains([5, 1]), region.contains([5, 2])
        (True, False)
        """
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
        """Return a confidence interval for a weighted sum of the statistics.

        All such intervals cover their true values at once, at the region's level. So you may take as many as
        you like, and choose them after seeing the data.

        Parameters
        ----------
        weights : array_like
            The weight of each statistic. For example, [1, -1] gives the first minus the second.

        Returns
        -------
        low, high : float
            The ends of the interval.

        Raises
        ------
        ValueError
            If `weights` does not have one finite number for each statistic.

        Examples
        --------
        Take an interval for the mean plus two standard deviations.

        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 200)
        >>> region = su.estimate(["mean", "sd"], x).confidence_region()
        >>> [round(end, 2) for end in region.interval([1, 2])]
        [6.41, 7.15]
        """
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
        """Draw the region as an ellipse, by projecting it on two of the statistics.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        pair : (int, int), default (0, 1)
            The positions of the statistics for the horizontal and the vertical axis, counted from 0.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.

        Raises
        ------
        ValueError
            If `pair` does not name two different statistics, or if the region is unbounded.
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 200)
        >>> region = su.estimate(["mean", "sd"], x).confidence_region()
        >>> ax = region.plot()
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('mean', 'sd')
        """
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
        """Return the region's interval for each statistic as a data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each statistic, with the columns ``statistic``, ``center``, ``low`` and ``high``. These
            intervals all cover their true values at once.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 200)
        >>> region = su.estimate(["mean", "sd"], x).confidence_region()
        >>> region.to_frame().round(2)
          statistic  center   low  high
        0      mean    4.93  4.76  5.09
        1        sd    0.93  0.80  1.09
        """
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

    def _radii_in_words(self) -> str:
        return ", ".join(map(show, self.semi_axes)) + " along its principal axes"

    def _table(self) -> tuple[str, Lines]:
        lines = list(zip(self.statistic, map(show_interval, *self._shadows()), strict=True))
        lines.append(("radii", self._radii_in_words()))
        return f"{show_level(self.confidence_level)} confidence ellipsoid", lines
