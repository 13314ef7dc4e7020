"""The default rule with a threshold: it also ends once an interval that holds at every look decides."""

import math
from collections.abc import Sequence

from ..._base.types import Samples
from ..._statistic.look import Look
from ..._statistic.protocol import Margin, Statistic
from ..goal import Goal
from ..protocol import Plan
from .anytime import anytime_level
from .designed import DesignedRunning
from .staged import Staged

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

    def analyse(self, running: DesignedRunning, samples: Samples) -> Look:
        look = super().analyse(running, samples)
        pairs = zip(look.sizes, self.least_sizes, strict=True)
        is_early = any(n < min(least, _FIRST_LOOK) for n, least in pairs)
        level = anytime_level(self.goal.level, 1, _information(look), self._tuned_n)
        look.always = running.bounds if is_early or not look.has_error else running.ends(level)
        if sum(look.sizes) >= self.goal.min_n and look.allows(look.sizes) and self.goal.threshold:
            look.verdict = self.goal.threshold.verdict(*look.always)
        if math.isfinite(look.always[1] - look.always[0]) and not look.problem:
            look.constant = False
        return look

    def confirm(self, look: Look) -> Look:
        look = super().confirm(look)
        if look.sizes == self._planned != self._for_precision:
            look.confirmed = False
        return look

    def plan(self, look: Look, samples: Samples, available: Sequence[bool]) -> Plan:
        n = sum(look.sizes)
        if n >= sum(self._for_precision) or list(available) != self._available:
            self._for_precision = super().plan(look, samples, available).sizes
            self._available = list(available)
        share = min(1.0, _GROWTH * n / (sum(self._for_precision) - n))
        pairs = zip(look.sizes, self._for_precision, strict=True)
        self._planned = tuple(size + math.ceil(share * (end - size)) for size, end in pairs)
        return Plan(self._planned)

    def worthwhile(self, look: Look) -> float:
        """Without a target, a fifth off the half-width may still bring a verdict."""
        return max(0.8 * look.half_width, super().worthwhile(look))


def _information(look: Look) -> float:
    """The number of independent rows, pairs or clusters that the look is worth."""
    if not look.scalings:
        return sum(look.sizes)
    each = zip(look.sizes, look.scalings, strict=True)
    return sum((n - scaling.n_warmup) / scaling.tau / max(scaling.unread(n), 1 / n) for n, scaling in each)
