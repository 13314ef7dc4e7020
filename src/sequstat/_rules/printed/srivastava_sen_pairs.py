"""A running count of the pairs of observations that lie within a given distance of each other.

Srivastava and Sen's (1973) rule stops once there are enough such pairs.
"""

import numpy as np

from ..._base import Floats, jit

#: The window in `max_neighbours` is widened by this factor, so that rounding cannot make its bound too low.
_WINDOW_SLACK = 1 + 1e-12


class ClosePairs:
    """The `count` of close pairs in a growing sample. An infinite value is close to no other."""

    def __init__(self, distance: float) -> None:
        self._distance = distance
        self._ordered = np.empty(0)
        self.count = 0

    def extend(self, values: Floats, ordered: Floats) -> None:
        """Count the pairs that involve the values added since the last call.

        `values` is the whole sample in its order of arrival, and `ordered` is the same sample sorted.
        """
        new = np.sort(values[len(self._ordered) :])
        new = new[np.isfinite(new)]
        # Among the new values, each is counted as its own neighbour, and each pair is counted twice.
        among_new = (int(_count_neighbours(new, new, self._distance)) - len(new)) // 2
        self.count += int(_count_neighbours(new, self._ordered, self._distance)) + among_new
        self._ordered = ordered

    def max_neighbours(self) -> int:
        """An upper bound on the number of observations so far that any new one could be close to."""
        return int(_fullest_window(self._ordered, 2 * self._distance * _WINDOW_SLACK))


@jit
def _count_neighbours(points: Floats, others: Floats, distance: float) -> int:
    """The number of pairs of a point and another value with |point − other| ≤ distance.

    Both vectors are sorted, so the window others[low:high] of a point's neighbours only ever moves up.
    """
    total = low = high = 0
    for point in points:
        while low < len(others) and point - others[low] > distance:
            low += 1
        while high < len(others) and others[high] - point <= distance:
            high += 1
        total += high - low
    return total


@jit
def _fullest_window(values: Floats, width: float) -> int:
    """The largest number of the sorted values that any window of this width holds.

    In the loop, values[low] is the first value within `width` of values[high].
    """
    most = low = 0
    for high in range(len(values)):
        while values[high] - values[low] > width:
            low += 1
        most = max(most, high - low + 1)
    return most
