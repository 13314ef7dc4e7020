"""What a result asks of one statistic's interval."""

from dataclasses import dataclass
from typing import Protocol

from .._statistic.options import Coverage

#: Each `interval_method`, and how a printout explains it.
DESCRIPTIONS = {
    "asymptotic": "± z standard errors",
    "jackknife": "t, allowing for skewness and kurtosis",
    "jackknife-log": "t on the log scale, allowing for skewness and kurtosis",
    "jackknife-logit": "t on the logit scale, allowing for skewness and kurtosis",
    "range": "from the possible values, since the standard error says too little",
    "blaker": "exact, if only 0 and 1 can occur",
    "exact": "Clopper–Pearson",
    "hypergeometric": "exact, if the list holds only 0 and 1",
    "census": "the whole list was read",
    "order-statistics": "two of the sorted rows",
    "mover-quantiles": "from each quantile's order statistics",
    "mover": "from each proportion's exact interval, if only 0 and 1 can occur",
}


class Interval(Protocol):
    """It holds what it needs for any level. Results pickle it, so its classes keep their fields."""

    @property
    def name(self) -> str:
        """One of `DESCRIPTIONS`."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The statistic's range, on data like these."""

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        """Both ends, for two sides or for either one."""


@dataclass(frozen=True)
class Point:
    """The value of a whole list."""

    estimate: float
    bounds: tuple[float, float]
    name = "census"

    def ends(self, coverage: Coverage) -> tuple[float, float]:
        return self.estimate, self.estimate
