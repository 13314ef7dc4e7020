"""A user's own function as a kernel."""

import inspect
import itertools
import math
import numbers
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._base.r_values import is_r_type, r_kernel
from .._base.types import Floats, Samples
from .base import UNBOUNDED, Kernel
from .compiler import Program, argument_orders, as_argument, environment, try_compiling
from .terms import count_terms, draw_terms

_SPOT_CHECKS = 24
_MAX_TERMS = {True: 2 * 10**10, False: 2 * 10**8}  # compiled or not: minutes of work either way


class UserKernel(Kernel):
    """Made by `kernel`. Calling it calls the function."""

    width = None

    def __init__(
        self,
        function: Callable[..., Any],
        degree: tuple[int, ...],
        bounds: tuple[float, float],
        symmetrize: bool,
        order_only: bool,
        compile: bool,
        max_terms: int | None,
    ) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)
        self.__doc__ = getattr(function, "__doc__", None)
        self.degree, self.bounds, self.order_only = degree, bounds, order_only
        self._symmetrize, self._compile, self._max_terms = symmetrize, compile, max_terms
        self._programs: dict[Any, Program] = {}

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_programs": {}}
        module = sys.modules.get(getattr(self.function, "__module__", ""))
        if getattr(module, self.name, None) is self and module is not sys.modules["__main__"]:
            state["function"] = _ByName(self.function.__module__, self.name)
        return state

    def prepare(self, samples: Samples) -> str:
        rows = self._spot_rows(samples)
        self._check_symmetry(rows)
        return "compiled" if self.program(rows).compiled else "python"

    def program(self, rows: Sequence[Floats]) -> Program:
        """The loops for arguments like `rows`, one array per argument; built once."""
        key = tuple(x.shape[1] == 1 for x in rows), environment(self.function)
        if key not in self._programs:
            program = Program(self.function, self.degree, self._symmetrize, compiled=False)
            if self._compile:
                program = try_compiling(self.function, program, self._symmetrize, [x[:8] for x in rows])
            self._programs = {k: p for k, p in self._programs.items() if k[1] == key[1]} | {key: program}
        return self._programs[key]

    def program_for(self, samples: Samples) -> Program:
        return self.program(self._spot_rows(samples))

    def term_limit(self, compiled: bool) -> int:
        return self._max_terms or _MAX_TERMS[compiled]

    def require_feasible(self, sizes: Sequence[int], compiled: bool, lead: str = "") -> None:
        terms, limit = count_terms(sizes, self.degree), self.term_limit(compiled)
        if terms > limit:
            raise ValueError(
                f"{lead}{self.name} on {' + '.join(f'{n:,}' for n in sizes)} rows has {terms:,} terms, too "
                f"many to finish (the limit for a {'compiled' if compiled else 'Python'} kernel is "
                f"{limit:,}). Use an incomplete U-statistic, su.estimate(..., n_terms=1_000_000), or raise "
                "max_terms= in su.kernel"
            )

    def values(self, *rows: Floats) -> Floats:
        values = self.program(rows).values(*rows)
        low, high = self.finite_bounds
        valid = (low <= values) & (values <= high)
        if not valid.all():
            term = int(valid.argmin())
            raise self.bad_value(values[term], [as_argument(x)[term] for x in rows])
        return values

    @property
    def finite_bounds(self) -> tuple[float, float]:
        slack = 1e-12 * max((abs(b) for b in self.bounds if math.isfinite(b)), default=0.0)
        return max(self.bounds[0] - slack, -sys.float_info.max), min(
            self.bounds[1] + slack, sys.float_info.max
        )

    def bad_value(self, value: float, arguments: Sequence[Any]) -> ValueError:
        problem = f"outside its bounds {self.bounds}" if math.isfinite(value) else "not a finite number"
        return ValueError(f"{self._call_text(arguments)} returned {value}, which is {problem}")

    def _call_text(self, arguments: Sequence[Any]) -> str:
        return f"{self.name}({', '.join(str(np.asarray(a).tolist()) for a in arguments)})"

    def _spot_rows(self, samples: Samples) -> list[Floats]:
        terms = draw_terms(np.random.default_rng(0), [len(x) for x in samples], self.degree, _SPOT_CHECKS)
        return [x[i] for x, index in zip(samples, terms, strict=True) for i in index.T]

    def _spot_value(self, arguments: Sequence[Any]) -> float:
        try:
            with np.errstate(all="ignore"):
                value = self.function(*arguments)
        except Exception as error:
            error.add_note(f"raised by the kernel call {self._call_text(arguments)}")
            raise
        if not isinstance(value, numbers.Real | np.bool_):
            raise TypeError(
                f"{self._call_text(arguments)} returned {value!r}, but a kernel returns one number. "
                "For arguments from separate samples, give one degree each, such as degree=(1, 1)"
            )
        if not math.isfinite(value):
            raise self.bad_value(float(value), arguments)
        return float(value)

    def _check_symmetry(self, rows: Sequence[Floats]) -> None:
        """Try a few terms in several orders. Swaps of neighbours generate every order."""
        terms = list(zip(*map(as_argument, rows), strict=True))
        values = [self._spot_value(term) for term in terms]
        if self._symmetrize:
            return
        ends = set(itertools.accumulate(self.degree))
        rounding = 1e-9 * (max(values) - min(values)) + 1e-13 * max(map(abs, values))
        for (term, value), j in itertools.product(zip(terms, values, strict=True), range(1, len(rows))):
            if j in ends:
                continue
            swapped = (*term[: j - 1], term[j], term[j - 1], *term[j + 1 :])
            other = self._spot_value(swapped)
            if abs(other - value) > rounding:
                raise ValueError(
                    f"the kernel is not symmetric: {self._call_text(term)} = {value:.12g} but "
                    f"{self._call_text(swapped)} = {other:.12g}. Correct it, or pass symmetrize=True to "
                    "su.kernel to average over the orders of its arguments"
                )


