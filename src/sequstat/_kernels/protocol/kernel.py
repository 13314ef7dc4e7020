"""What a kernel is, and the forms that its fast path can take.

A U-statistic is the mean of its kernel over all terms, a term being one choice of distinct rows. A fast path
gives that mean, and each row's component, without going through the terms one by one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Floats, Ints, Notice, Samples, plain
from ..._intervals import UNBOUNDED, Evidence, Interval, SortedSample
from .signature import Signature

#: A `scatter_bound` is lowered by this share of the sum of squares that it comes from, so that rounding
#: cannot make it too high. A run would then skip a look at which it should stop.
SCATTER_ROUNDING = 1e-9


class Components(NamedTuple):
    """An estimate, each sample's W-statistics less their mean, and for a quantile its sorted sample."""

    estimate: float
    deviations: Sequence[Floats]
    sorted_sample: SortedSample | None = None


class Caution(NamedTuple):
    """A correction for rows that supply more of the error than their components show."""

    #: Intervals multiply the spread of the components by this, though the standard error stays as it is.
    factor: float
    #: The number of rows that carry the estimate, if they are few. It then gives the degrees of freedom.
    n_carriers: float = math.inf


class Kernel(Signature, ABC):
    """A statistic that is defined by a function of a few observations, which is called its kernel.

    The estimate is the mean of the kernel over every choice of distinct observations, which is known as a
    U-statistic. For example, the kernel ``abs(a - b)`` gives Gini's mean difference. Quantiles and
    `sequstat.kernels.macro_f1` are not such means, but they are instances of this class too, and are used in
    the same way.

    Get a `Kernel` from a function of `sequstat.kernels`, or from the decorator `kernel`. Do not construct or
    subclass it. Only the attributes below and the method `on` are public.

    Attributes
    ----------
    name : str
        The statistic's name, as results and messages show it.
    degree : tuple of int
        The number of observations that the kernel takes from each sample. It is ``(2,)`` for a variance, and
        ``(1, 1)`` for an AUC.
    bounds : (float, float)
        The lowest and highest value that the kernel, and so the statistic, can have. Either may be infinite.

    Examples
    --------
    >>> import sequstat as su
    >>> auc = su.kernels.auc()
    >>> auc.name, auc.degree, auc.bounds
    ('auc', (1, 1), (0.0, 1.0))
    >>> auc.on(samples=(1, 0))
    <kernel auc(samples=(1, 0)) of degree (1, 1)>
    """

    #: The range of the kernel's values, and so of its mean.
    bounds: tuple[float, float] = UNBOUNDED
    #: Whether the kernel is a sum of one part per argument, as that of a mean or a difference of means is.
    #: Under `block_means`, the rows that such a kernel gets are then the means of blocks.
    additive: bool = False
    #: Whether the kernel has no fast path, so that every term is evaluated.
    is_enumerated: bool = False
    #: Whether the statistic is a mean of terms. A quantile and macro-F1 have only components.
    has_terms: bool = True
    #: Whether the statistic rests on order statistics.
    has_quantile: bool = False
    #: Whether a few rows can supply more of the error than their components show. See `caution`.
    has_leverage: bool = False
    #: Whether a user wrote the kernel. Such code is never saved, and R does not know it.
    is_users_own: bool = False
    #: The name of the statistic that has the same value on the differences of pairs, if there is one.
    of_differences: str | None = None
    #: The value that means no difference, if the statistic is a difference or a ratio of two samples.
    neutral: float | None = None
    #: Whether the statistic lies among the values of its one column, as a mean and a quantile do.
    is_location: bool = False

    @property
    def is_mean(self) -> bool:
        """Whether the statistic is a mean over single rows, or a sum of such means."""
        return self.additive or sum(self.degree) == 1

    @property
    def has_bounded_terms(self) -> bool:
        return self.bounds[1] - self.bounds[0] < math.inf

    @property
    def score_bounds(self) -> tuple[float, float] | None:
        """The bounds of each row's value, if the statistic is a mean of scores whose bounds were declared."""
        return self.bounds if self.is_mean and self.has_bounded_terms else None

    @property
    def is_difference(self) -> bool:
        """Whether the statistic is a difference between two samples."""
        return self.of_differences is not None

    def range_of_values(self, rows: Floats) -> tuple[float, float] | None:
        """The lowest and highest value that a further row could have, if the statistic averages scores."""
        return self.score_bounds

    def bounds_on(self, columns: Samples) -> tuple[float, float]:
        """The range on data like these columns. That of a location starts at 0 if no value is negative."""
        is_positive = self.is_location and columns[0].min() >= 0
        return (max(self.bounds[0], 0.0), self.bounds[1]) if is_positive else self.bounds

    def needs_allowances(self, has_varied: bool) -> bool:
        """Whether unmet rows could move the statistic further than its usual interval or half-width allows.

        `has_varied` says whether every stream has. Once passes and failures have, they need nothing more.
        """
        return self.score_bounds is not None or (
            self.additive and not self.has_bounded_terms and not has_varied
        )

    def interval(self, evidence: Evidence) -> Interval:
        """The statistic's interval in a fixed sample, and for a verdict.

        This is the jackknife's. A kernel that has a better interval overrides it.
        """
        return evidence.jackknife(self.bounds, self.has_bounded_terms, self.is_mean, is_linear=self.is_mean)

    def for_pairs(self) -> "Kernel":
        """The kernel to use under ``paired=True``. If it takes one sample, it is given the differences."""
        return self

    def caution(self, samples: Samples) -> Caution:
        """The correction that a kernel which `has_leverage` needs on these samples."""
        return Caution(1.0)

    def of_means(self, *means: float) -> float:
        """The value of an additive kernel, from the mean of each of its samples."""
        return means[0]

    @abstractmethod
    def values(self, *rows: Floats) -> Floats:
        """The kernel's value at many terms, given one 2-D array per argument, with one row per term."""

    def values_at(self, samples: Samples, indices: Sequence[Ints]) -> Floats:
        """The kernel's value at terms given by row numbers, as one (terms, degree) array per sample."""
        return self.values(*(x[i] for x, index in zip(samples, indices, strict=True) for i in index.T))

    def prepare(self, samples: Samples) -> str:
        """Get ready to be evaluated on `samples`, and say how it will run: "fast", "compiled" or "python"."""
        return "fast"

    def term_limit(self, compiled: bool) -> float:
        """The most terms that are worth attempting."""
        return math.inf

    def require_feasible(self, sizes: Sequence[int], compiled: bool, lead: str = "") -> None:
        """Refuse sample sizes with more terms than `term_limit`. The error message starts with `lead`."""

    def term_spread(self, rows: Floats) -> float:
        """An upper bound on the kernel's standard deviation over `rows`, with its other arguments fixed.

        Sproule's rule uses it to skip looks, so a bound that is too low makes a run stop at the wrong size.
        This default is safe.
        """
        return (self.bounds[1] - self.bounds[0]) / 2

    @property
    def parameters(self) -> dict[str, object]:
        """What a built-in kernel's factory needs, beyond samples and columns, to make it again."""
        return {}

    def describe(self) -> dict[str, object]:
        """The description of this kernel that a state file keeps."""
        pointed = {"samples": plain(self.samples), "columns": plain(self.columns)}
        return {"name": self.name, **pointed, **self.parameters}

    def __repr__(self) -> str:
        return f"<kernel {self.label} of degree {self.degree}>"

    # A kernel can stand wherever a `Function` of kernels can, as the identity function of itself.

    @property
    def kernels(self) -> Sequence["Kernel"]:
        return [self]

    @property
    def front(self) -> "Kernel":
        return self

    def value(self, mean: float) -> float:
        return mean

    def gradient(self, mean: float) -> Sequence[float]:
        return [1.0]

    def at(self, point: Sequence[float]) -> float:
        return point[0]

    def is_possible(self, point: Sequence[float]) -> bool:
        return True

    def linearize(self, estimates: Floats, errors: Floats) -> tuple[float, Floats]:
        return float(estimates[0]), np.ones(1)

    # The rest is optional, and serves Ho and Shieh's tests. In their notation, σ²_c is the variance of the
    # kernel's expectation given c of its arguments. A kernel has the degeneracy d if σ²_(d+1) is the first
    # of these that is not 0.

    #: The kernel's degeneracy under its usual null hypothesis, which is a number or "indeterminate".
    null_degeneracy: int | str | None = None
    #: The value of σ²_(d+1) under that hypothesis, in the case where it needs no estimate.
    known_variance: float | None = None

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        """The σ²_(d+1) under the null hypothesis, if a formula gives it from the margins of `rows`."""
        return None

    def null_warnings(self, rows: Floats, degeneracy: int) -> list[Notice]:
        """The warnings that, with these margins, the null hypothesis would not give this degeneracy."""
        return []

    def for_testing(self, rows: Floats) -> "Kernel":
        """The kernel to test on these rows. Rows on which a test would mean nothing are refused."""
        return self

    def block_means(self, rows: Floats, edges: Ints) -> Floats | None:
        """The U-statistic of each block rows[edges[j]:edges[j + 1]], or None if there is no quick way."""
        return None


