"""The decorator `sequstat.kernel`, and the checks of its arguments."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import overload

import numpy as np

from ..._base import checks
from ..._convert import is_r_type, r_kernel
from .loops import KernelFunction
from .user import UserKernel

#: The most arguments that a kernel may take. Each needs a loop, and Python nests at most 20 loops.
_MAX_ARGUMENTS = 18
#: The most orders of the arguments that `symmetrize` averages over. Each adds one call to every term.
_MAX_ORDERS = 720

Degree = int | Sequence[int] | None


@overload
def kernel(
    function: KernelFunction,
    /,
    *,
    degree: Degree = None,
    bounds: tuple[float, float] | None = None,
    symmetrize: bool = False,
    order_only: bool = False,
    compile: bool = True,
    max_terms: int | None = None,
) -> UserKernel: ...
@overload
def kernel(
    function: None = None,
    /,
    *,
    degree: Degree = None,
    bounds: tuple[float, float] | None = None,
    symmetrize: bool = False,
    order_only: bool = False,
    compile: bool = True,
    max_terms: int | None = None,
) -> Callable[[KernelFunction], UserKernel]: ...
def kernel(
    function: KernelFunction | None = None,
    /,
    *,
    degree: Degree = None,
    bounds: tuple[float, float] | None = None,
    symmetrize: bool = False,
    order_only: bool = False,
    compile: bool = True,
    max_terms: int | None = None,
) -> UserKernel | Callable[[KernelFunction], UserKernel]:
    """Turn your own function of a few observations into a statistic.

    The statistic is a U-statistic: the mean of the function, which is called its *kernel*, over every choice
    of distinct observations. Each such choice is a *term*. For example, the kernel ``abs(a - b)`` gives the
    mean distance between two observations. Use `kernel` as a decorator, with or without options, or call it
    on a function.

    Parameters
    ----------
    function : callable, optional
        The function to average. Each argument is one observation: a float if the data have one column, and
        otherwise a row of floats. It must return one finite number, which must not depend on the order of the
        arguments that come from the same sample. An R function from rpy2 will do too. Leave it out to get a
        decorator with the options below.
    degree : int or tuple of int, optional
        The number of arguments that come from each sample, in order. For example, ``(1, 1)`` takes one
        observation from each of two samples. By default, all the arguments that have no default value come
        from one sample. There can be at most 18 arguments.
    bounds : (float, float), optional
        The lowest and highest value that the function can return. Intervals then stay inside this range, and
        a run can reach its precision even on data that show no variation. Make the range no wider than it
        must be, since the interval allows for rare values at its ends.
    symmetrize : bool, default False
        Whether to average the function over all orders of the arguments from each sample. Without this, the
        function is tried on a few terms, and is refused if their order matters.
    order_only : bool, default False
        Set this if the function only compares its arguments. The data may then hold ``inf`` and ``-inf``.
    compile : bool, default True
        Whether to try compiling the function with numba. That takes a second or two, and makes the function
        about 100 times faster, so False saves time on small data.
    max_terms : int, optional
        The most terms to attempt. Data with more terms are refused, so that a call does not run for hours.
        The default is 2e10 for a compiled kernel, and 2e8 for one that runs as Python.

    Returns
    -------
    Kernel or decorator
        The statistic, to pass to `estimate`, `sample_until` and the like. You can still call it as you would
        call `function`. If `function` was left out, the result is a decorator that makes the statistic.

    Raises
    ------
    TypeError
        If `function` is not callable, if it does not take as many arguments as `degree` says, or if `degree`
        is needed to tell how many it takes. The call that uses the kernel raises it if the function does not
        return one number, or is a function of whole samples (see the Notes).
    ValueError
        If `degree`, `bounds` or `max_terms` is out of range, or `symmetrize` would need more than 720 orders.
        The call that uses the kernel raises it if the function is not symmetric, if it returns a value that
        is not finite or is outside `bounds`, or if there are more than `max_terms` terms.

    See Also
    --------
    function_of : Combine statistics, as in a ratio of two means.

    Notes
    -----
    The kernel's values are always those that the function gives in Python. It is compiled only where that
    cannot change them, and the `method` of a result says whether it was. :doc:`/docs/kernels` lists what
    prevents compiling.

    A function of whole samples, such as ``np.median`` or a metric of scikit-learn, is not a kernel: averaged
    over single rows, a median would become the mean. Such a function is refused, or gets the warning
    ``whole_samples``, when it is first used on data. If you do mean to average one over rows, call it from a
    function of your own, and give `degree`.

    Examples
    --------
    The mean range of three observations:

    >>> import sequstat as su
    >>> @su.kernel
    ... def spread(a, b, c):
    ...     return max(a, b, c) - min(a, b, c)
    >>> result = su.estimate(spread, [1, 2, 4, 8])
    >>> result.estimate, result.method
    (5.75, 'compiled')

    The chance that a value of one sample exceeds a value of another by more than 2:

    >>> @su.kernel(degree=(1, 1), bounds=(0, 1), compile=False)
    ... def clearly_above(x, y):
    ...     return x > y + 2
    >>> su.estimate(clearly_above, [3, 5, 6, 9], [1, 2, 4, 5]).estimate
    0.5
    """
    limits = checks.bounds(bounds)
    symmetrize = checks.flag("symmetrize", symmetrize)
    order_only = checks.flag("order_only", order_only)
    compile = checks.flag("compile", compile)
    max_terms = checks.optional_count("max_terms", max_terms)

    def decorate(function: KernelFunction) -> UserKernel:
        if not callable(function):
            raise TypeError(
                f"kernel takes a function, got {function!r}; give options by name, as in su.kernel(degree=2)"
            )
        if is_r_type(type(function)):
            function, n_arguments = r_kernel(function)
            # The wrapper takes *rows, so only R knows the number of arguments. It cannot be compiled.
            degrees = _check_degree(function, n_arguments if degree is None and n_arguments else degree)
            return UserKernel(
                function,
                degrees,
                limits,
                symmetrize,
                order_only,
                compile=False,
                max_terms=max_terms,
                has_own_degree=degree is not None,
            )
        degrees = _check_degree(function, degree)
        if symmetrize and math.prod(map(math.factorial, degrees)) > _MAX_ORDERS:
            raise ValueError(
                f"degree={degree} has too many orders to symmetrize: the arguments can be ordered in more "
                f"than {_MAX_ORDERS} ways. Write a function that is symmetric itself"
            )
        return UserKernel(
            function, degrees, limits, symmetrize, order_only, compile, max_terms, degree is not None
        )

    return decorate if function is None else decorate(function)


def _check_degree(function: KernelFunction, degree: Degree) -> tuple[int, ...]:
    """Return the number of arguments from each sample, after checking that the function takes that many.

    If no degree is given, all the arguments that have no default come from one sample.
    """
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Some built-in functions do not reveal their signature.
        signature = None
    if degree is None:
        parameters = list(signature.parameters.values()) if signature else []
        if not parameters or any(p.kind is p.VAR_POSITIONAL for p in parameters):
            raise TypeError("the number of arguments cannot be read from this function; give degree=")
        degree = len([p for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD])
    degrees = tuple(checks.count("degree", m, 0) for m in np.array(degree, object, ndmin=1).tolist())
    if not 1 <= sum(degrees) <= _MAX_ARGUMENTS:
        raise ValueError(f"degree must add up to between 1 and {_MAX_ARGUMENTS} arguments, got {degree!r}")
    try:
        if signature:
            signature.bind(*range(sum(degrees)))
    except TypeError:
        need = checks.plural(sum(degrees), "argument")
        raise TypeError(f"degree={degree} calls for {need}, but the function takes {signature}") from None
    return degrees
