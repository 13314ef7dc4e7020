"""Sproule's (1985) rule (6)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base import checks, quantiles
from .._base.types import Samples, Sizes
from .._kernels.functions import UndefinedError
from .._ustat.statistic import UStatistics
from .._ustat.stepwise import Floor, stepwise
from .._ustat.summary import Summary
from .goal import Goal
from .procedure import (
    PATIENCE,
    Gauge,
    Procedure,
    Reading,
    Rule,
    Statistic,
    first_true,
    sequence_or_function,
    term,
)
from .readings import undefined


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
        named = isinstance(self.a, str)
        self._set(
            gamma=checks.positive("gamma", self.gamma),
            a=checks.choice("a", self.a, ("normal", "t"))
            if named
            else sequence_or_function("a", self.a, checks.positive),
        )

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        if not isinstance(statistic, UStatistics):
            raise ValueError(
                f"rule 'sproule' is for U-statistics; for {statistic.name} use 'geertsema' or the default"
            )
        if len(statistic.labels) > 1 or statistic.layout.n_samples > 1:
            raise ValueError(
                "rule 'sproule' is for one statistic of one sample; use 'williams-sen' or the default"
            )
        return _Run(self, statistic, goal)


class _Reading(Reading):
    def __init__(self, run: "_Run", summary: Summary, floor: Callable[[], Floor]) -> None:
        self._run, self._sd, self.floor = run, float(summary.sd[0, 0]), floor
        super().__init__(summary.sizes, summary.estimate, run.radius(self._sd, summary.sizes[0]))
        self.summary, self.std_error = summary, np.array([self._sd / math.sqrt(summary.sizes[0])])
        self.constant = self._sd == 0 and summary.sizes[0] >= PATIENCE and run.goal.target(self.estimate) == 0

    def forecast(self, sizes: Sizes) -> float:
        return self._run.radius(
            self._sd, sizes[0], self._run.critical(self.sizes[0]) if self._run.custom else None
        )


class _Run(Procedure):
    statistic: UStatistics

    def __init__(self, rule: Sproule, statistic: UStatistics, goal: Goal) -> None:
        super().__init__(statistic, goal)
        self.rule, self.custom = rule, not isinstance(rule.a, str)
        self.first = self.opening([goal.min_n])

    def critical(self, k: int) -> float:
        if self.custom:
            return term("a", self.rule.a, k, 1, checks.positive)
        return (
            quantiles.student(self.goal.level, k - 1)
            if self.rule.a == "t"
            else quantiles.normal(self.goal.level)
        )

    def radius(self, sd: float, k: int, critical: float | None = None) -> float:
        return (critical or self.critical(k)) * math.hypot(sd, k ** (-self.rule.gamma / 2)) / math.sqrt(k)

    def gauge(self) -> Gauge:
        running = stepwise(self.statistic)

        def read(samples: Samples) -> Reading:
            try:
                summary = running.summary(samples)
            except UndefinedError as error:
                return undefined(self.statistic, samples, error, PATIENCE)
            reading = _Reading(self, summary, lambda: running.floor(samples, summary))
            reading.methods = running.methods
            return reading

        return read

    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        """Skip the sizes at which (6) cannot hold, whatever the data turn out to be."""
        (n,), goal, statistic = reading.sizes, self.goal, self.statistic
        plain = statistic.is_kernel[0] and not statistic.von_mises
        if not isinstance(reading, _Reading) or (goal.relative and not (plain and statistic.bounded[0])):
            return (n + 1,)
        floor = reading.floor() if plain else lambda size: 0.0
        size_now = abs(float(reading.estimate[0]))
        swing = float(np.ptp(statistic.bounds)) * int(statistic.degrees[0, 0])  # n·(most one row moves U)

        def possible(size: int) -> bool:
            target = goal.width * (size_now + swing * (size - n) / size) if goal.relative else goal.width
            return self.radius(floor(size), size) <= target * (1 + 1e-9)

        last = min(goal.max_n, max(PATIENCE, 4 * n))
        if self.custom:  # a_k need not fall, so `possible` may turn false again
            return (next((size for size in range(n + 1, last) if possible(size)), last),)
        return (first_true(possible, n + 1, last),)
