"""What a result asks of one statistic's interval."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from .._base import Message, checks

UNBOUNDED = (-math.inf, math.inf)
ALTERNATIVES = ("two-sided", "greater", "less")


class Coverage(NamedTuple):
    """An interval's level, and the sides on which it may miss."""

    level: float = 0.95
    alternative: str = "two-sided"
    #: The number of intervals that are to hold together, of which this is one. `level` is this one's own.
    n_together: int = 1

    @classmethod
    def checked(cls, level: object, alternative: object = "two-sided") -> "Coverage":
        """The coverage that a caller's `confidence_level` and `alternative` ask for, if they are valid."""
        level = checks.probability("confidence_level", level)
        alternative = checks.choice("alternative", alternative, ALTERNATIVES)
        if alternative != "two-sided" and level <= 0.5:
            raise ValueError(
                Message("a one-sided interval needs `confidence_level` above 0.5, got {level}", level=level)
            )
        return cls(level, alternative)

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    @property
    def tail(self) -> float:
        """The chance of missing on one side."""
        return (1 - self.level) / self.sides

    def opened(self, ends: tuple[float, float], bounds: tuple[float, float]) -> tuple[float, float]:
        """The ends of the interval, with the statistic's bound in place of an end that was not asked for."""
        low = bounds[0] if self.alternative == "less" else ends[0]
        high = bounds[1] if self.alternative == "greater" else ends[1]
        return low, high


class Interval(ABC):
    """An interval that holds what it needs to give its ends at any level.

    Results pickle their intervals. So a subclass is a frozen dataclass whose fields must stay as they are.
    One that holds a user's function overrides `for_keeping`.
    """

    #: Whether this interval may be the answer to ``method="exact"``.
    is_exact: bool = False
    #: The statistic's range, on data like these.
    bounds: tuple[float, float]

    @property
    @abstractmethod
    def name(self) -> str:
        """The result's `interval_method`, such as "jackknife"."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The words with which a printout explains the interval's name."""

    @abstractmethod
    def ends(self, coverage: Coverage) -> tuple[float, float]:
        """The lower and upper end, each of which misses with the probability `coverage.tail`."""

    def shortfall(self, coverage: Coverage) -> str | None:
        """A sentence on how many rows are needed, if a wanted end is infinite for lack of them."""
        return None

    def for_keeping(self, coverage: Coverage) -> "Interval":
        """A form of this interval that can be pickled, and has the same ends at this coverage."""
        return self


@dataclass(frozen=True)
class Point(Interval):
    """The interval of zero width, for a finite list that has been read to its end."""

    estimate: float
    bounds: tuple[float, float]
    name = "census"
    description = "the whole list was read"
    is_exact = True

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        return self.estimate, self.estimate
