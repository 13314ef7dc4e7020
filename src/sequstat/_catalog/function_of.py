"""A user's own smooth function of statistics."""

from collections.abc import Callable

from .._base import checks
from .._kernels.protocol import Function, Kernel
from .names import OneStatistic, resolve


def function_of(
    *statistics: OneStatistic, bounds: tuple[float, float] | None = None
) -> Callable[[Callable[..., float]], Function]:
    """Turn a smooth function of other statistics into a statistic.

    Use it as a decorator. The function gets the estimate of each statistic, and returns one number. Its
    standard error comes from the delta method, which allows for the correlation between statistics that read
    the same rows.

    Parameters
    ----------
    *statistics : str, Kernel or function of kernels
        One statistic for each argument of the decorated function, in the same order. Each is a name such as
        "mean" or "p95", a statistic from `sequstat.kernels`, or your own from `kernel` or `function_of`. If
        the data have several samples or columns, say which each statistic reads, as in
        ``su.kernels.mean(samples=0)``.
    bounds : (float, float), optional
        The lowest and highest value that the function can return. Intervals then stay inside this range.

    Returns
    -------
    decorator
        It turns the function into a statistic, to pass to `estimate`, `sample_until` and the like. The
        statistic has the attributes `name`, which is the function's name, and `bounds`.

    Raises
    ------
    TypeError
        If no statistic is given, or an argument is not a statistic. The call that uses the new statistic
        raises it if the function does not return one real number.
    ValueError
        If a name is unknown or is "hodges_lehmann" or "theil_sen", or `bounds` is not two numbers in
        ascending order. The call that uses the new statistic raises it if the function has no finite value at
        the estimates, or returns one outside `bounds`.

    See Also
    --------
    kernel : Average your own function of a few observations.
    sequstat.kernels.difference, sequstat.kernels.ratio : Compare one statistic between two samples.

    Notes
    -----
    The derivatives are found numerically, so the function must be smooth near the estimates. If it has a pole
    or bends strongly there, as a ratio does when its denominator is near 0, the interval follows the function
    and may be unbounded.

    Examples
    --------
    >>> import sequstat as su
    >>> @su.function_of(su.kernels.mean(samples=0), su.kernels.mean(samples=1))
    ... def speedup(old, new):
    ...     return old / new
    >>> result = su.estimate(speedup, [10, 12, 14], [3, 4, 5])
    >>> result.estimate, round(result.std_error, 4)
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
