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
    """Turn a function of a few observations into a kernel.

    Each argument is a float when the data have one column, and otherwise a row of floats. The kernel means
    what it gives in Python. It is compiled by numba where that cannot change its value, and a result's
    `method` says whether it was. A function of whole samples, such as ``np.median`` or a metric of
    scikit-learn's, is no kernel. It is refused or warned of when it meets the data. To average one over rows
    anyway, call it from a function of your own, and give `degree`.

    Parameters
    ----------
    degree : int or tuple of int, optional
        How many arguments come from each sample, in order. By default, all come from one sample.
    bounds : (low, high), optional
        The range of the function's values. Intervals stay inside it, and a run can then end on data
        that show no variation. A value outside it is an error.
    symmetrize : bool
        Average over the orders of the arguments within each sample. Without it, a function that a spot
        check finds asymmetric is refused.
    order_only : bool
        The function only compares its arguments, so ±inf is a valid observation.
    compile : bool
        False runs the function as Python without trying numba.
    max_terms : int, optional
        The largest enumeration to attempt: by default 2e10 terms compiled, 2e8 in Python.

    Examples
    --------
    >>> import sequstat as su
    >>> @su.kernel(degree=3)
    ... def spread(a, b, c):
    ...     return max(a, b, c) - min(a, b, c)
    >>> r = su.estimate(spread, [1, 2, 4, 8])
    >>> r.estimate, r.method
    (5.75, 'compiled')
    """
    limits = checks.bounds(bounds)
    symmetrize = checks.flag("symmetrize", symmetrize)
    order_only = checks.flag("order_only", order_only)
    compile = checks.flag("compile", compile)
    max_terms = checks.optional_count("max_terms", max_terms)

    def decorate(function: KernelFunction) -> UserKernel:
        if not callable(function):
            raise TypeError(f"kernel takes a function, got {function!r}; write kernel(degree=...)")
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
            raise ValueError(f"degree={degree} has too many orders to symmetrize; write a symmetric function")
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
