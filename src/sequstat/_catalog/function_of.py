"""A user's own smooth function of statistics."""

from collections.abc import Callable

from .._base import checks
from .._kernels.protocol import Function, Kernel
from .names import OneStatistic, resolve


def function_of(
    *statistics: OneStatistic, bounds: tuple[float, float] | None = None
) -> Callable[[Callable[..., float]], Function]:
    """Turn a smooth function of statistics into a statistic, with errors by the delta method.

    Parameters
    ----------
    *statistics : str, kernel or function of kernels
        Give one statistic for each argument of the decorated function, in the same order.
    bounds : (low, high), optional
        This is the range of the function's values. Intervals stay inside it.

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
    parts = [resolve(statistic) for statistic in statistics]
    kernels = [kernel for part in parts for kernel in part.kernels]
    limits = checks.bounds(bounds)

    def decorate(function: Callable[..., float]) -> Function:
        def of_parts(*means: float) -> float:
            """The function's value, from the mean of each kernel of each of its arguments."""
            rest = iter(means)
            arguments = [part.value(*[next(rest) for _ in part.kernels]) for part in parts]
            return function(*arguments)

        value = function if all(isinstance(part, Kernel) for part in parts) else of_parts
        name = getattr(function, "__name__", type(function).__name__)
        return Function(name, name, kernels, value, None, limits)

    return decorate
