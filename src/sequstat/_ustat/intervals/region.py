"""An ellipsoid from its statistics' own intervals."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._base import quantiles
from ..._base.types import Floats
from ..._statistic.options import Coverage
from ..._statistic.region import is_flat
from .jackknife import Jackknife
from .protocol import Interval


def region_shape(
    intervals: Sequence[Interval], center: Floats, correlation: Floats, n: int, level: float
) -> tuple[Floats, Floats]:
    """The half-width along each statistic, and their correlations. `n` is the smallest sample's size.

    Hotelling's ellipsoid casts on each axis a t interval of some higher level. This one casts the longer
    side of the statistic's own interval at that level, so for normal means the two are alike.
    """
    radius = quantiles.student(level, n - 1, len(center))
    if radius == math.inf:
        return np.full(len(center), math.inf), correlation
    each = Coverage(1 - max(2 * float(special.stdtr(n - 1, -radius)), 1e-15))
    ends = np.array([interval.ends(each) for interval in intervals])
    half_widths = np.abs(ends - center[:, None]).max(axis=1)
    if stays_flat(intervals, correlation):
        return half_widths, correlation
    # The thin directions are the least known, and a curved relation leaves them; so they are thickened.
    return half_widths, correlation + (np.eye(len(center)) - correlation) / n


def stays_flat(intervals: Sequence[Interval], correlation: Floats) -> bool:
    """Columns of 0/1 values may well agree by chance, so that is not believed."""
    return is_flat(correlation) and all(isinstance(interval, Jackknife) for interval in intervals)
