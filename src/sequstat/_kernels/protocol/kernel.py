"""What a kernel is, and the shapes a fast path can take."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Floats, Ints, Notice, Samples, plain
from ..._intervals import UNBOUNDED, Evidence, Interval, SortedSample
from .signature import Signature


class Components(NamedTuple):
    """An estimate and, for each sample, its W-statistics less their mean."""

    estimate: float
    deviations: Sequence[Floats]
    sorted_sample: SortedSample | None = None


class Caution(NamedTuple):
    """A correction for rows that supply more of the error than their components show."""

    #: Intervals multiply the spread of the components by this, though the standard error stays as it is.
    factor: float
    #: If only a few rows carry the estimate, their number, which then gives the degrees of freedom.
    n_carriers: float = math.inf


class Kernel(Signature, ABC):
    """A function of a few observations, symmetric within each sample, whose mean is estimated.

    Get one from `sequstat.kernels` or the `sequstat.kernel` decorator; it is not for subclassing outside
    the package. Only `name`, `degree`, `bounds` and `on` are public.
    """

    #: The range of the kernel's values, and so of its mean.
    bounds: tuple[float, float] = UNBOUNDED
    #: Whether it is a sum of one part per argument, as a mean is.
    additive: bool = False
    #: Whether it has no fast path, so that every term is evaluated.
    is_enumerated: bool = False
    #: Whether it rests on order statistics, and so has components but no terms.
    has_quantile: bool = False
    #: Whether a few rows can supply more of its error than their components show. See `caution`.
    has_leverage: bool = False
    #: Whether a user wrote it. Such code is never saved, and R does not know it.
    is_users_own: bool = False
    #: The name of the statistic that has the same value on the differences of pairs, if there is one.
    of_differences: str | None = None

    @property
    def is_mean(self) -> bool:
        """Whether it is a mean of single rows, or a sum of such means."""
        return self.additive or sum(self.degree) == 1

    @property
    def has_bounded_terms(self) -> bool:
        return self.bounds[1] - self.bounds[0] < math.inf

    def interval(self, evidence: Evidence) -> Interval:
        """Its interval in a fixed sample, and for a verdict. A kernel that has a better one overrides this."""
        return evidence.jackknife(self.bounds, self.has_bounded_terms, self.is_mean, is_linear=self.is_mean)

    def caution(self, samples: Samples) -> Caution:
        """For a kernel that `has_leverage`, what its components cannot show of its error on these samples."""
        return Caution(1.0)

    def of_means(self, *means: float) -> float:
        """The value of an additive kernel, from the mean of each of its samples."""
        return means[0]

    @abstractmethod
    def values(self, *rows: Floats) -> Floats:
        """The kernel at many terms: one 2-D array per argument, with one row per term."""

    def values_at(self, samples: Samples, indices: Sequence[Ints]) -> Floats:
        """The kernel at terms given by row numbers: one (terms, degree) array per sample."""
        return self.values(*(x[i] for x, index in zip(samples, indices, strict=True) for i in index.T))

    def prepare(self, samples: Samples) -> str:
        """Get ready to be evaluated on `samples`, and say how it will run."""
        return "fast"

    def term_limit(self, compiled: bool) -> float:
        """The most terms that are worth attempting."""
        return math.inf

    def require_feasible(self, sizes: Sequence[int], compiled: bool, lead: str = "") -> None:
        """Refuse sizes with more terms than that."""

    def term_spread(self, rows: Floats) -> float:
        """A bound on the standard deviation over `rows` of the kernel, with its other arguments fixed.

        Sproule's rule skips looks by it, so one that is too low gives a wrong N. This default is safe.
        """
        return (self.bounds[1] - self.bounds[0]) / 2

    @property
    def parameters(self) -> dict[str, object]:
        """What a built-in kernel's factory needs, beyond samples and columns, to make it again."""
        return {}

    def describe(self) -> dict[str, object]:
        """The kernel in a state file."""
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

    def linearize(self, estimates: Floats, errors: Floats) -> tuple[float, Floats]:
        return float(estimates[0]), np.ones(1)

    # The rest is optional, and serves Ho and Shieh's tests.

    #: Its degeneracy under its usual null hypothesis, and σ²_(d+1) there if no estimate is needed.
    null_degeneracy: int | str | None = None
    known_variance: float | None = None

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        """σ²_(d+1) under that hypothesis, where a formula gives it from the margins of `rows`."""
        return None

    def null_warnings(self, rows: Floats, degeneracy: int) -> list[Notice]:
        """Signs in the margins that the kernel would not be this degenerate under that hypothesis."""
        return []

    def for_testing(self, rows: Floats) -> "Kernel":
        """The kernel as it is tested on these rows, which it refuses if a test on them would mean nothing."""
        return self

    def block_means(self, rows: Floats, edges: Ints) -> Floats | None:
        """The U-statistic of each block rows[edges[j]:edges[j + 1]], if all can be had at once."""
        return None


class RowSumKernel(Kernel):
    """A kernel whose fast path gives, for each observation, its sum over the terms that hold it."""

    @abstractmethod
    def row_sums(self, samples: Samples) -> list[Floats]:
        """One new vector per sample, over terms of distinct rows: a row is never paired with itself."""

    def von_mises_sums(self, samples: Samples, sums: Sequence[Floats]) -> Sequence[Floats]:
        """The row sums over ordered tuples with repeats, a row counting once for each place it fills.

        Beyond degree 2, a kernel that does not override this must vanish when a row repeats.
        """
        if self.degree == (2,):
            return [2 * (sums[0] + self.values(samples[0], samples[0]))]
        return [s * math.prod(map(math.factorial, self.degree)) for s in sums]


class DirectKernel(Kernel):
    """A kernel whose fast path gives its components."""

    @abstractmethod
    def components(self, samples: Samples, von_mises: bool) -> Components:
        """The components, from all rows at once."""


class MomentKernel(DirectKernel):
    """A kernel whose U-statistic is a function of the means of a few features of each row.

    Its W-statistics are then linear in those features, so a run can update it in constant time.
    """

    @abstractmethod
    def features(self, shifted: Floats) -> Floats:
        """The features of rows less an origin, one row each; the leading feature comes last."""

    @abstractmethod
    def from_means(
        self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool
    ) -> tuple[float, Sequence[Sequence[float]]]:
        """The estimate and, per sample, the weights of the features in the W-statistics."""

    def scatter_bound(self, means: Floats, scatter: Floats, n: int) -> Callable[[int], float]:
        """A lower bound on Σ(W − W̄)² once k more rows have come, from the features' scatter matrix.

        Whatever the weights of the other features become, the old rows contribute at least their
        residual sum of squares of the leading feature on the others.
        """
        residual = scatter
        for _ in range(len(scatter) - 1):
            pivot, column = residual[0, 0], residual[1:, 0]
            residual = residual[1:, 1:] - (np.outer(column, column / pivot) if pivot > 0 else 0.0)
        bound = max(0.0, float(residual[0, 0] - 1e-9 * scatter[-1, -1]))
        return lambda k: bound
