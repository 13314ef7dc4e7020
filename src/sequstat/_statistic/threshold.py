"""The threshold of a verdict: a number or a band, with which a run compares its interval."""

import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import Message, checks, show
from .._convert import as_floats

#: A value this near the threshold, relative to its size or the data's spread, counts as on it. Otherwise
#: rounding could decide the verdict on a value that equals the threshold.
_ROUNDING = 1e-13

#: What a user may pass as `threshold`.
OneThreshold = float | datetime.timedelta | Sequence[float | datetime.timedelta]
WhichThreshold = OneThreshold | Mapping[str, OneThreshold] | None


class Threshold(NamedTuple):
    """A band from `low` to `high`, or a single number if the two are equal."""

    low: float
    high: float

    @classmethod
    def checked(cls, given: Any) -> "Threshold":
        """Make a threshold from the caller's number or pair of numbers. Durations are taken in seconds."""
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
        """The threshold as a user would write it: a number, or the two ends of a band."""
        return self.low if self.low == self.high else (self.low, self.high)

    def verdict(self, low: float, high: float, scale: float = 0.0) -> str | None:
        """Say whether an interval lies wholly "below", "within" or "above" the threshold, or else None.

        `scale` is the spread of the data, which may cause more rounding than the threshold's own size does.
        """
        rounding = _ROUNDING * max(abs(self.low), abs(self.high), scale)
        bottom, top = self.low - rounding, self.high + rounding
        if high < bottom:
            return "below"
        if low > top:
            return "above"
        return "within" if bottom <= low and high <= top and self.low < self.high else None

    def require_reachable(self, label: str, lowest: float, highest: float) -> None:
        """Refuse a threshold outside the range of the statistic `label`, which needs no data to decide."""
        if self.high < lowest or self.low > highest:
            raise ValueError(
                Message(
                    "{label} lies between {lowest} and {highest}, so `threshold={given}` is outside its "
                    "range. Is the threshold in another unit, such as a percentage?",
                    label=label,
                    lowest=show(lowest),
                    highest=show(highest),
                    given=str(self.as_given),
                )
            )

    def in_words(self, verdict: str) -> str:
        """A verdict with the numbers that it refers to, such as "above 1.02"."""
        if verdict == "within":
            return f"within {show(self.low)} to {show(self.high)}"
        return f"{verdict} {show(self.low if verdict == 'below' else self.high)}"


def _in_seconds(end: object) -> object:
    """A duration as its number of seconds. Anything else is returned as it is."""
    return float(as_floats(end, "threshold")) if isinstance(end, datetime.timedelta | np.timedelta64) else end
