"""The default rule, and its variant that is valid at every look."""

from dataclasses import dataclass
from typing import ClassVar

from ..._base import checks
from ..._statistic import Statistic
from ..protocol import PATIENCE, Goal, Procedure, Rule
from . import deciding
from .margin import TUNED_N, CalibratedMargin, anytime_level
from .staged import Staged


@dataclass(frozen=True, kw_only=True)
class Calibrated(Rule):
    """The default rule, which keeps its level at real sample sizes and in any unit.

    docs/calibration.md gives the formula, the reason for each term, and its measured coverage.

    Parameters
    ----------
    n0 : int
        The first look comes after this many observations, or after half as many from each of several samples.
        Below 50, coverage falls on skewed data.
    caution : float
        The variance is inflated by about 1 + caution·kurtosis/n, and by more where that is large. This guards
        against stopping just when the estimated variance is low by chance.
    growth : float
        The rule plans afresh each time the sample has grown by this factor. Between those sizes it stops only
        if the data of its latest plan also say that the size is enough.
    patience : int
        After about this many observations without variation, a source counts as constant.
    """

    name: ClassVar[str] = "calibrated"
    _takes_designs: ClassVar[bool] = True
    n0: int = 50
    caution: float = 4.0
    growth: float = 1.5
    patience: int = PATIENCE

    def __post_init__(self) -> None:
        if checks.positive("growth", self.growth) <= 1:
            raise ValueError(f"growth must be greater than 1, got {self.growth}")
        self._set(
            n0=checks.count("n0", self.n0, 4),
            caution=checks.positive("caution", self.caution),
            growth=float(self.growth),
            patience=checks.count("patience", self.patience),
        )

    def _level(self, level: float, dimension: int, n: int) -> float:
        """The level of a single look at n observations of `dimension` statistics, in a run at `level`."""
        return level

    def _tuned_for_verdicts(self) -> int:
        """The size at which the interval for a verdict is tightest."""
        return deciding.VERDICT_TUNED_N

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        def level(n: int, i: int = 0) -> float:
            return self._level(goal.levels[i], goal.dimension, n)

        margin = CalibratedMargin(goal, level, self.caution, self.patience)
        if goal.thresholds:
            procedure = deciding.Deciding if goal.threshold else deciding.DecidingEach
            return procedure(statistic, goal, margin, self.n0, self.growth, self._tuned_for_verdicts())
        return Staged(statistic, goal, margin, self.n0, self.growth)


@dataclass(frozen=True, kw_only=True)
class Anytime(Calibrated):
    """A rule whose intervals hold at every size at once, so you may watch them and stop when you like.

    It is the default rule, with the boundary of an asymptotic confidence sequence in place of z. It takes at
    least 2.4 times the observations. Before the first look the interval is unbounded.

    Parameters
    ----------
    tuned_n : int
        The boundary is tightest at this size. Choose it before seeing the data.
    n0 : int
        The first look comes after this many observations, or after half as many from each of several samples.
    caution : float
        The variance is inflated by about 1 + caution·kurtosis/n, and by more where that is large.
    growth : float
        The rule plans afresh each time the sample has grown by this factor.
    patience : int
        After about this many observations without variation, a source counts as constant.
    """

    name: ClassVar[str] = "anytime"
    tuned_n: int = TUNED_N

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(tuned_n=checks.count("tuned_n", self.tuned_n))

    def _level(self, level: float, dimension: int, n: int) -> float:
        return anytime_level(level, dimension, n, self.tuned_n) if n >= self.n0 else 1.0

    def _tuned_for_verdicts(self) -> int:
        return self.tuned_n
