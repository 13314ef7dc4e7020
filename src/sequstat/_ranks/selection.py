"""Finding order statistics among the values that all pairs of rows give, without listing them all.

The values are too many to hold, but those below any given number can be counted quickly. So a sample of the
values suggests two numbers that bracket the wanted rank, and counting confirms which range holds it. That is
repeated within the range, until few enough values are left to list and sort.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._base import Floats

#: A bracket reaches this many standard deviations to each side of the place where a rank is expected in the
#: sample. A narrower one would miss the rank more often, and a wider one would rule out fewer values.
_MARGIN = 3.0
#: Overlapping brackets are joined only while they span less than this share of the sample. Otherwise a step
#: might rule out almost nothing.
_MAX_BRACKET_SHARE = 0.5
#: This many values are as quick to list and sort as to search, however few the rows are.
FEW = 16_384


class Cut(NamedTuple):
    """A division of the values into those below a given number and the rest."""

    #: The number at which the values are divided.
    value: float
    #: The number of values that are below it.
    below: int
    #: A record of which values those are, in a form that each subclass of `Selection` chooses.
    edge: np.ndarray


class Selection(ABC):
    """A set of values that can be counted below a cut, and listed or sampled between two cuts."""

    #: The most values that are listed at once. If more lie between two cuts, they are sampled.
    _most_listed: int
    #: The number of values in such a sample.
    _sample_size: int

    @abstractmethod
    def select(self, ranks: list[int]) -> dict[int, float]:
        """The value at each of these distinct, ascending ranks, where the smallest value has the rank 0."""

    @abstractmethod
    def cut(self, value: float) -> Cut:
        """Divide the values into those below `value` and the rest."""

    @abstractmethod
    def _list(self, low: Cut, high: Cut) -> Floats:
        """All the values between two cuts, in any order."""

    @abstractmethod
    def _sample(self, low: Cut, high: Cut) -> Floats:
        """A sample of `_sample_size` of the values between two cuts, in any order."""

    @abstractmethod
    def _around(self, value: float) -> tuple[float, float]:
        """Two numbers to cut at, so that only the values that tie with `value` lie between them."""

    def _narrow(self, ranks: list[int], low: Cut, high: Cut) -> dict[int, float]:
        """The value at each of the ascending `ranks`, all of which lie between the two cuts."""
        if not ranks:
            return {}
        n_between = high.below - low.below
        is_listed = n_between <= self._most_listed
        values = np.sort(self._list(low, high) if is_listed else self._sample(low, high))
        places = [(rank - low.below) * len(values) // n_between for rank in ranks]
        pivots = [] if is_listed else [v for v in self._pivots(values, places) if low.value < v < high.value]
        if not pivots:  # Either all the values between the cuts are listed, or they all tie.
            return dict(zip(ranks, values[places].tolist(), strict=True))
        found: dict[int, float] = {}
        for value in pivots:
            if ranks:
                cut = self.cut(value)
                found |= self._narrow([rank for rank in ranks if rank < cut.below], low, cut)
                ranks = [rank for rank in ranks if rank >= cut.below]
                low = cut
        return found | self._narrow(ranks, low, high)

    def _pivots(self, sample: Floats, places: list[int]) -> list[float]:
        """The numbers to cut at, in ascending order, so as to bracket each of the places in a sorted sample.

        A value that is tied in the sample is cut on both sides, so that its ties get a range to themselves.
        """
        size = len(sample)
        # The number of sampled values below a given one has a standard deviation of at most √size/2.
        margin = int(_MARGIN * math.sqrt(size) / 2)
        ends: list[int] = []
        for place in places:
            first, last = place - margin, place + margin + 1
            if ends and first <= ends[-1] and last - ends[-2] < int(_MAX_BRACKET_SHARE * size):
                ends[-1] = last
            else:
                ends += [first, last]
        values = set()
        for place in (end for end in ends if 0 < end < size - 1):
            before, after = self._around(float(sample[place]))
            values.add(before)
            if sample[place - 1] >= before or sample[place + 1] < after:
                values.add(after)
        return sorted(values)
