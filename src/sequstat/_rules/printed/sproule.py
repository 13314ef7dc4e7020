"""Sproule's (1985) rule (6)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import checks, quantiles
from ..._base.types import Samples, Sizes
from ..._design.summary import Summary
from ..._kernels.functions import UndefinedError
from ..._statistic.look import undefined
from ..._ustat.statistic import UStatistics
from ..goal import Goal
from ..protocol import (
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
from .scans import LEAP, SLACK, Skimmed
from .sproule_moments import skim_for
from .stepwise import Floor, Stepwise, stepwise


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
    summary: Summary

    def __init__(self, run: "_Run", summary: Summary, running: Stepwise, samples: Samples) -> None:
        self._run, self._sd, self.running, self.samples = run, float(summary.sd[0, 0]), running, samples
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
        self._plain = statistic.is_kernel[0] and not statistic.von_mises
        self._skim = None
        if self._plain and not self.custom:
            self._skim = skim_for(
                statistic.kernels[0], goal, quantiles.normal(goal.level), rule.gamma, self.first[0]
            )
        self.skims = self._skim is not None and self._skim.exact
        self._looked, self._estimate = 0, 0.0  # at the latest full look
        self._last = min(goal.max_n, max(PATIENCE, self.first[0]))  # the next comes here at the latest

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
        running = stepwise(self.statistic) if self._skim is None else Stepwise(self.statistic)

        def read(samples: Samples) -> Reading:
            try:
                summary = running.summary(samples)
            except UndefinedError as error:
                return undefined(self.statistic, samples, error, PATIENCE)
            reading = _Reading(self, summary, running, samples)
            reading.methods = running.methods
            return reading

        return read

    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        (n,) = reading.sizes
        if not isinstance(reading, _Reading):
            return (n + 1,)
        self._looked, self._estimate = n, abs(float(reading.estimate[0]))
        growth = self.goal.max_n if self._skim is not None and self._skim.exact else 4
        self._last = min(self.goal.max_n, PATIENCE if n < PATIENCE else growth * n)
        running, samples = reading.running, reading.samples
        if self._skim is not None:
            rows = self.statistic.layout.view(0, samples)[0]
            self.skims = self._skim.restart(rows, self._estimate, running.deviations[0][0])
        if self.skims:  # the skim goes at once to the next size that is certain to be needed
            return (n,)
        return (
            self._first_possible(
                n, running.floor(samples, reading.summary) if self._plain else lambda size: 0.0
            ),
        )

    def skim(self, samples: Samples, sizes: Sizes, available: tuple[bool, ...]) -> Skimmed:
        assert self._skim is not None
        rows = self.statistic.layout.view(0, samples)[0][: min(self._last, sizes[0] + LEAP)]
        size, trace = self._skim.advance(rows)
        if trace is not None:
            normal = self.rule.a == "normal"
            trace[:, 2] *= self.critical(1) if normal else [self.critical(int(k)) for k in trace[:, 0]]
        if size is not None or len(rows) == self._last:
            return Skimmed((size or self._last,), True, trace)
        return Skimmed((self._first_possible(len(rows), self._skim.floor()),), False, trace)

    def _first_possible(self, n: int, floor: Floor) -> int:
        """The first size after n at which (6) could hold, whatever the data turn out to be."""
        goal, statistic = self.goal, self.statistic
        if goal.relative and not (self._plain and statistic.bounded[0]):
            return n + 1
        swing = float(np.ptp(statistic.bounds)) * int(statistic.degrees[0, 0]) if goal.relative else 0.0

        def possible(size: int) -> bool:
            largest = self._estimate + swing * (size - self._looked) / size if goal.relative else 1.0
            return self.radius(floor(size), size) <= goal.width * largest * SLACK

        if self.custom:  # a_k need not fall, so `possible` may turn false again
            return next((size for size in range(n + 1, self._last) if possible(size)), self._last)
        return first_true(possible, n + 1, self._last)
