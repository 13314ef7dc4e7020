"""Smooth functions of U-statistics, whose standard errors come from the delta method."""

import itertools
import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import Floats, Naming, Samples
from ..._convert import with_slack
from ..._intervals import Evidence, FunctionOfCounts, FunctionOfQuantiles, Interval
from .kernel import Kernel

#: A function's value may pass its bounds by this much, which is taken for rounding error and clipped.
_BOUNDS_TOLERANCE = 1e-9
#: A numerical derivative steps this share of the kernel's standard error to each side. A longer step would
#: feel the function's curvature.
_STEP_PER_ERROR = 1e-4
#: The step is at least this share of the kernel's estimate, so that it is not lost to rounding.
_LEAST_RELATIVE_STEP = 1e-13
#: If the standard error is 0, the step is this share of the estimate, or this itself if that is 0 too.
_STEP_WITHOUT_ERROR = 1e-6


class UndefinedError(ValueError):
    """The function has no value on these data, though it may have one on more."""

    #: Whether the cause may be that a rare kind of row has not come yet.
    may_be_chance = True


@dataclass(frozen=True, repr=False)
class Function:
    """A function of the means of several kernels. Only `name` and `bounds` are public."""

    name: str
    #: The name that results show. For a built-in function it includes the chosen samples and columns.
    label: str
    kernels: Sequence[Kernel]
    #: The function itself, which takes the mean of each kernel.
    value: Callable[..., float]
    #: The gradient of `value`, or None if it is to be found numerically.
    gradient: Callable[..., Sequence[float]] | None
    bounds: tuple[float, float]

    #: These two traits, and the properties without a docstring, mean what they do for a `Kernel`.
    is_users_own: ClassVar[bool] = True
    of_differences: ClassVar[str | None] = None
    #: Whether Ho and Shieh's tests accept the function. They then test its first kernel.
    is_testable: bool = False

    @property
    def front(self) -> Kernel:
        """The kernel whose samples, columns and options are those that the caller gave."""
        return self.kernels[0]

    @property
    def naming(self) -> Naming:
        """The label and its parts. A user's function is known by its name alone."""
        if self.label == self.name:
            return Naming(self.label, self.name)
        return self.front.naming._replace(label=self.label, name=self.name)

    @property
    def is_mean(self) -> bool:
        return all(kernel.is_mean for kernel in self.kernels)

    @property
    def has_bounded_terms(self) -> bool:
        return all(kernel.has_bounded_terms for kernel in self.kernels)

    @property
    def has_quantile(self) -> bool:
        return any(kernel.has_quantile for kernel in self.kernels)

    @property
    def neutral(self) -> float | None:
        return None

    @property
    def is_difference(self) -> bool:
        return False

    def describe(self) -> dict[str, object]:
        """The description of this function that a state file keeps."""
        return {"user": self.label, "of": [kernel.label for kernel in self.kernels]}

    def interval(self, evidence: Evidence) -> Interval:
        """The function's interval in a fixed sample, and for a verdict.

        A function of quantiles or of proportions gets it from their own limits. Any other gets the
        jackknife's.
        """
        bounds = self.bounds_on(evidence.columns)
        if self.has_quantile:
            _, slopes = self.linearize(*evidence.estimates_and_errors)
            return FunctionOfQuantiles.of(self.at, bounds, slopes, [h.bounds for h in self.kernels], evidence)
        may_be_counts = all(kernel.additive for kernel in self.kernels) and evidence.allows_exact_counts
        counts = evidence.counts(self.has_bounded_terms) if may_be_counts else []
        exact = (
            FunctionOfCounts.of(self._of_means, counts, bounds, evidence.coverage.tail) if counts else None
        )
        return exact or evidence.jackknife(bounds, self.has_bounded_terms, self.is_mean, is_linear=False)

    def bounds_on(self, columns: Samples) -> tuple[float, float]:
        """The function's range on data like its kernels' columns, which may be narrower than its `bounds`."""
        return self.bounds

    def is_possible(self, point: Sequence[float]) -> bool:
        """Whether rows could give its kernels these means. They could not if it would leave its bounds."""
        low, high = with_slack(self.bounds)
        value = self.at_or_nan(point)
        return not (value < low or value > high)

    def needs_allowances(self, has_varied: bool) -> bool:
        """Whether unmet rows or a bend could move the function further than its usual interval allows."""
        return not self.has_quantile  # The interval of a function of quantiles follows it in any case.

    def may_bend(self, evidence: Evidence) -> bool:
        """Whether the function could have a pole or a strong bend near its estimate, on data like these."""
        return True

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
        if not self.bounds[0] - _BOUNDS_TOLERANCE <= value <= self.bounds[1] + _BOUNDS_TOLERANCE:
            raise ValueError(f"{self.label} returned {value}, which is outside its bounds {self.bounds}")
        value = min(max(value, self.bounds[0]), self.bounds[1])
        if self.gradient is not None:
            return value, np.array(self.gradient(*point))
        return value, np.array([self._slope(point, j, error) for j, error in enumerate(errors.tolist())])

    def at(self, point: Sequence[float]) -> float:
        """The function's value at these means of its kernels. It raises `UndefinedError` if there is none."""
        try:
            with np.errstate(all="ignore"):
                value = self.value(*point)
        except UndefinedError:  # A part of the function has no value, and has said why.
            raise
        except (ArithmeticError, ValueError) as error:
            raise self._undefined(f"it raised '{error}' at the estimates {point}") from error
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{self.label} must return one real number, got {value!r}")
        if not math.isfinite(value):
            raise self._undefined(f"it gave {value} at the estimates {point}")
        return float(value)

    def at_or_nan(self, point: Sequence[float]) -> float:
        """The function's value at a point that may be far from the data, or NaN if it has none there.

        It is called at many points, so the caller silences NumPy's warnings once for all of them.
        """
        try:
            value = float(self.value(*point))
        except Exception:  # A user's function may fail in any way so far from the data.
            return math.nan
        return value if math.isfinite(value) else math.nan

    def _undefined(self, cause: str) -> UndefinedError:
        return UndefinedError(f"{self.naming.in_full} is not defined on these data: {cause}")

    def _slope(self, point: list[float], j: int, error: float) -> float:
        """The derivative in kernel j, whose standard error is `error`, by a central difference."""
        size = abs(point[j])
        if error:
            step = max(_STEP_PER_ERROR * error, _LEAST_RELATIVE_STEP * size)
        else:
            step = _STEP_WITHOUT_ERROR * size or _STEP_WITHOUT_ERROR
        low, high = np.clip([point[j] - step, point[j] + step], *self.kernels[j].bounds).tolist()
        below, above = ([*point[:j], end, *point[j + 1 :]] for end in (low, high))
        return (self.at(above) - self.at(below)) / (high - low)
