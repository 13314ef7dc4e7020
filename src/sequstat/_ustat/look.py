"""The default rule's half-width for U-statistics and functions of them."""

import math
from collections.abc import Callable

import numpy as np

from .._base import quantiles
from .._base.types import Floats, Samples, Sizes
from .._design.summary import Summary
from .._kernels.functions import UndefinedError
from .._kernels.terms import count_terms
from .._kernels.user import UserKernel
from .._rules.calibrated.margin import Margin
from .._rules.goal import Goal
from .._rules.protocol import Reading, first_true, unit_spreads
from .._statistic.look import undefined
from .._statistic.region import longest_semi_axis
from .rule_of_three import unseen
from .statistic import Running, UStatistics

_PATIENT_TERMS = 2_000_000


class ComponentGauge:
    def __init__(
        self, statistic: UStatistics, goal: Goal, level: Callable[[int], float], caution: float, patience: int
    ) -> None:
        self.statistic, self.goal, self.level, self.caution = statistic, goal, level, caution
        self._running = Running(statistic)
        self.patience = patience
        for kernel in statistic.kernels:  # waiting must stay affordable for a kernel that is enumerated
            if isinstance(kernel, UserKernel):
                self.patience = _affordable(kernel.degree, self.patience)

    def __call__(self, samples: Samples) -> Reading:
        try:
            reading = _Reading(self, self._running.summary(samples))
        except UndefinedError as error:
            return undefined(self.statistic, samples, error, self.patience)
        reading.methods = self._running.methods
        return reading


def _affordable(degree: Sizes, patience: int) -> int:
    return first_true(lambda n: count_terms([n] * len(degree), degree) > _PATIENT_TERMS, 1, patience)


class _Reading(Reading):
    summary: Summary

    def __init__(self, gauge: ComponentGauge, summary: Summary) -> None:
        self._gauge, self.summary, self.std_error = gauge, summary, summary.std_error
        self._margins = [
            Margin(summary, i, gauge.caution, is_mean, gauge.goal.relative)
            for i, is_mean in enumerate(gauge.statistic.additive)
        ]
        self._room = self._room_to_bounds()
        self._blind: np.ndarray | None = None  # statistics whose error nothing bounds yet
        if not summary.sd.all():
            self._note_silence()
        super().__init__(summary.sizes, summary.estimate, self.forecast(summary.sizes))

    def _room_to_bounds(self) -> Floats | None:
        """Near a bound the variance is small for want of exceptions, so the interval must reach as far
        from the bound as unseen ones could take it. This is the part of that way the estimate has gone.
        """
        summary = self.summary
        if summary.leverage is None:
            return None
        low, high = self._gauge.statistic.bounds
        room = np.minimum(summary.estimate - low, high - summary.estimate)
        return np.where(summary.sd.any(axis=0), room, 0.0)

    def _note_silence(self) -> None:
        """No variation so far is no evidence of none, unless a range limits what could be missing."""
        statistic, summary = self._gauge.statistic, self.summary
        waited = np.array(summary.sizes) >= self._gauge.patience
        silent = (summary.sd == 0) & (statistic.degrees > 0) & ~np.array(statistic.bounded)
        self._blind = (silent & ~waited[:, None] if summary.sd.any() else silent).any(axis=0)
        hopeless = self._blind.any() or self._gauge.goal.target(summary.estimate) == 0
        self.constant = bool(hopeless and waited.all() and not summary.sd.any())

    def _reach(self, sizes: Sizes) -> list[float]:
        """Each statistic's half-width."""
        gauge, summary = self._gauge, self.summary
        level = gauge.level(sum(sizes))
        reach = [margin(sizes, level) for margin in self._margins]
        if self._room is not None and level < 1:
            hidden = unseen(summary.leverage, gauge.statistic.degrees, sizes, level).max(axis=0)
            reach = np.maximum(reach, hidden - self._room).tolist()
        return reach if self._blind is None else np.where(self._blind, math.inf, reach).tolist()

    def _correlation(self, sizes: Sizes) -> Floats:
        if len(self._margins) == 1:
            return _ONE
        return self.summary.combine(self.summary.sd / np.sqrt(np.array(sizes, float))[:, None])[1]

    def forecast(self, sizes: Sizes) -> float:
        reach = self._reach(sizes)
        return reach[0] if len(reach) == 1 else longest_semi_axis(np.array(reach), self._correlation(sizes))

    def shape(self) -> tuple[Floats, Floats]:
        own = self.forecast(self.sizes)
        stretch = self.radius / own if 0 < own < self.radius else 1.0
        return stretch * np.array(self._reach(self.sizes)), self._correlation(self.sizes)

    def spreads(self) -> Floats:
        summary, level, n = self.summary, self._gauge.goal.level, np.array(self.sizes)[:, None]
        hidden = unseen(summary.leverage, self._gauge.statistic.degrees, self.sizes, level)
        sd = np.maximum(summary.sd, hidden * np.sqrt(n) / quantiles.normal(level))
        spreads = unit_spreads(summary, sd)
        each = np.arange(sd.shape[1])
        spreads[:, each, each] = (sd / (sd.max() or 1.0)) ** 2
        return spreads


_ONE = np.ones((1, 1))
