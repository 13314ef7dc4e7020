"""Smooth functions of U-statistics."""

import itertools
import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import Floats
from ..._intervals import Evidence, FunctionOfCounts, FunctionOfQuantiles, Interval
from .kernel import Kernel


class UndefinedError(ValueError):
    """The function has no value on these data, though it may have one on more."""

    #: Whether the cause may be that a rare kind of row has not come yet.
    may_be_chance = True


@dataclass(frozen=True, repr=False)
class Function:
    """A function of the means of several kernels. Only `name` and `bounds` are public."""

    name: str
    label: str
    kernels: Sequence[Kernel]
    value: Callable[..., float]
    gradient: Callable[..., Sequence[float]] | None
    bounds: tuple[float, float]

    #: The traits that have no docstring here mean what they do for a `Kernel`.
    is_users_own: ClassVar[bool] = True
    of_differences: ClassVar[str | None] = None
    #: Whether Ho and Shieh's tests can take it, as its first kernel.
    is_testable: bool = False

    @property
    def front(self) -> Kernel:
        """The kernel whose samples, columns and options are those that the caller gave."""
        return self.kernels[0]

    @property
    def is_mean(self) -> bool:
        return all(kernel.is_mean for kernel in self.kernels)

    @property
    def has_bounded_terms(self) -> bool:
        return all(kernel.has_bounded_terms for kernel in self.kernels)

    @property
    def has_quantile(self) -> bool:
        return any(kernel.has_quantile for kernel in self.kernels)

    def describe(self) -> dict[str, object]:
        """The function in a state file."""
        return {"user": self.label, "of": [kernel.label for kernel in self.kernels]}

    def interval(self, evidence: Evidence) -> Interval:
        """Its interval in a fixed sample, and for a verdict, from its kernels' own limits where they have any."""
        if self.has_quantile:
            estimates, errors = np.array([(fit.estimate, fit.error) for fit in evidence.fits]).T
            _, slopes = self.linearize(estimates, errors)
            return FunctionOfQuantiles.of(
                self.at, self.bounds, slopes, [h.bounds for h in self.kernels], evidence
            )
        bounds = self.bounds_on(evidence)
        is_of_means = all(kernel.additive for kernel in self.kernels)
        counts = (
            evidence.counts(self.has_bounded_terms) if is_of_means and evidence.allows_exact_counts else []
        )
        exact = (
            FunctionOfCounts.of(self._of_means, counts, bounds, evidence.coverage.tail) if counts else None
        )
        return exact or evidence.jackknife(bounds, self.has_bounded_terms, self.is_mean, is_linear=False)

    def bounds_on(self, evidence: Evidence) -> tuple[float, float]:
        """Its range on data like these."""
        return self.bounds

    def _of_means(self, *means: float) -> float:
        """The value of a function of additive kernels, from the mean of each sample of each kernel."""
        rest = iter(means)
        return self.at([h.of_means(*itertools.islice(rest, len(h.degree))) for h in self.kernels])

    def __repr__(self) -> str:
        return f"<function of U-statistics {self.label}>"

    def linearize(self, estimates: Floats, errors: Floats) -> tuple[float, Floats]:
        """The value and gradient at the kernels' estimates, whose standard errors are `errors`."""
        point = estimates.tolist()
        value = self.at(point)
        if not self.bounds[0] - 1e-9 <= value <= self.bounds[1] + 1e-9:
            raise ValueError(f"{self.label} returned {value}, which is outside its bounds {self.bounds}")
        value = min(max(value, self.bounds[0]), self.bounds[1])
        if self.gradient is not None:
            return value, np.array(self.gradient(*point))
        return value, np.array([self._slope(point, j, error) for j, error in enumerate(errors.tolist())])

    def at(self, point: Sequence[float]) -> float:
        """The value, checked."""
        try:
            with np.errstate(all="ignore"):
                value = self.value(*point)
        except (ArithmeticError, ValueError) as error:
            raise self._undefined(f"at {point}, {error}") from error
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{self.label} must return one real number, got {value!r}")
        if not math.isfinite(value):
            raise self._undefined(f"at {point}, it gave {value}")
        return float(value)

    def _undefined(self, cause: str) -> UndefinedError:
        return UndefinedError(f"{self.label} is not defined on these data: {cause}")

    def _slope(self, point: list[float], j: int, error: float) -> float:
        """A central difference, over a step small beside the standard error and large beside rounding."""
        size = abs(point[j])
        step = max(1e-4 * error, 1e-13 * size) if error else (1e-6 * size or 1e-6)
        low, high = np.clip([point[j] - step, point[j] + step], *self.kernels[j].bounds).tolist()
        below, above = ([*point[:j], end, *point[j + 1 :]] for end in (low, high))
        return (self.at(above) - self.at(below)) / (high - low)
