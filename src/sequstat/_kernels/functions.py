"""Smooth functions of U-statistics."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats
from .base import Kernel
from .names import BY_NAME, resolve
from .user import check_bounds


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

    @classmethod
    def built_in(
        cls,
        name: str,
        kernels: Sequence[Kernel],
        value: Callable[..., float],
        gradient: Callable[..., Sequence[float]],
        bounds: tuple[float, float],
        undefined_when: str,
    ) -> "Function":
        for kernel in kernels:
            kernel.name = name  # errors then name what the caller asked for
        return cls(name, kernels[0].label, kernels, value, gradient, bounds, undefined_when)

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.undefined_when is None:
            return super().__reduce_ex__(protocol)
        return _rebuild, (
            self.name,
            self.kernels[0].samples,
            self.kernels[0].columns,
            self.kernels[0].parameters,
        )

    def __repr__(self) -> str:
        return f"<function of U-statistics {self.label}>"

    def linearize(self, estimates: Floats, errors: Floats) -> tuple[float, Floats]:
        """The value and gradient at the kernels' estimates, whose standard errors are `errors`."""
        point = estimates.tolist()
        value = self._at(point)
        if not self.bounds[0] - 1e-9 <= value <= self.bounds[1] + 1e-9:
            raise ValueError(f"{self.label} returned {value}, which is outside its bounds {self.bounds}")
        value = min(max(value, self.bounds[0]), self.bounds[1])
        if self.gradient is not None:
            return value, np.array(self.gradient(*point))
        return value, np.array([self._slope(point, j, error) for j, error in enumerate(errors.tolist())])

    def _at(self, point: Sequence[float]) -> float:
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
        step = max(1e-4 * error, 1e-13 * abs(point[j])) if error else 1e-6 * abs(point[j]) or 1e-6
        low, high = np.clip([point[j] - step, point[j] + step], *self.kernels[j].bounds).tolist()
        below, above = ([*point[:j], end, *point[j + 1 :]] for end in (low, high))
        return (self._at(above) - self._at(below)) / (high - low)


def _rebuild(name: str, samples: Any, columns: Any, parameters: dict[str, Any]) -> Function:
    return BY_NAME[name](samples=samples, columns=columns, **parameters)


def function_of(
    *statistics: Any, bounds: tuple[float, float] | None = None
) -> Callable[[Callable[..., float]], Function]:
    """Turn a smooth function of statistics into a statistic, with errors by the delta method.

    Parameters
    ----------
    *statistics : str, kernel or function of kernels
        One for each argument of the decorated function.
    bounds : (low, high), optional
        The range of its values. Intervals stay inside it.

    Examples
    --------
    >>> import sequstat as su
    >>> @su.function_of(su.kernels.mean(samples=0), su.kernels.mean(samples=1))
    ... def speedup(old, new):
    ...     return old / new
    >>> r = su.estimate(speedup, [10, 12, 14], [3, 4, 5])
    >>> r.estimate, round(r.std_error, 4)
    (3.0, 0.5204)
    """
    if not statistics:
        raise TypeError("function_of needs at least one statistic, as in @su.function_of('mean', 'variance')")
    parts = [resolve(statistic, (Kernel, Function)) for statistic in statistics]
    groups = [part.kernels if isinstance(part, Function) else [part] for part in parts]
    kernels, limits = [kernel for group in groups for kernel in group], check_bounds(bounds)

    def decorate(function: Callable[..., float]) -> Function:
        def value(*estimates: float) -> float:
            rest = iter(estimates)
            taken = [[next(rest) for _ in group] for group in groups]
            pairs = zip(parts, taken, strict=True)
            return function(*(p.value(*args) if isinstance(p, Function) else args[0] for p, args in pairs))

        name = getattr(function, "__name__", type(function).__name__)
        return Function(name, name, kernels, value, None, limits)

    return decorate
