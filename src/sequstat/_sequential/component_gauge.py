"""The default rule's half-width for U-statistics and functions of them."""

import math
from collections.abc import Callable

import numpy as np

from .._base import quantiles
from .._base.types import Floats, Samples, Sizes
from .._kernels.functions import UndefinedError
from .._kernels.terms import count_terms
from .._kernels.user import UserKernel
from .._ustat.region import principal_axes
from .._ustat.statistic import Running, UStatistics
from .._ustat.summary import Summary
from .._ustat.unseen import unseen
from .goal import Goal
from .procedure import Reading, first_true, unit_spreads
from .readings import undefined

_PATIENT_TERMS = 2_000_000


def margins(summary: Summary, sizes: Sizes, level: float, caution: float) -> Floats:
    """Each sample's part of each statistic's half-width: t·s·√((1 + caution·κ/n)/n)."""
    n, t = np.array(sizes, np.float64)[:, None], len(summary.estimate)
    critical = np.array([quantiles.student(level, size - 1, t) for size in sizes])[:, None]
    if math.isinf(critical.max()):
        return np.full(summary.sd.shape, math.inf)
    return critical * summary.sd * np.sqrt((1 + caution * summary.kurtosis / n) / n)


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
        self._blind: np.ndarray | None = None  # statistics whose error nothing bounds yet
        if not summary.sd.all():
            self._note_silence()
        super().__init__(summary.sizes, summary.estimate, self.forecast(summary.sizes))

    def _note_silence(self) -> None:
        """No variation so far is no evidence of none, unless a range limits what could be missing."""
        statistic, summary = self._gauge.statistic, self.summary
        waited = np.array(summary.sizes) >= self._gauge.patience
        silent = (summary.sd == 0) & (statistic.degrees > 0) & ~np.array(statistic.bounded)
        self._blind = (silent & ~waited[:, None] if summary.sd.any() else silent).any(axis=0)
        hopeless = self._blind.any() or self._gauge.goal.target(summary.estimate) == 0
        self.constant = bool(hopeless and waited.all() and not summary.sd.any())

    def _extent(self, sizes: Sizes) -> tuple[Floats, Floats]:
        gauge, summary = self._gauge, self.summary
        level = gauge.level(sum(sizes))
        parts = margins(summary, sizes, level, gauge.caution)
        reach, correlation = summary.combine(parts) if parts.shape[1] > 1 else (np.hypot.reduce(parts), _ONE)
        if summary.leverage is not None and level < 1:
            reach = np.maximum(
                reach, unseen(summary.leverage, gauge.statistic.degrees, sizes, level).max(axis=0)
            )
        return reach if self._blind is None else np.where(self._blind, math.inf, reach), correlation

    def forecast(self, sizes: Sizes) -> float:
        reach, correlation = self._extent(sizes)
        return float(reach[0] if len(reach) == 1 else principal_axes(reach, correlation)[0][0])

    def shape(self) -> tuple[Floats, Floats]:
        reach, correlation = self._extent(self.sizes)
        own = self.forecast(self.sizes)
        return reach * (self.radius / own if 0 < own < self.radius else 1.0), correlation

    def spreads(self) -> Floats:
        summary, level, n = self.summary, self._gauge.goal.level, np.array(self.sizes)[:, None]
        hidden = unseen(summary.leverage, self._gauge.statistic.degrees, self.sizes, level)
        sd = np.maximum(summary.sd, hidden * np.sqrt(n) / quantiles.normal(level))
        spreads = unit_spreads(summary, sd)
        each = np.arange(sd.shape[1])
        spreads[:, each, each] = (sd / (sd.max() or 1.0)) ** 2
        return spreads


_ONE = np.ones((1, 1))
