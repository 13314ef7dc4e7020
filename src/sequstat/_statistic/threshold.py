"""What a verdict is about."""

import datetime
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import Message, checks, show
from .._convert import as_floats

WhichThreshold = float | datetime.timedelta | Sequence[float | datetime.timedelta] | None


class Threshold(NamedTuple):
    """A band, or a number if its ends are equal."""

    low: float
    high: float

    @classmethod
    def checked(cls, given: Any) -> "Threshold":
        ends = list(given) if np.ndim(given) else [given, given]
        if len(ends) != 2:
            raise ValueError(f"threshold must be a number or (low, high), got {given!r}")
        if any(isinstance(end, float) and math.isinf(end) for end in ends):
            raise ValueError(f"threshold must be finite, got {given!r}; for one side, give a single number")
        low, high = (checks.finite("threshold", _in_seconds(end)) for end in ends)
        if low > high:
            raise ValueError(f"threshold must be (low, high) in that order, got {given!r}")
        return cls(low, high)

    @property
    def as_given(self) -> float | tuple[float, float]:
        return self.low if self.low == self.high else (self.low, self.high)

    def verdict(self, low: float, high: float, scale: float = 0.0) -> str | None:
        """Where an interval lies, if all of it is in one place. Rounding in data of that scale is ignored."""
        rounding = 1e-13 * max(abs(self.low), abs(self.high), scale)
        bottom, top = self.low - rounding, self.high + rounding
        if high < bottom:
            return "below"
        if low > top:
            return "above"
        return "within" if bottom <= low and high <= top and self.low < self.high else None

    def require_reachable(self, label: str, lowest: float, highest: float) -> None:
        if self.high < lowest or self.low > highest:
            raise ValueError(
                Message(
                    "{label} lies between {lowest} and {highest}, so `threshold={given}` needs no data; is it in "
                    "another unit, such as a percentage?",
                    label=label,
                    lowest=show(lowest),
                    highest=show(highest),
                    given=str(self.as_given),
                )
            )

    def in_words(self, verdict: str) -> str:
        if verdict == "within":
            return f"within {show(self.low)} to {show(self.high)}"
        return f"{verdict} {show(self.low if verdict == 'below' else self.high)}"


def _in_seconds(end: object) -> object:
    return float(as_floats(end, "threshold")) if isinstance(end, datetime.timedelta | np.timedelta64) else end
