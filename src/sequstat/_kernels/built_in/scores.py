"""Means of scores whose bounds are known, such as ratings from 1 to 5."""

from ..._intervals import Evidence, Interval
from ..protocol import Kernel
from .moments import Mean, MeanDifference


class MeanScore(Mean):
    """The mean of values that must lie within `row_bounds`. Its interval allows for rows at either bound."""

    row_bounds: tuple[float, float]

    def __init__(self, bounds: tuple[float, float]) -> None:
        self.bounds = self.row_bounds = bounds

    @property
    def score_bounds(self) -> tuple[float, float] | None:
        return self.row_bounds if self.has_bounded_terms else None

    @property
    def parameters(self) -> dict[str, object]:
        return {"bounds": list(self.row_bounds)}

    def interval(self, evidence: Evidence) -> Interval:
        """The jackknife's interval. Scores that have all been 0 or 1 so far are not taken for counts."""
        return Kernel.interval(self, evidence)

    def for_pairs(self) -> Kernel:
        """The difference of the two means, since the bounds are those of the scores themselves."""
        return MeanScoreDifference(self.row_bounds).on(columns=self.columns)


class MeanScoreDifference(MeanScore, MeanDifference):
    """The difference of the means of two samples of such scores."""

    of_differences = None

    def __init__(self, bounds: tuple[float, float]) -> None:
        low, high = self.row_bounds = bounds
        self.bounds = (low - high, high - low)

    def for_pairs(self) -> Kernel:
        return self
