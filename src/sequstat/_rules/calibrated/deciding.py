"""The default rule with a threshold: it also ends once an interval that holds at every look decides."""

import math
from collections.abc import Sequence

from ..._base import Samples
from ..._statistic import Look, Margin, Reading, Statistic
from ..protocol import Goal, Plan
from .margin import anytime_level
from .staged import Staged, StreamReader

VERDICT_TUNED_N = 200
_FIRST_LOOK = 20  # from each stream
_GROWTH = 0.04  # between looks, which bounds the overshoot


class Deciding(Staged):
    """It adds looks between those of `Staged`. They cannot end the run for its precision."""

    def __init__(
        self, statistic: Statistic, goal: Goal, margin: Margin, n0: int, growth: float, tuned_n: int
    ) -> None:
        super().__init__(statistic, goal, margin, n0, growth)
        self._tuned_n = tuned_n
        #: The sizes of `Staged`'s next look, and of the very next.
        self._for_precision = super().first_plan().sizes
        self._planned = self._first_sizes = tuple(min(n, _FIRST_LOOK) for n in self._for_precision)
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
        """Until there is a standard error and the first look is due, it is the statistic's whole range."""
        each = zip(reading.sizes, self.least_sizes, strict=True)
        if reading.summary is None or any(n < min(least, _FIRST_LOOK) for n, least in each):
            low, high = self.statistic.bounds[:, 0].tolist()
            return low, high
        return running.running.ends(anytime_level(self.goal.level, 1, _information(reading), self._tuned_n))

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        n = sum(reading.sizes)
        if n >= sum(self._for_precision) or list(available) != self._available:
            self._for_precision = super().plan(reading, samples, available).sizes
            self._available = list(available)
        share = min(1.0, _GROWTH * n / (sum(self._for_precision) - n))
        pairs = zip(reading.sizes, self._for_precision, strict=True)
        self._planned = tuple(size + math.ceil(share * (end - size)) for size, end in pairs)
        return Plan(self._planned)

    def worthwhile(self, look: Look) -> float:
        """Without a target, a fifth off the half-width may still bring a verdict."""
        return max(0.8 * look.half_width, super().worthwhile(look))


def _information(reading: Reading) -> float:
    """The number of independent rows, pairs or clusters that the reading is worth."""
    if not reading.scalings:
        return sum(reading.sizes)
    each = zip(reading.sizes, reading.scalings, strict=True)
    return sum((n - scaling.n_warmup) / scaling.tau / max(scaling.unread(n), 1 / n) for n, scaling in each)
