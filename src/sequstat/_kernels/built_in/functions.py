"""The built-in functions of kernels, and what each kind knows about its own interval."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeVar

import numpy as np

from ..._base import Floats, Samples
from ..._intervals import UNBOUNDED, Evidence, Interval, Jackknife
from ..protocol import Function, Kernel, UndefinedError

#: Whether a column is sparse is judged from its commonest value among this many rows, to save a sort.
_ROWS_FOR_THE_MODE = 1000
#: A column is not sparse unless its commonest value holds at least this share of those rows.
_SPARSE_SHARE = 0.25
#: Two columns are sparse if fewer rows than this are expected to be unusual in both, since a sample may then
#: have missed them all.
_FEW_UNUSUAL_ROWS = 10

Factory = Callable[..., Kernel | Function]
AnyFactory = TypeVar("AnyFactory", bound=Factory)

#: The function in factories/ that makes each built-in statistic, by the statistic's name.
BY_NAME: dict[str, Factory] = {}


def named(factory: AnyFactory) -> AnyFactory:
    """Let a statistic be asked for by the name of the function that makes it."""
    BY_NAME[factory.__name__] = factory
    return factory


#: A function that improves the jackknife's interval with what is known about one kind of statistic.
Refinement = Callable[[Jackknife, Evidence], Jackknife]


@dataclass(frozen=True, repr=False, kw_only=True)
class BuiltIn(Function):
    """A built-in function of kernels. It is saved and pickled as its name and its factory's arguments."""

    label: str = field(init=False)
    #: The words for the data on which the function has no value, such as "a column is constant".
    undefined_when: str
    #: The function's narrower range on data without negative values, if it has one.
    bounds_if_nonnegative: tuple[float, float] | None = None
    #: A kernel that reads all of the function's samples, to serve as `front` if the first kernel does not.
    spanning_kernel: Kernel | None = None
    #: The steps that are applied in turn to the interval, if that is the jackknife's.
    refinements: Sequence[Refinement] = ()

    #: The value that means no difference, if the function compares two samples.
    neutral: float | None = None

    is_users_own: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for kernel in (self.front, *self.kernels):
            kernel.name = self.name  # Errors then name what the caller asked for.
        vars(self)["label"] = self.front.label

    @property
    def front(self) -> Kernel:
        return self.spanning_kernel or self.kernels[0]

    def describe(self) -> dict[str, object]:
        return self.front.describe()

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuild, (self.name, self.front.samples, self.front.columns, self.front.parameters)

    def interval(self, evidence: Evidence) -> Interval:
        interval = super().interval(evidence)
        for refine in self.refinements:
            interval = refine(interval, evidence) if isinstance(interval, Jackknife) else interval
        return interval

    def bounds_on(self, columns: Samples) -> tuple[float, float]:
        of_each_sample = columns[-len(self.front.degree) :]
        if self.bounds_if_nonnegative and all(rows.min() >= 0 for rows in of_each_sample):
            return self.bounds_if_nonnegative
        return self.bounds

    def needs_allowances(self, has_varied: bool) -> bool:
        return self.is_mean or over_a_mean in self.refinements

    def may_bend(self, evidence: Evidence) -> bool:
        """Only a function that divides by a mean can bend strongly, and only if the data allow any sign."""
        return over_a_mean in self.refinements and self.bounds_on(evidence.columns) == UNBOUNDED

    def _undefined(self, cause: str) -> UndefinedError:
        return super()._undefined(self.undefined_when)


def _rebuild(name: str, samples: object, columns: object, parameters: dict[str, object]) -> object:
    """Make a built-in function again when it is unpickled. Pickles name this function, so it must stay."""
    return BY_NAME[name](samples=samples, columns=columns, **parameters)


def over_a_mean(interval: Jackknife, evidence: Evidence) -> Jackknife:
    """Refine the interval of a statistic that divides by its last kernel, the mean of its last column.

    If the rows have both signs, that mean may be near 0, and the interval is told its t statistic.
    """
    rows, part = evidence.columns[-1][:, -1], evidence.parts[-1]
    if not rows.min() < 0 < rows.max():
        return interval
    scaled = rows / np.abs(rows).max()
    n = min(len(rows), part.n, part.trials)  # Under a design, the rows are worth at most this many.
    return replace(interval, denominator_t=float(abs(scaled.mean()) / scaled.std(ddof=1) * math.sqrt(n)))


def over_some_pairs(interval: Jackknife, evidence: Evidence) -> Jackknife:
    """Refine the interval of a statistic that uses only some pairs, whose share is its last kernel.

    Only those pairs could have shown a rare kind of term, so the rule of three counts only them.
    """
    return replace(interval, n_disjoint=max(1, interval.n_disjoint * evidence.fits[-1].estimate))


def as_correlation(interval: Jackknife, evidence: Evidence) -> Jackknife:
    """Refine a correlation's interval, so that on sparse columns it has at least Fisher's standard error.

    That is the error of a correlation of normal data. It is not applied to a finite list.
    """
    (rows,) = evidence.fits[0].rows
    fishers_error = (1 - evidence.estimate**2) / math.sqrt(max(len(rows) - 3, 1))
    if interval.error < fishers_error and evidence.unread == 1 and _is_sparse(rows):
        return replace(interval, error=fishers_error, df=len(rows) - 1, skewness=0.0)
    return interval


def _is_sparse(rows: Floats) -> bool:
    """Whether few rows are to be expected at which both columns leave their commonest value.

    Such rows carry most of a correlation's variance, and may all be missing.
    """
    shares = []
    for column in rows.T:
        values, counts = np.unique(column[:_ROWS_FOR_THE_MODE], return_counts=True)
        if counts.max() < _SPARSE_SHARE * counts.sum():
            return False
        shares.append(np.count_nonzero(column != values[counts.argmax()]) / len(column))
    return bool(len(rows) * math.prod(shares) < _FEW_UNUSUAL_ROWS)
