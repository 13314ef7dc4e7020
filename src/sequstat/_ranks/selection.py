"""Order statistics of the values that pairs of rows give, without listing them all."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._base.types import Floats

_MARGIN = 3.0  # standard deviations of a sample quantile's rank
#: So many values are as quick to list as to search, however few the rows.
FEW = 16_384


class Cut(NamedTuple):
    """How many of the values are below `value`. `edge` says which, in the subclass's own way."""

    value: float
    below: int
    edge: np.ndarray


class Selection(ABC):
    """Values that can be counted below a cut, and listed or sampled between two."""

    #: The most that are listed at once, and the size of a sample.
    _most_listed: int
    _sample_size: int

    @abstractmethod
    def cut(self, value: float) -> Cut: ...

    @abstractmethod
    def _list(self, low: Cut, high: Cut) -> Floats: ...

    @abstractmethod
    def _sample(self, low: Cut, high: Cut) -> Floats: ...

    @abstractmethod
    def _around(self, value: float) -> tuple[float, float]:
        """Where to cut, so that only the values that tie with this one lie between."""

    def _narrow(self, ranks: list[int], low: Cut, high: Cut, found: dict[int, float]) -> None:
        """Bracket the ranks by a sample of the values between two cuts, until few enough are left to list."""
        if not ranks:
            return
        active = high.below - low.below
        values = np.sort(self._list(low, high) if active <= self._most_listed else self._sample(low, high))
        places = [(rank - low.below) * len(values) // active for rank in ranks]
        pivots = [] if active <= self._most_listed else self._pivots(values, places)
        pivots = [value for value in pivots if low.value < value < high.value]
        if not pivots:  # all are listed, or all tie
            found.update(zip(ranks, values[places].tolist(), strict=True))
            return
        for value in pivots:
            if ranks:
                cut = self.cut(value)
                self._narrow([rank for rank in ranks if rank < cut.below], low, cut, found)
                ranks = [rank for rank in ranks if rank >= cut.below]
                low = cut
        self._narrow(ranks, low, high, found)

    def _pivots(self, sample: Floats, places: list[int]) -> list[float]:
        """Ascending values to cut at, around each place in the sample. A tied value is cut on both sides."""
        size = len(sample)
        margin = int(_MARGIN * math.sqrt(size) / 2)
        ends: list[int] = []
        for place in places:
            first, last = place - margin, place + margin + 1
            if ends and first <= ends[-1] and last - ends[-2] < size // 2:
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
