"""The two statistics of paired timings: the ratio of their means, and their typical ratio.

Both read one sample whose columns are the old time and the new, so that a pair is saved whole or not at all.
"""

import math

import numpy as np

from .._base import Floats, Naming
from .._catalog.function_of import function_of
from .._catalog.statistics import make_statistic
from .._design import Grouping
from .._kernels.built_in.factories import mean
from .._ranks.running import RunningPool
from .._ranks.statistic import RankStatistic
from .._statistic import Margin, Reading

#: Times that agree in this many digits of the largest are the same reading of the clock.
_DIGITS = 10
#: A time that was read as 0 counts as at least this share of a tick, so that it has a logarithm.
_LEAST_TICKS = 0.1
#: The multiples of these numbers spread evenly over the unit square (Roberts's R₂ sequence).
_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


@function_of(mean(columns=1), mean(columns=0), bounds=(0, math.inf))
def mean_ratio(new: float, old: float) -> float:
    """The mean new time over the mean old time."""
    return new / old


def log_times(times: Floats) -> Floats:
    """The logarithms of one or two columns of timings, each moved within its tick of the clock.

    On a coarse clock most pairs would tie, and a median would hide any change of less than a tick. The moves
    depend on the row's position alone. On a fine clock they are too small to matter.
    """
    largest = times.max() or 1.0
    gaps = np.diff(np.unique(np.round(times / largest, _DIGITS)))
    tick = largest * (gaps.min() if len(gaps) else 10.0**-_DIGITS)
    moves = np.outer(np.arange(1, len(times) + 1), _STEPS[: times.shape[1]]) % 1 - 0.5
    return np.log(np.maximum(times + tick * moves, _LEAST_TICKS * tick))


class TypicalRatio(RankStatistic):
    """The Hodges–Lehmann estimate of the pairs' log ratios, as a ratio. Stray slow runs hardly move it."""

    def __init__(self) -> None:
        super().__init__("hodges_lehmann", 1)
        self._of_means = make_statistic(mean_ratio)
        self.labels, self.namings = ("typical_ratio",), (Naming("typical_ratio", "typical_ratio"),)
        self.layout, self.bounds = self._of_means.layout, self._of_means.bounds

    def running(self) -> RunningPool:
        return _RunningRatio(self.pool_type, 1)

    def describe(self) -> object:
        """Both ratios read the same rows, so a state file of either serves the other."""
        return self._of_means.describe()


class _RunningRatio(RunningPool):
    """The running form of the typical ratio. It sorts afresh at each look, since the tick may change."""

    def read(self, grouping: Grouping, margin: Margin) -> Reading:
        # The layout holds the columns in the order in which `mean_ratio` takes them.
        new, old = log_times(grouping.samples[0]).T
        self._ordered = [np.empty(0)]  # This forgets the order of the last look.
        logs = super().read(grouping._replace(samples=[(new - old)[:, None]]), margin)
        ratio = np.exp(logs.estimate)
        std_error = None if logs.std_error is None else ratio * logs.std_error
        return Reading(
            logs.sizes, ratio, float(ratio[0] * np.expm1(logs.half_width)), std_error, logs.summary
        )

    def ends(self, level: float, i: int = 0) -> tuple[float, float]:
        low, high = super().ends(level)
        return math.exp(low), math.exp(high)
