"""An ellipsoid from its statistics' own intervals."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._base import Floats, quantiles
from .._intervals import Coverage, Interval, Jackknife
from .._statistic import is_flat


def region_shape(
    intervals: Sequence[Interval], center: Floats, correlation: Floats, n: int, level: float
) -> tuple[Floats, Floats, Floats]:
    """The half-width along each statistic, their correlations, and the limits at which it is cut off.

    Hotelling's ellipsoid, on the n units of the shortest stream, casts on each axis a t interval of some
    higher level. This one casts the statistic's own interval at that level, so for normal means they agree.
    """
    radius = quantiles.student(level, n - 1, len(center))
    each = Coverage(1 - max(2 * float(special.stdtr(n - 1, -radius)), 1e-15))
    ends = np.array([interval.ends(each) for interval in intervals]).T
    if radius == math.inf and np.ptp(ends, axis=0).any():
        return np.full(len(center), math.inf), correlation, np.array([one.bounds for one in intervals]).T
    half_widths = np.abs(ends - center).max(axis=0)
    if stays_flat(intervals, correlation):
        return half_widths, correlation, ends
    # The thin directions are the least known, and a curved relation leaves them; so they are thickened.
    return half_widths, correlation + (np.eye(len(center)) - correlation) / n, ends


def stays_flat(intervals: Sequence[Interval], correlation: Floats) -> bool:
    """Columns of 0/1 values may well agree by chance, so that is not believed."""
    return is_flat(correlation) and all(isinstance(interval, Jackknife) for interval in intervals)
