"""What a result asks of one statistic's interval."""

from typing import Protocol

from ..._statistic.options import Coverage

#: Each `interval_method`, and how a printout explains it.
DESCRIPTIONS = {
    "asymptotic": "± z standard errors",
    "jackknife": "t, allowing for skewness and kurtosis",
    "jackknife-log": "t on the log scale, allowing for skewness and kurtosis",
    "jackknife-logit": "t on the logit scale, allowing for skewness and kurtosis",
    "range": "from the possible values, since the data show no variation",
    "blaker": "exact, for 0/1 values",
    "exact": "Clopper–Pearson",
    "mover": "from each proportion's exact interval",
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
        """Both ends, each with the chance `coverage.tail` of a miss."""
