"""A running count of the pairs of observations within a given distance."""

import numpy as np

from ..._base.jit import jit
from ..._base.types import Floats


class ClosePairs:
    """Infinite values are close to nothing."""

    def __init__(self, distance: float) -> None:
        self._distance = distance
        self._ordered = np.empty(0)
        self.count = 0

    def extend(self, values: Floats, ordered: Floats) -> None:
        """Add the pairs that the new end of `values` makes. `ordered` is all of `values`, sorted."""
        new = np.sort(values[len(self._ordered) :])
        new = new[np.isfinite(new)]
        among_new = (int(_count_neighbours(new, new, self._distance)) - len(new)) // 2
        self.count += int(_count_neighbours(new, self._ordered, self._distance)) + among_new
        self._ordered = ordered

    def max_neighbours(self) -> int:
        """The most observations that any new one could be close to."""
        return int(_fullest_window(self._ordered, 2 * self._distance * (1 + 1e-12)))


@jit
def _count_neighbours(points: Floats, others: Floats, distance: float) -> int:
    """The pairs with |point − other| ≤ distance. Both are sorted, so the window others[low:high] of each
    point's neighbours only moves up.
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
    """The most sorted values within `width`. values[low] is always the first within it of values[high]."""
    most = low = 0
    for high in range(len(values)):
        while values[high] - values[low] > width:
            low += 1
        most = max(most, high - low + 1)
    return most
