"""The default rule with a threshold, which also ends a run once it has a verdict.

The verdict rests on an interval that holds at every look at once, so extra looks do it no harm. They are
added between those of `Staged`, and cannot end the run for its precision.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._base import Flags, Floats, Samples, Sizes
from ..._design import Scaling
from ..._statistic import Gate, Look, Reading, Statistic
from ..protocol import Goal, Plan
from .margin import CalibratedMargin, anytime_level
from .reader import RunReader
from .staged import Staged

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
        self, statistic: Statistic, goal: Goal, margin: CalibratedMargin, n0: int, growth: float, tuned_n: int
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

    def conclude(self, running: RunReader, reading: Reading) -> Look:
        low, high = self._always_valid_interval(running, reading)
        verdict = self._verdict(reading, low, high)

        is_narrowing = math.isfinite(high - low) and not reading.problem  # A verdict may then still come.
        is_constant = self._is_constant(reading) and not is_narrowing
        planned_half_width, allows_a_stop = self._as_planned(reading.sizes)
        return Look(
            reading,
            is_constant,
            planned_half_width,
            allows_a_stop and not self._is_added_look(reading),
            (low, high),
            verdict,
        )

    def _is_added_look(self, reading: Reading) -> bool:
        """Whether this is one of the looks that are taken only for a verdict."""
        return reading.sizes == self._planned and self._planned != self._for_precision

    def _verdict(self, reading: Reading, low: float, high: float, i: int = 0) -> str | None:
        """The verdict that this interval gives on statistic i, if the run may give any at this size."""
        threshold = self.goal.thresholds[i]
        may_decide = sum(reading.sizes) >= self.goal.min_n and reading.allows_each(reading.sizes)[i]
        return threshold.verdict(low, high) if threshold and may_decide else None

    def _always_valid_interval(self, running: RunReader, reading: Reading, i: int = 0) -> tuple[float, float]:
        """The interval of statistic i that holds at every look at once.

        Until there is a standard error and the first look is due, it is the statistic's whole range.
        """
        own = reading.own(i)
        each = itertools.compress(zip(reading.sizes, self.least_sizes, strict=True), self.is_needed)
        if own.summary is None or any(n < min(least, _FIRST_LOOK) for n, least in each):
            low, high = self.statistic.bounds[:, i].tolist()
            return low, high
        level = anytime_level(self.goal.levels[i], 1, information(own.sizes, own.scalings), self._tuned_n)
        return running.ends(level, i)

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


class DecidingEach(Deciding):
    """A run on a list with thresholds. It ends once each statistic has a verdict or has met its target."""

    def conclude(self, running: RunReader, reading: Reading) -> Look:
        count = len(self.goal.thresholds)
        ends = [self._always_valid_interval(running, reading, i) for i in range(count)]
        verdicts = tuple(self._verdict(reading, *ends[i], i) for i in range(count))
        targets = np.broadcast_to(self.goal.own_targets(reading.estimate), count)
        is_precise = self._are_precise(reading, targets) & self.goal.has_target
        has_aim = self.goal.has_aim
        pending = [i for i in range(count) if has_aim[i] and not verdicts[i] and not is_precise[i]]

        # A verdict may still come on any statistic whose interval is narrowing.
        is_narrowing = any(
            math.isfinite(ends[i][1] - ends[i][0]) and not reading.own(i).problem for i in pending
        )
        lows, highs = np.array(ends).T
        gate = Gate(
            lows, highs, verdicts, tuple(sorted(pending, key=lambda i: self._lead(reading, ends[i], i)))
        )
        is_constant = (self._is_constant(reading) or bool(reading.given_up)) and not is_narrowing
        return Look(reading, is_constant, is_confirmed=False, gate=gate)

    def _are_precise(self, reading: Reading, targets: Floats) -> Flags:
        """Whether each statistic could end the run for its precision, if it stood alone."""
        sizes, stage = reading.sizes, self._stage
        if self._is_added_look(reading) or not self.may_stop(sizes):
            return np.zeros(len(targets), bool)
        is_precise = (reading.each_at(sizes) <= targets) & reading.allows_each(sizes)
        if stage is not None and sum(sizes) < stage.end:  # The last planning look must agree.
            is_precise &= stage.reading.each_at(sizes) <= self.goal.own_targets(stage.reading.estimate)
            is_precise &= stage.reading.allows_each(sizes)
        return is_precise

    def _lead(self, reading: Reading, ends: tuple[float, float], i: int) -> float:
        """How far statistic i lies from its threshold, as a share of its interval. The slowest has least."""
        threshold, length = self.goal.thresholds[i], ends[1] - ends[0]
        if threshold is None or not 0 < length < math.inf:
            return 0.0
        return min(abs(reading.estimate[i] - edge) for edge in threshold) / length


def information(sizes: Sizes, scalings: Sequence[Scaling]) -> float:
    """The number of independent rows, pairs or clusters that streams of these sizes are worth."""
    if not scalings:
        return sum(sizes)
    each = zip(sizes, scalings, strict=True)
    return sum((n - scaling.n_warmup) / scaling.tau / max(scaling.unread(n), 1 / n) for n, scaling in each)
