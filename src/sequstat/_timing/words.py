"""Putting a ratio of times, and a time itself, into words."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._base import show_level
from .._files.cells.units import SECONDS_IN

#: The summary of a comparison that ended before it had a finite interval.
TOO_FEW = "undecided: too few pairs to say anything"
#: The word for each verdict on the ratio of the new time to the old.
VERDICTS = {"above": "slower", "below": "faster", "within": "the same", None: "undecided"}


class Change(NamedTuple):
    """A ratio of the new time to the old, with its interval and its verdict. Results pickle it."""

    estimate: float
    low: float
    high: float
    verdict: str | None

    def sentence(self, names: Sequence[str], level: float, tolerance: float) -> str:
        """The verdict in one sentence, with the change in time and its interval in percent."""
        (old, new), sure = names, show_level(level)
        change, low, high = (100 * (ratio - 1) for ratio in self[:3])
        if self.verdict == "above":
            return f"{new} is {change:.1f}% slower ({sure}: {low:.1f}% to {high:.1f}%)"
        if self.verdict == "below":
            return f"{new} is {-change:.1f}% faster ({sure}: {-high:.1f}% to {-low:.1f}%)"
        if self.verdict == "within":
            return f"the same within ±{100 * tolerance:g}% ({sure}: {self.ends()})"
        return f"undecided: the time of {new} differs from {old} by {change:+.1f}% ({sure}: {self.ends()})"

    def percent(self) -> str:
        return "undefined" if math.isnan(self.estimate) else f"{self.estimate - 1:+.1%}"

    def ends(self) -> str:
        return f"{self.low - 1:+.1%} to {self.high - 1:+.1%}" if math.isfinite(self.high) else "unbounded"

    def to_dict(self) -> dict[str, object]:
        return {"estimate": self.estimate, "interval": [self.low, self.high], "verdict": self.verdict}


def fitting_unit(seconds: float) -> tuple[str, float]:
    """The unit in which to show a duration, and the number of seconds in that unit."""
    unit = next((unit for unit in ("min", "s", "ms", "µs") if seconds >= SECONDS_IN[unit]), "ns")
    return unit, float(SECONDS_IN[unit])


def show_time(seconds: float) -> str:
    """A duration with its unit, or nothing if there is none yet."""
    if math.isnan(seconds):
        return ""
    unit, length = fitting_unit(seconds)
    return f"{seconds / length:.4g} {unit}"
