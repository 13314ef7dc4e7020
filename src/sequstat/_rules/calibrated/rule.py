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
    """The default stopping rule, which keeps its confidence level at realistic sample sizes.

    It stops when a t interval, widened for the kurtosis of the data, is as narrow as you asked. The widening
    guards against stopping just when the estimated variance is low by chance. The rule takes every statistic
    and design, gives verdicts on thresholds, and does not depend on the data's unit. Its name is
    "calibrated".

    :doc:`/docs/calibration` gives the formula, the reason for each term, and the measured coverage.

    Parameters
    ----------
    n0 : int, default 50
        The number of observations at which the precision is first checked. With several samples, half as many
        are taken from each. It must be at least 4. Below 50, the interval covers the true value less often on
        skewed data.
    caution : float, default 4
        How much to allow for an estimated variance that is low by chance. The variance is multiplied by about
        ``1 + caution * kurtosis / n``, and by more where that is large. A higher value gives longer runs. It
        must be positive.
    growth : float, default 1.5
        The rule plans how many more observations it needs each time the sample has grown by this factor,
        which must exceed 1. Between those sizes, it stops only if both the current data and the data of its
        latest plan say that the size is enough.
    patience : int, default 2000
        If a source has shown no variation after about this many observations, the run ends, and reports that
        the source is constant. Raise it if you are waiting for a very rare event.

    Raises
    ------
    TypeError
        If a parameter is not a number.
    ValueError
        If a parameter is out of range.

    See Also
    --------
    Anytime : The rule to use if you may stop the run yourself.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(0).exponential(size=5000)
    >>> su.sample_until("mean", x, half_width=0.1).n
    495
    >>> su.sample_until("mean", x, half_width=0.1, rule=su.rules.Calibrated(caution=10)).n
    567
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
    """A stopping rule whose intervals hold at every size at once, so you may stop whenever you like.

    Use it if you watch the interval as it narrows, and may end the run because of what you see. It is the
    default rule, `Calibrated`, with the boundary of an asymptotic confidence sequence in place of the normal
    critical value. The price is at least 2.4 times as many observations. The interval is unbounded until
    there are `n0` of them. The rule's name is "anytime".

    :doc:`/docs/calibration` gives the measured coverage.

    Parameters
    ----------
    n0 : int, default 50
        The number of observations at which the precision is first checked. With several samples, half as many
        are taken from each. It must be at least 4. Below 50, the interval covers the true value less often on
        skewed data.
    caution : float, default 4
        How much to allow for an estimated variance that is low by chance. The variance is multiplied by about
        ``1 + caution * kurtosis / n``, and by more where that is large. A higher value gives longer runs. It
        must be positive.
    growth : float, default 1.5
        The rule plans how many more observations it needs each time the sample has grown by this factor,
        which must exceed 1. Between those sizes, it stops only if both the current data and the data of its
        latest plan say that the size is enough.
    patience : int, default 2000
        If a source has shown no variation after about this many observations, the run ends, and reports that
        the source is constant. Raise it if you are waiting for a very rare event.
    tuned_n : int, default 500
        The sample size at which the intervals are widened least. Set it near the size at which you expect to
        stop, and choose it before you see the data.

    Raises
    ------
    TypeError
        If a parameter is not a number.
    ValueError
        If a parameter is out of range.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(0).exponential(size=5000)
    >>> run = su.sample_until("mean", x, half_width=0.1, rule=su.rules.Anytime(tuned_n=1000))
    >>> run.n, np.round(run.interval, 3)
    (1028, array([0.919, 1.119]))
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