class RowSumKernel(Kernel):
    """A kernel whose fast path gives each row's sum, which is the sum of the terms that hold that row."""

    @abstractmethod
    def row_sums(self, samples: Samples) -> list[Floats]:
        """The row sums, as one new vector per sample. No term holds the same row twice."""

    def von_mises_sums(self, samples: Samples, sums: Sequence[Floats]) -> Sequence[Floats]:
        """Convert the usual row `sums` to those of a von Mises statistic, whose terms may repeat a row.

        Its terms are ordered, and one counts towards a row once for each place that the row fills. Beyond
        degree 2, a kernel that does not override this method must be 0 whenever a row repeats.
        """
        if self.degree == (2,):
            return [2 * (sums[0] + self.values(samples[0], samples[0]))]
        return [s * math.prod(map(math.factorial, self.degree)) for s in sums]


class DirectKernel(Kernel):
    """A kernel whose fast path gives its components."""

    @abstractmethod
    def components(self, samples: Samples, von_mises: bool) -> Components:
        """The estimate and its components. With `von_mises`, they are those of the von Mises statistic."""


class MomentKernel(DirectKernel):
    """A kernel whose U-statistic is a function of the means of a few features of each row.

    For example, the features of a covariance are x, y and x·y. The W-statistics are linear in the features,
    so a run can update the statistic in constant time per row.
    """

    @abstractmethod
    def features(self, shifted: Floats) -> Floats:
        """The features of each row, from which an origin has been subtracted.

        The last column is the leading feature, whose weight in the W-statistics is at least 1 in size.
        """

    @abstractmethod
    def from_means(
        self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool
    ) -> tuple[float, Sequence[Sequence[float]]]:
        """The estimate, and for each sample the weights of the features in the W-statistics.

        `means` has the means of each sample's features, and `origins` has what was subtracted from its rows.
        """

    def scatter_bound(self, means: Floats, scatter: Floats, n: int) -> Callable[[int], float]:
        """A function of k that gives a lower bound on Σ(W − W̄)² once k more rows have come.

        `means` and `scatter` are the means and the centred sums of products of the features of the n rows so
        far. Whatever the weights of the other features become, those rows contribute at least the residual
        sum of squares of the leading feature, regressed on the others.
        """
        residual = scatter
        for _ in range(len(scatter) - 1):
            pivot, column = residual[0, 0], residual[1:, 0]
            residual = residual[1:, 1:] - (np.outer(column, column / pivot) if pivot > 0 else 0.0)
        bound = max(0.0, float(residual[0, 0] - SCATTER_ROUNDING * scatter[-1, -1]))
        return lambda k: bound
