"""The default rule with a threshold, which also ends a run once it has a verdict.

The verdict rests on an interval that holds at every look at once, so extra looks do it no harm. They are
added between those of `Staged`, and cannot end the run for its precision.
"""

import math
from collections.abc import Sequence

from ..._base import Samples
from ..._statistic import Look, Margin, Reading, Statistic
from ..protocol import Goal, Plan
from .margin import anytime_level
from .staged import Staged, StreamReader

#: The interval for a verdict is tightest at this size. A larger one would delay the verdicts on large
#: differences, and a smaller one those on small differences.
VERDICT_TUNED_N = 200
#: The first look comes at this many units of each stream, unless `Staged` looks sooner. With fewer, a verdict
#: would rest on too little of the data's shape.
_FIRST_LOOK = 20
#: The total size grows by about this share from one look to the next, which limits how late a verdict comes.
_GROWTH = 0.04
#: Once a sample has run out, the others go on if they could bring the half-width below this share of what it
#: is. That may still give a verdict, even if no target can be reached.
_WORTHWHILE_SHARE = 0.8


class Deciding(Staged):
    """One run of the default rule that has a threshold."""

    def __init__(
        self, statistic: Statistic, goal: Goal, margin: Margin, n0: int, growth: float, tuned_n: int
    ) -> None:
        super().__init__(statistic, goal, margin, n0, growth)
        self._tuned_n = tuned_n
        #: The sizes at which `Staged` would look next.
        self._for_precision = super().first_plan().sizes
        #: The sizes of the next look of either kind.
        self._planned = self._first_sizes = tuple(min(n, _FIRST_LOOK) for n in self._for_precision)
        #: The streams that could give more when `Staged` last planned.
        self._available = [True for _ in self._planned]

    def first_plan(self) -> Plan:
        return Plan(self._first_sizes)

    def conclude(self, running: StreamReader, reading: Reading) -> Look:
        low, high = self._always_valid_interval(running, reading)
        may_decide = sum(reading.sizes) >= self.goal.min_n and reading.allows(reading.sizes)
        verdict = self.goal.threshold.verdict(low, high) if self.goal.threshold and may_decide else None

        is_narrowing = math.isfinite(high - low) and not reading.problem  # A verdict may then still come.
        is_constant = self._is_constant(reading) and not is_narrowing
        planned_half_width, allows_a_stop = self._as_planned(reading.sizes)
        is_added_look = reading.sizes == self._planned and self._planned != self._for_precision
        return Look(
            reading,
            is_constant,
            planned_half_width,
            allows_a_stop and not is_added_look,
            (low, high),
            verdict,
        )

    def _always_valid_interval(self, running: StreamReader, reading: Reading) -> tuple[float, float]:
        """The interval that holds at every look at once.

        Until there is a standard error and the first look is due, it is the statistic's whole range.
        """
        each = zip(reading.sizes, self.least_sizes, strict=True)
        if reading.summary is None or any(n < min(least, _FIRST_LOOK) for n, least in each):
            low, high = self.statistic.bounds[:, 0].tolist()
            return low, high
        return running.of_statistic.ends(
            anytime_level(self.goal.level, 1, _information(reading), self._tuned_n)
        )

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        n = sum(reading.sizes)
        if n >= sum(self._for_precision) or list(available) != self._available:
            self._for_precision = super().plan(reading, samples, available).sizes
            self._available = list(available)
        # Each stream goes the same share of the way to its size at `Staged`'s next look.
        share = min(1.0, _GROWTH * n / (sum(self._for_precision) - n))
        pairs = zip(reading.sizes, self._for_precision, strict=True)
        self._planned = tuple(size + math.ceil(share * (end - size)) for size, end in pairs)
        return Plan(self._planned)

    def worthwhile(self, look: Look) -> float:
        return max(_WORTHWHILE_SHARE * look.half_width, super().worthwhile(look))


def _information(reading: Reading) -> float:
    """The number of independent rows, pairs or clusters that the reading is worth."""
    if not reading.scalings:
        return sum(reading.sizes)
    each = zip(reading.sizes, reading.scalings, strict=True)
    return sum((n - scaling.n_warmup) / scaling.tau / max(scaling.unread(n), 1 / n) for n, scaling in each)
