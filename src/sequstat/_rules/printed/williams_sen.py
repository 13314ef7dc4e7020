"""Williams and Sen's (1974) multistage procedure, (2.17)–(2.35)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import checks, quantiles
from ..._base.types import Floats, Samples, Sizes
from ..._design.summary import Summary
from ..._kernels.functions import UndefinedError
from ..._kernels.moments import MeanDifference
from ..._kernels.wilcoxon import Auc
from ..._statistic.look import undefined
from ..._ustat.statistic import UStatistics
from ..allocation import apportion
from ..goal import Goal
from ..protocol import (
    PATIENCE,
    Gauge,
    Procedure,
    Reading,
    Rule,
    Statistic,
    longest_axis,
    sequence_or_function,
    term,
    unit_spreads,
)
from .scans import Skimmed
from .stepwise import stepwise
from .williams_sen_scan import TwoSampleSkim


@dataclass(frozen=True, kw_only=True)
class WilliamsSen(Rule):
    """Add stages until the confidence ellipsoid's longest semi-axis is at most d, as printed.

    It covers less than its level at small sizes, and stops at once if the first stage shows no variation.

    Parameters
    ----------
    n0 : int
        The first stage, from each sample. It must exceed every degree, so that each S is defined.
    stages : int, function of k, or sequence
        The sizes n_1, n_2, ... of the later stages. A sequence's last value holds from there on.
    a : function of k or sequence, optional
        a_0, a_1, ... in place of the χ² point, as in (2.35).
    """

    name: ClassVar[str] = "williams-sen"
    n0: int = 10
    stages: int | Callable[[int], int] | Sequence[int] = 1
    a: Callable[[int], float] | Sequence[float] | None = None

    def __post_init__(self) -> None:
        stages = self.stages if callable(self.stages) else np.atleast_1d(self.stages).tolist()
        self._set(
            n0=checks.count("n0", self.n0, 2),
            stages=sequence_or_function("stages", stages, checks.count),
            a=None if self.a is None else sequence_or_function("a", self.a, checks.positive),
        )

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        if not isinstance(statistic, UStatistics):
            raise ValueError(f"rule 'williams-sen' is for U-statistics; for {statistic.name} use the default")
        if self.n0 < max(statistic.layout.minimum):
            raise ValueError(
                f"n0={self.n0} leaves a variance undefined; use at least {max(statistic.layout.minimum)}"
            )
        return _Run(self, statistic, goal)


class _Reading(Reading):
    summary: Summary

    def __init__(self, summary: Summary, critical: float) -> None:
        self.summary, self._critical, self.std_error = summary, critical, summary.std_error
        super().__init__(summary.sizes, summary.estimate, self.forecast(summary.sizes))

    def forecast(self, sizes: Sizes) -> float:
        return self._critical * longest_axis(
            self.summary, self.summary.sd / np.sqrt(np.array(sizes, float))[:, None]
        )

    def spreads(self) -> Floats:
        return unit_spreads(self.summary, self.summary.sd)

    def shape(self) -> tuple[Floats, Floats]:
        return self.summary.combine(self._critical * self.summary.errors)


class _Run(Procedure):
    statistic: UStatistics

    def __init__(self, rule: WilliamsSen, statistic: UStatistics, goal: Goal) -> None:
        super().__init__(statistic, goal)
        self.rule, self._stage = rule, 0
        self.first = self.opening([rule.n0] * statistic.layout.n_samples)
        kernel, stages = statistic.items[0], rule.stages
        can_skim = (
            len(statistic.items) == 1
            and isinstance(kernel, Auc | MeanDifference)
            and kernel.samples is None
            and rule.a is None
            and isinstance(stages, tuple)
            and len(stages) == 1
        )
        self._skim = None
        if can_skim:
            step = term("stages", stages, 1, 1, checks.count)
            self._skim = TwoSampleSkim(isinstance(kernel, Auc), goal, self._critical(), step)

    def skim(self, samples: Samples, sizes: Sizes, available: tuple[bool, ...]) -> Skimmed:
        assert self._skim is not None
        return self._skim.advance(self.statistic.layout.view(0, samples), sizes, available)

    def _critical(self) -> float:
        if self.rule.a is None:
            return quantiles.normal(self.goal.level, len(self.statistic.labels))
        return math.sqrt(term("a", self.rule.a, self._stage, 0, checks.positive))

    def gauge(self) -> Gauge:
        running = stepwise(self.statistic)

        def read(samples: Samples) -> Reading:
            try:
                reading = _Reading(running.summary(samples), self._critical())
            except UndefinedError as error:
                return undefined(self.statistic, samples, error, PATIENCE)
            reading.methods = running.methods
            return reading

        return read

    def plan(self, reading: Reading, available: Sequence[bool]) -> Sizes:
        self._stage, self.skims = self._stage + 1, self._skim is not None
        sizes, shares = reading.sizes, self.shares(reading, available)
        step = term("stages", self.rule.stages, self._stage, 1, checks.count)
        total = min(sum(sizes) + step, self.goal.max_n)
        if len(sizes) != 2 or not all(available):
            return apportion(sizes, total, shares)
        first = min(max(math.floor(total * shares[0] / sum(shares)), sizes[0]), total - sizes[1])  # (2.23)
        return first, total - first
