"""What the data say at one look."""

import math

import numpy as np

from .._base.types import Floats, Samples, Sizes
from .._design.scaling import Scaling
from .._design.summary import Summary
from .threshold import Threshold

#: If a single value holds this share of an interval's values, the data are on a coarse grid.
COARSE = 0.25


class Look:
    """An estimate, and the half-width that the data support.

    As it stands it suits one statistic whose half-width shrinks as 1/√n. Subclasses know better.
    """

    #: For U-statistics, the moments of the W-statistics: summed as the design requires, and row by row.
    summary: Summary | None = None
    of_rows: Summary | None = None
    #: As in `Summary`.
    scalings: tuple[Scaling, ...] = ()
    effective_n: float | None = None
    std_error: Floats | None = None
    #: How each statistic's kernels ran.
    methods: tuple[str, ...] | None = None
    #: The data have shown no variation, and waiting for some is no longer reasonable.
    constant = False
    #: Whether that may be chance, if an earlier look has seen variation.
    may_be_chance = True
    #: False where an earlier look forbids stopping here.
    confirmed = True
    #: False where the rows are too few, or such that the statistic has no value.
    has_error = False
    #: With a threshold, the interval that holds at every look at once, and what it decides.
    always: tuple[float, float] | None = None
    verdict: str | None = None
    #: Why there is no estimate.
    problem: str | None = None
    #: For each statistic whose interval is unbounded for want of rows, how many it needs.
    shortfalls: tuple[str, ...] = ()

    def __init__(self, sizes: Sizes, estimate: Floats, half_width: float) -> None:
        self.sizes = sizes
        self.estimate = estimate
        #: For several statistics, what `Precision.attained` makes of theirs: a length or a ratio.
        self.half_width = half_width

    def meets(self, target: float) -> bool:
        return self.half_width <= target < math.inf and self.confirmed and self.allows(self.sizes)

    def allows(self, sizes: Sizes) -> bool:
        """Whether a run on data like these may stop at those sizes, as a short or drifting series may not."""
        return all(n >= scaling.least_size for n, scaling in zip(sizes, self.scalings, strict=False))

    @property
    def drifts(self) -> bool:
        return any(scaling.drifts for scaling in self.scalings)

    def forecast(self, sizes: Sizes) -> float:
        """The half-width that data like these would give at other sizes."""
        return self.half_width * math.sqrt(sum(self.sizes) / sum(sizes))

    def spreads(self) -> Floats:
        """Per sample, the covariance that one observation adds, in any common unit."""
        return np.ones((len(self.sizes), 1, 1))

    def shape(self) -> tuple[Floats, Floats]:
        """The region's half-width along each statistic, and their correlations."""
        return np.full(len(self.estimate), self.half_width), np.eye(len(self.estimate))

    def ends(self, converged: bool) -> tuple[float, float] | None:
        """The interval, if the rule does not centre it on the estimate."""
        return None


class Census(Look):
    """A finite list has been read to its end, so nothing is left to estimate."""

    def __init__(self, last: Look, threshold: Threshold | None) -> None:
        super().__init__(last.sizes, last.estimate, 0.0)
        self.std_error = np.zeros(len(last.estimate))
        self.methods = last.methods
        self.effective_n = math.inf
        if threshold is not None:
            self.always = (float(self.estimate[0]),) * 2
            spread = 0.0 if last.of_rows is None else float(last.of_rows.sd.max())
            self.verdict = threshold.verdict(*self.always, scale=spread)

    def ends(self, converged: bool) -> tuple[float, float] | None:
        return (float(self.estimate[0]),) * 2 if len(self.estimate) == 1 else None


def too_early(sizes: Sizes, n_statistics: int) -> Look:
    """The data give no estimate yet."""
    return Look(sizes, np.full(n_statistics, math.nan), math.inf)


def undefined(samples: Samples, n_statistics: int, cause: Exception, patience: int) -> Look:
    """A function has no value so far, as a correlation has none while a column is constant."""
    look = too_early(tuple(map(len, samples)), n_statistics)
    look.constant = min(look.sizes) >= patience
    look.problem = str(cause)
    return look
