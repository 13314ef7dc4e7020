"""One run of Sproule's rule (6), as printed.

The rule s²_w + k^(−γ) ≤ k·d²/a_k² is rearranged here to say that the half-width a_k·√((s²_w + k^(−γ))/k) is
at most d. The estimate U_k and the standard deviation s_w come from a `Summary`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base import Samples, Sizes, checks, quantiles
from ..._design import Summary
from ..._statistic import Reading
from ..._ustat.statistic import UStatistics
from ..protocol import PATIENCE, Goal, Plan
from .sequences import term
from .stepwise import StepwiseProcedure

#: The critical values a_k, given as "normal", "t", a function of k, or a list of them.
CriticalPoints = str | Callable[[int], float] | Sequence[float]


class SprouleProcedure(StepwiseProcedure):
    """The procedure that tests (6) after every row."""

    def __init__(self, statistic: UStatistics, goal: Goal, gamma: float, points: CriticalPoints) -> None:
        # The paper starts at k = r, where s²_w is undefined. `least_sizes` is never below r + 1.
        super().__init__(statistic, goal, [goal.min_n])
        self.gamma = gamma
        self.points = points

    def a(self, k: int) -> float:
        """The critical value a_k at the size k."""
        if not isinstance(self.points, str):
            return term("a", self.points, k, 1, checks.positive)
        if self.points == "t":
            return quantiles.student(self.goal.level, k - 1)
        return quantiles.normal(self.goal.level)

    def half_width(self, a_k: float, s_w: float, k: int) -> float:
        """The half-width at the size k, which is at most d exactly when (6) holds."""
        return a_k * math.hypot(s_w, k ** (-self.gamma / 2)) / math.sqrt(k)

    def reading_of(self, summary: Summary, methods: tuple[str, ...]) -> Reading:
        (k,) = summary.sizes
        s_w = float(summary.sd[0, 0])
        # This is not in the paper. A relative target of 0 could never be met, so such a run is ended.
        is_constant = s_w == 0 and k >= PATIENCE and self.goal.target(summary.estimate) == 0
        return _Reading(
            (k,),
            summary.estimate,
            self.half_width(self.a(k), s_w, k),
            np.array([s_w / math.sqrt(k)]),
            summary,
            summary,
            methods,
            is_constant=is_constant,
            procedure=self,
            s_w=s_w,
        )

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        return Plan((reading.sizes[0] + 1,))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Reading(Reading):
    """A reading whose forecasts hold s_w fixed in the rule's own formula."""

    procedure: SprouleProcedure
    s_w: float

    def forecast(self, sizes: Sizes, at_least: float = 0.0) -> float:
        procedure, (k,) = self.procedure, sizes
        is_known_for_all_k = isinstance(procedure.points, str)  # A user's own a_k is not asked so far ahead.
        return procedure.half_width(procedure.a(k if is_known_for_all_k else self.sizes[0]), self.s_w, k)