class _ByName:
    """Pickles as the function inside a module-level kernel, whose name the decorator has taken over."""

    def __init__(self, module: str, name: str) -> None:
        self.path = module, name

    def __reduce__(self) -> tuple[Any, ...]:
        return _function_of, self.path


def _function_of(module: str, name: str) -> Callable[..., Any]:
    return getattr(__import__(module, fromlist=[name]), name).function


def kernel(
    function: Callable[..., Any] | None = None,
    /,
    *,
    degree: int | Sequence[int] | None = None,
    bounds: tuple[float, float] | None = None,
    symmetrize: bool = False,
    order_only: bool = False,
    compile: bool = True,
    max_terms: int | None = None,
) -> Any:
    """Turn a function of a few observations into a kernel.

    Each argument is a number when the data have one column, and otherwise a row. The function is
    compiled by numba where it can be, and run as Python where it cannot; a result's `method` says which.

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
    options = (
        check_bounds(bounds),
        checks.flag("symmetrize", symmetrize),
        checks.flag("order_only", order_only),
        checks.flag("compile", compile),
        None if max_terms is None else checks.count("max_terms", max_terms),
    )

    def decorate(function: Callable[..., Any]) -> UserKernel:
        if not callable(function):
            raise TypeError(f"kernel takes a function, got {function!r}; write kernel(degree=...)")
        if is_r_type(type(function)):
            function, arguments = r_kernel(function)
            return UserKernel(
                function,
                _check_degree(function, arguments or None if degree is None else degree),
                *options[:3],
                False,
                options[4],
            )
        degrees = _check_degree(function, degree)
        if symmetrize and len(list(itertools.islice(argument_orders(degrees), 721))) > 720:
            raise ValueError(f"degree={degree} has too many orders to symmetrize; write a symmetric function")
        return UserKernel(function, degrees, *options)

    return decorate if function is None else decorate(function)


def check_bounds(bounds: Any) -> tuple[float, float]:
    if bounds is None:
        return UNBOUNDED
    if np.shape(bounds) != (2,) or not checks.number("bounds", bounds[0]) < checks.number(
        "bounds", bounds[1]
    ):
        raise ValueError(f"bounds must be (low, high) with low < high, got {bounds!r}")
    return float(bounds[0]), float(bounds[1])


def _check_degree(function: Callable[..., Any], degree: Any) -> tuple[int, ...]:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        signature = None
    if degree is None:
        parameters = list(signature.parameters.values()) if signature else []
        if not parameters or any(p.kind is p.VAR_POSITIONAL for p in parameters):
            raise TypeError("the number of arguments cannot be read from this function; give degree=")
        degree = sum(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in parameters)
    degrees = tuple(checks.count("degree", m, 0) for m in (degree if np.ndim(degree) else [degree]))
    if not 1 <= sum(degrees) <= 18:  # Python nests at most 20 loops
        raise ValueError(f"degree must add up to between 1 and 18 arguments, got {degree!r}")
    try:
        if signature:
            signature.bind(*range(sum(degrees)))
    except TypeError:
        need = checks.plural(sum(degrees), "argument")
        raise TypeError(f"degree={degree} calls for {need}, but the function takes {signature}") from None
    return degrees
