"""Smooth functions of U-statistics."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from ..._base.types import Floats
from .kernel import Kernel


class UndefinedError(ValueError):
    """The function has no value on these data, though it may have one on more."""


@dataclass(frozen=True, repr=False)
class Function:
    """A function of the means of several kernels. Only `name` and `bounds` are public."""

    name: str
    label: str
    kernels: Sequence[Kernel]
    value: Callable[..., float]
    gradient: Callable[..., Sequence[float]] | None
    bounds: tuple[float, float]
    undefined_when: str | None = None  # None for a user's function
    #: Its narrower range on data that cannot be negative.
    bounds_if_nonnegative: tuple[float, float] | None = None
    #: One that is pointed at all its samples, if its first kernel is not.
    pointed_like: Kernel | None = None
    #: Whether it averages over only some pairs of rows, whose share is its last kernel.
    is_over_some_pairs: bool = False

    @classmethod
    def built_in(
        cls,
        name: str,
        kernels: Sequence[Kernel],
        value: Callable[..., float],
        gradient: Callable[..., Sequence[float]],
        bounds: tuple[float, float],
        undefined_when: str,
        bounds_if_nonnegative: tuple[float, float] | None = None,
        pointed_like: Kernel | None = None,
        is_over_some_pairs: bool = False,
    ) -> "Function":
        front = pointed_like or kernels[0]
        for kernel in (front, *kernels):
            kernel.name = name  # errors then name what the caller asked for
        return cls(
            name,
            front.label,
            kernels,
            value,
            gradient,
            bounds,
            undefined_when,
            bounds_if_nonnegative,
            pointed_like,
            is_over_some_pairs,
        )

    @property
    def front(self) -> Kernel:
        """The kernel whose samples, columns and options are those that the caller gave."""
        return self.pointed_like or self.kernels[0]

    @property
    def is_correlation(self) -> bool:
        return self.is_built_in and self.bounds == (-1.0, 1.0)

    @property
    def is_over_a_mean(self) -> bool:
        """Whether it divides by its last kernel, a mean."""
        return self.bounds_if_nonnegative is not None

    @property
    def is_built_in(self) -> bool:
        return self.undefined_when is not None

    def describe(self) -> dict[str, object]:
        """The function in a state file. A built-in one has the name and options of its `front`."""
        if self.is_built_in:
            return self.front.describe()
        return {"user": self.label, "of": [kernel.label for kernel in self.kernels]}

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        if not self.is_built_in:
            return super().__reduce_ex__(protocol)
        first = self.front
        return _rebuild, (self.name, first.samples, first.columns, first.parameters)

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
            raise self._undefined(point, str(error)) from error
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{self.label} must return one real number, got {value!r}")
        if not math.isfinite(value):
            raise self._undefined(point, f"it gave {value}")
        return float(value)

    def _undefined(self, point: Sequence[float], cause: str) -> UndefinedError:
        return UndefinedError(
            f"{self.label} is not defined on these data: {self.undefined_when or f'at {point}, {cause}'}"
        )

    def _slope(self, point: list[float], j: int, error: float) -> float:
        """A central difference, over a step small beside the standard error and large beside rounding."""
        size = abs(point[j])
        step = max(1e-4 * error, 1e-13 * size) if error else (1e-6 * size or 1e-6)
        low, high = np.clip([point[j] - step, point[j] + step], *self.kernels[j].bounds).tolist()
        below, above = ([*point[:j], end, *point[j + 1 :]] for end in (low, high))
        return (self.at(above) - self.at(below)) / (high - low)


def _rebuild(name: str, samples: object, columns: object, parameters: dict[str, object]) -> object:
    """Pickles name this function."""
    from ..built_in.named import BY_NAME

    return BY_NAME[name](samples=samples, columns=columns, **parameters)
