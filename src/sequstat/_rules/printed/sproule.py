"""Sproule's (1985) rule (6): N is the first k at which s²_w + k^(−γ) ≤ k·d²/a_k².

Here that is turned round: the half-width a_k·√((s²_w + k^(−γ))/k) is at most d. A `Summary` holds U_k and
s_w. sproule_skipping.py passes over sizes at which (6) cannot hold, which never changes N.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import checks, quantiles
from ..._base.types import Samples, Sizes
from ..._design.summary import Summary
from ..._kernels.protocol.function import UndefinedError
from ..._statistic.look import Look, undefined
from ..._statistic.protocol import Statistic
from ..._ustat.statistic import UStatistics
from ..goal import Goal
from ..protocol import PATIENCE, Plan, Procedure, Rule
from .sequences import check_sequence, term
from .sproule_skipping import Skipping
from .stepwise import Stepwise


@dataclass(frozen=True, kw_only=True)
class Sproule(Rule):
    """Stop at the first k with s²_w + k^(−γ) ≤ k·d²/a_k², as printed.

    It covers far less than its level at small sizes, and k^(−γ) makes N depend on the unit.

    Parameters
    ----------
    gamma : float
        γ > 0.
    a : {"normal", "t"}, function of k, or sequence
        a_k: the normal point, Student's on k − 1 degrees of freedom, or your own. A sequence starts at
        a_1, and its last value holds from there on.
    """

    name: ClassVar[str] = "sproule"
    gamma: float = 1.0
    a: str | Callable[[int], float] | Sequence[float] = "normal"

    def __post_init__(self) -> None:
        self._set(gamma=checks.positive("gamma", self.gamma))
        if isinstance(self.a, str):
            checks.choice("a", self.a, ("normal", "t"))
        else:
            self._set(a=check_sequence("a", self.a, checks.positive))

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        if not isinstance(statistic, UStatistics) or any(statistic.has_quantile):
            raise ValueError(
                f"rule 'sproule' is for U-statistics; for {statistic.layout.names} use the default, or for "
                "one sample's median or hodges_lehmann, 'geertsema'"
            )
        if len(statistic.labels) > 1 or statistic.layout.n_samples > 1:
            raise ValueError(
                "rule 'sproule' is for one statistic of one sample; use 'williams-sen' or the default"
            )
        return SprouleProcedure(self, statistic, goal)


class SprouleProcedure(Procedure[Stepwise]):
    statistic: UStatistics

    def __init__(self, rule: Sproule, statistic: UStatistics, goal: Goal) -> None:
        # The paper starts at k = r, where s²_w is undefined. `least_sizes` is never below r + 1.
        super().__init__(statistic, goal, [goal.min_n])
        self.rule = rule
        self._skipping = Skipping(self, first=super().first_plan().sizes[0])

    def a(self, k: int) -> float:
        """a_k, which tends to the normal point a."""
        if not isinstance(self.rule.a, str):
            return term("a", self.rule.a, k, 1, checks.positive)
        if self.rule.a == "t":
            return quantiles.student(self.goal.level, k - 1)
        return quantiles.normal(self.goal.level)

    def half_width(self, a_k: float, s_w: float, k: int) -> float:
        """(6) holds when this is at most d."""
        return a_k * math.hypot(s_w, k ** (-self.rule.gamma / 2)) / math.sqrt(k)

    def analyse(self, running: Stepwise, samples: Samples) -> Look:
        try:
            look = _Look(self, running.summary(samples))
        except UndefinedError as error:
            return undefined(samples, 1, error, PATIENCE)
        look.methods = running.methods
        return look

    # As printed, the next look is at k + 1. The rest only skips those that are sure to fail.

    def plan(self, look: Look, samples: Samples, available: Sequence[bool]) -> Plan:
        if look.summary is None:
            return Plan((look.sizes[0] + 1,))
        return self._skipping.plan(look.summary, samples)

    def first_plan(self) -> Plan:
        return self._skipping.first_plan()

    def fast_forward(self, samples: Samples, sizes: Sizes, available: Sequence[bool]) -> Plan:
        return self._skipping.fast_forward(samples, sizes[0])

    def new_running(self) -> Stepwise:
        return self._skipping.new_running()


class _Look(Look):
    def __init__(self, procedure: SprouleProcedure, summary: Summary) -> None:
        (k,) = summary.sizes
        s_w = float(summary.sd[0, 0])
        super().__init__(summary.sizes, summary.estimate, procedure.half_width(procedure.a(k), s_w, k))
        self.summary = summary
        self.std_error = np.array([s_w / math.sqrt(k)])
        # Not in the paper: a relative target of 0 could never be met, so such a run is ended.
        self.constant = s_w == 0 and k >= PATIENCE and procedure.goal.target(self.estimate) == 0
        self._procedure = procedure
        self._s_w = s_w

    def forecast(self, sizes: Sizes) -> float:
        procedure, (k,) = self._procedure, sizes
        known_for_all_k = isinstance(procedure.rule.a, str)  # a user's own a_k is not asked so far ahead
        a_k = procedure.a(k if known_for_all_k else self.sizes[0])
        return procedure.half_width(a_k, self._s_w, k)
