"""A user's function together with its loops, compiled by numba where that is safe and otherwise in Python.

The Python program defines what the kernel means. The compiled one is only a faster way to the same values.
"""

import inspect
import itertools
import types
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import cast

import numpy as np

from ..._base import F, Floats, Notice, warn
from . import loops
from .guards import guarded
from .loops import KernelFunction
from .plain import as_array

#: On a few trial terms, the compiled function must agree with Python to this relative tolerance. It allows
#: for rounding; a larger difference means that numba reads the function differently.
_AGREEMENT = 1e-9

#: A function that puts a sample's rows into the form that the user's function is given; see plain.py.
Arguments = Callable[[Floats], Sequence[object] | Floats]


def argument_orders(degree: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Every order of the kernel's arguments that keeps each with its own sample.

    For the degree (2, 1), these are (0, 1, 2) and (1, 0, 2).
    """
    ends = itertools.accumulate(degree)
    within = [itertools.permutations(range(end - m, end)) for m, end in zip(degree, ends, strict=True)]
    return (sum(order, ()) for order in itertools.product(*within))


def environment(function: KernelFunction) -> tuple[Hashable, ...]:
    """A fingerprint of the outside values that a function reads: its globals, closure and defaults.

    numba freezes these values when it compiles, so the function must be compiled again if they change.
    """
    if not inspect.isfunction(function):
        return ()
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    values += function.__defaults__ or ()
    opened = set()
    # The list grows as modules are opened, so the loop also reaches a value such as config.sub.limit.
    for value in values:
        if isinstance(value, types.ModuleType) and value not in opened:
            opened.add(value)
            values += [vars(value)[name] for name in names if name in vars(value)]
    return tuple(_fingerprint(value) for value in values)


def _names(code: types.CodeType) -> set[str]:
    """The global and attribute names that the code uses, including those in its nested functions."""
    nested = (_names(const) for const in code.co_consts if isinstance(const, types.CodeType))
    return set(code.co_names).union(*nested)


def _fingerprint(value: object) -> Hashable:
    """A key that follows the content of an array, tuple, number or string, and the identity of all else."""
    if isinstance(value, np.ndarray):
        return value.shape, hash(value.tobytes())
    if isinstance(value, tuple):
        return tuple(map(_fingerprint, value))
    return repr(value) if isinstance(value, int | float | complex | str | np.generic) else id(value)


class Program:
    """A user's function run as Python, with the loops that have been built for it so far."""

    compiled = False
    #: The reason why the function was not compiled, if that was tried and the reason is known.
    obstacle: str | None = None

    def __init__(
        self, function: KernelFunction, degree: tuple[int, ...], symmetrize: bool, arguments: Arguments
    ) -> None:
        self.degree = degree
        self.symmetrize = symmetrize
        self.arguments = arguments
        #: The Python program, which defines what the kernel means.
        self.in_python = self
        if symmetrize:
            function = self._build(loops.averaged(function, list(argument_orders(degree))))
        self._function = function
        self._each = self._build(loops.each(function, sum(degree)))
        self._sweeps: dict[tuple[int, bool], loops.Sweep] = {}

    def _build(self, loop: F) -> F:
        """Make a loop ready to run. In Python there is nothing to do."""
        return loop

    def values(self, *rows: Floats) -> Floats:
        """The kernel's values at many terms, given one array per argument with one row per term."""
        out = np.empty(len(rows[0]))
        self._each(out, *map(self.arguments, rows))
        return out

    def sweep(self, newest: int, von_mises: bool) -> loops.Sweep:
        """The loop that adds terms to the row sums, built at its first use; see `loops.sweep`."""
        key = newest, von_mises
        if key not in self._sweeps:
            self._sweeps[key] = self._build(loops.sweep(self._function, self.degree, newest, von_mises))
        return self._sweeps[key]


class _Compiled(Program):
    """A program whose loops are compiled.

    Whenever it raises, or gives a value that is not valid, the caller repeats the work with `in_python`.
    """

    compiled = True

    def __init__(self, function: KernelFunction, in_python: Program) -> None:
        super().__init__(function, in_python.degree, in_python.symmetrize, as_array)
        self.in_python = in_python

    def _build(self, loop: F) -> F:
        import numba

        return cast(F, numba.njit(nogil=True, error_model="numpy")(loop))


def try_compiling(function: KernelFunction, python: Program, rows: list[Floats]) -> Program:
    """Return a compiled program if numba takes the function and keeps its meaning, and otherwise `python`.

    `rows` holds a few terms on which the two are compared. If a reason not to compile is found, it is left
    in `python.obstacle`.
    """
    if not isinstance(function, types.FunctionType):
        return python
    import numba

    expected = python.values(*rows)
    try:
        from . import faithful

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compiled = numba.njit(nogil=True, error_model="python", boundscheck=True)(guarded(function))
            program = _Compiled(compiled, python)
            found = program.values(*rows)
        python.obstacle = faithful.why_it_could_differ(compiled)
        if faithful.divides_safely(compiled):
            # The error model "numpy" leaves out the check for division by zero.
            unchecked = numba.njit(nogil=True, error_model="numpy", boundscheck=True)(guarded(function))
            program = _Compiled(unchecked, python)
    except Exception:  # numba can refuse a function in many ways, and Python serves in all of them.
        python.obstacle = "it uses something that numba lacks or computes differently, such as round(x, 2)"
        return python
    agrees = np.allclose(found, expected, rtol=_AGREEMENT, atol=_AGREEMENT * np.abs(expected).max())
    if not agrees and isinstance(python.obstacle, Notice):
        warn(
            Notice(
                python.obstacle.code,
                "the kernel {name} may not mean what you intend: {reason}",
                name=function.__name__,
                reason=python.obstacle,
            )
        )
    return program if agrees and not python.obstacle else python
