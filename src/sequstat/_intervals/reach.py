"""A table of an interval's ends, which a result keeps since it cannot pickle a user's function."""

import math
from typing import NamedTuple

import numpy as np

from .._base import Floats


class Reach(NamedTuple):
    """How far down and up a statistic may lie, at each of several distances from its estimate.

    Values in between are interpolated, and beyond the last distance nothing is known. Results pickle it.
    """

    #: The distances, in standard errors and in ascending order.
    distances: Floats
    lows: Floats
    highs: Floats

    def ends(self, down: float, up: float) -> tuple[float, float]:
        """The lower end at the distance `down`, and the upper end at the distance `up`."""
        low = np.interp(down, self.distances, self.lows, right=-math.inf)
        high = np.interp(up, self.distances, self.highs, right=math.inf)
        return float(low), float(high)
