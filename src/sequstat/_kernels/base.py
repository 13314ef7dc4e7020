"""What a kernel is, and the two shapes a fast path can take."""

import copy
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from .._base import checks
from .._base.samples import Column
from .._base.types import Floats, Ints, Samples

UNBOUNDED = (-math.inf, math.inf)


class Components(NamedTuple):
    """An estimate and, for each sample, its W-statistics less their mean."""

    estimate: float
    deviations: Sequence[Floats]


class Kernel(ABC):
    """A function of a few observations, symmetric within each sample, whose mean is estimated.

    Get one from `sequstat.kernels` or the `sequstat.kernel` decorator. Only `name`, `degree`, `bounds`
    and `on` are public.
    """

    name: str
    #: How many arguments come from each of the kernel's samples.
    degree: tuple[int, ...]
    #: The range of the kernel's mean.
    bounds: tuple[float, float] = UNBOUNDED
    #: Columns in a row, or None for any number.
    width: int | None = 1
    #: Whether it uses only the order of its arguments, so that ±inf is a value like any other.
    order_only: bool = False
    #: Whether it is a sum of one part per argument, as a mean is.
    additive: bool = False
    #: Its degeneracy under its usual null hypothesis, and σ²_(d+1) there if no estimate is needed.
    null_degeneracy: int | str | None = None
    known_variance: float | None = None
    samples: tuple[int, ...] | None = None
    columns: tuple[Column, ...] | None = None

    @abstractmethod
    def values(self, *rows: Floats) -> Floats:
        """The kernel at many terms: one 2-D array per argument, with one row per term."""

    def values_at(self, samples: Samples, indices: Sequence[Ints]) -> Floats:
        """The kernel at terms given by row numbers: one (terms, degree) array per sample."""
        return self.values(*(x[i] for x, index in zip(samples, indices, strict=True) for i in index.T))

    def check_rows(self, rows: Floats, name: str) -> None:
        """Refuse rows that this kernel cannot use. They hold no NaN."""
        if self.width is not None and rows.shape[1] != self.width:
            raise ValueError(
                f"{self.name} needs {checks.plural(self.width, 'column')}, but {name} has shape "
                f"{rows.shape}; pass one row per observation, or choose columns as in "
                "su.kernels.mean(columns=0)"
            )
        if not self.order_only and np.isinf(rows).any():
            raise ValueError(
                f"{name} holds an infinite value, for which {self.name} is not defined; "
                "only kernels that use order alone, such as kendall and auc, accept ±inf"
            )

    def prepare(self, samples: Samples) -> str:
        """Get ready to be evaluated on `samples`, and say how it will run."""
        return "fast"

    def term_spread(self, rows: Floats) -> float:
        """A bound on the standard deviation over `rows` of the kernel, with its other arguments fixed."""
        return (self.bounds[1] - self.bounds[0]) / 2

    def null_variance(self, rows: Floats, degeneracy: int) -> float | None:
        """σ²_(d+1) under that hypothesis, where a formula gives it from the margins of `rows`."""
        return None

    def doubts(self, rows: Floats, degeneracy: int) -> list[str]:
        """Signs in the margins that the kernel would not be this degenerate under that hypothesis."""
        return []

    def check_testable(self, rows: Floats) -> None:  # noqa: B027
        """Refuse a sample on which a test of this kernel means nothing."""

    def block_means(self, rows: Floats, edges: Ints) -> Floats | None:
        """The U-statistic of each block rows[edges[j]:edges[j + 1]], if all can be had at once."""
        return None

    def on(
        self,
        *,
        samples: int | Sequence[int] | None = None,
        columns: Column | Sequence[Column] | None = None,
    ) -> Self:
        """The same kernel, pointed at chosen samples (counted from 0) and columns (positions or names)."""
        pointed = copy.copy(self)
        if samples is not None:
            pointed.samples = tuple(checks.count("samples", k, 0) for k in _listed(samples))
            if not len(set(pointed.samples)) == len(pointed.samples) == len(self.degree):
                need = checks.plural(len(self.degree), "distinct sample")
                raise ValueError(f"{self.name} needs {need}, got samples={samples!r}")
        if columns is not None:
            pointed.columns = tuple(
                c if isinstance(c, str) else checks.count("columns", c, 0) for c in _listed(columns)
            )
            if not pointed.columns or self.width not in (None, len(pointed.columns)):
                need = checks.plural(self.width or 1, "column")
                raise ValueError(f"{self.name} needs {need}, got columns={columns!r}")
        return pointed

    @property
    def parameters(self) -> dict[str, Any]:
        """What a built-in kernel's factory needs, beyond samples and columns, to make it again."""
        return {}

    @property
    def label(self) -> str:
        """The name, with the samples and columns it is pointed at."""
        chosen = {"samples": self.samples, "columns": self.columns}
        parts = [f"{key}={v[0] if len(v) == 1 else v!r}" for key, v in chosen.items() if v is not None]
        return f"{self.name}({', '.join(parts)})" if parts else self.name

    def __repr__(self) -> str:
        return f"<kernel {self.label} of degree {self.degree}>"


def _listed(value: Any) -> Iterable[Any]:
    return [value] if isinstance(value, str | numbers.Number) else value


class RowSumKernel(Kernel):
    """A kernel whose fast path gives, for each observation, its sum over the terms that hold it."""

    @abstractmethod
    def row_sums(self, samples: Samples) -> list[Floats]:
        """One new vector per sample, over subsets of distinct observations."""

    def von_mises_sums(self, samples: Samples, sums: Sequence[Floats]) -> Sequence[Floats]:
        """The row sums over ordered tuples with repeats, a row counting once for each place it fills.

        Beyond degree 2, a kernel that does not override this must vanish when a row repeats.
        """
        if self.degree == (2,):
            return [2 * (sums[0] + self.values(samples[0], samples[0]))]
        return [s * math.prod(map(math.factorial, self.degree)) for s in sums]


class MomentKernel(Kernel):
    """A kernel whose U-statistic is a function of the means of a few features of each row.

    Its W-statistics are then linear in those features, so a run can update it in constant time.
    """

    @abstractmethod
    def components(self, samples: Samples, von_mises: bool) -> Components:
        """The components, from all rows at once."""

    @abstractmethod
    def features(self, shifted: Floats) -> Floats:
        """The features of rows less an origin, one row each; the leading feature comes last."""

    @abstractmethod
    def from_means(
        self, means: Samples, origins: Samples, sizes: Sequence[int], von_mises: bool
    ) -> tuple[float, Sequence[Sequence[float]]]:
        """The estimate and, per sample, the weights of the features in the W-statistics."""

    def scatter_floor(self, means: Floats, scatter: Floats, n: int) -> Callable[[int], float]:
        """A lower bound on Σ(W − W̄)² once k more rows have come, from the features' scatter matrix.

        Whatever the weights of the other features become, the old rows contribute at least their
        residual sum of squares of the leading feature on the others.
        """
        residual = scatter
        for _ in range(len(scatter) - 1):
            pivot, column = residual[0, 0], residual[1:, 0]
            residual = residual[1:, 1:] - (np.outer(column, column / pivot) if pivot > 0 else 0.0)
        floor = max(0.0, float(residual[0, 0] - 1e-9 * scatter[-1, -1]))
        return lambda k: floor
