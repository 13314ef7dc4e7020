"""A user's function as loops: compiled by numba where it can be, otherwise Python."""

import inspect
import itertools
import types
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import cast

import numpy as np

from ..._base.jit import F
from ..._base.messages import warn
from ..._base.types import Floats
from . import loops
from .faithful import ADDS_BOOLEANS, INVERTS_A_BOOLEAN, divides_safely, why_it_could_differ
from .guards import guarded
from .loops import KernelFunction
from .plain import as_array

#: Turns a sample's rows into what the function is given.
Arguments = Callable[[Floats], Sequence[object] | Floats]


def argument_orders(degree: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Every order of the arguments that keeps each with its own sample."""
    ends = itertools.accumulate(degree)
    within = [itertools.permutations(range(end - m, end)) for m, end in zip(degree, ends, strict=True)]
    return (sum(order, ()) for order in itertools.product(*within))


def environment(function: KernelFunction) -> tuple[Hashable, ...]:
    """The outside values that a function reads. numba freezes them, so a change calls for a new build."""
    if not inspect.isfunction(function):
        return ()
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    values += function.__defaults__ or ()
    opened = set()
    for value in values:  # the list grows as modules are opened, to reach config.sub.limit
        if isinstance(value, types.ModuleType) and value not in opened:
            opened.add(value)
            values += [vars(value)[name] for name in names if name in vars(value)]
    return tuple(_fingerprint(value) for value in values)


def _names(code: types.CodeType) -> set[str]:
    nested = (_names(const) for const in code.co_consts if isinstance(const, types.CodeType))
    return set(code.co_names).union(*nested)


def _fingerprint(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, hash(value.tobytes())
    if isinstance(value, tuple):
        return tuple(map(_fingerprint, value))
    return repr(value) if isinstance(value, int | float | complex | str | np.generic) else id(value)


class Program:
    """One function run as Python, with the loops built for it so far."""

    compiled = False
    #: If compiling was tried in vain, why.
    obstacle: str | None = None

    def __init__(
        self, function: KernelFunction, degree: tuple[int, ...], symmetrize: bool, arguments: Arguments
    ) -> None:
        self.degree = degree
        self.symmetrize = symmetrize
        self.arguments = arguments
        #: The program that says what the kernel means.
        self.in_python = self
        if symmetrize:
            function = self._build(loops.averaged(function, list(argument_orders(degree))))
        self._function = function
        self._each = self._build(loops.each(function, sum(degree)))
        self._sweeps: dict[tuple[int, bool], loops.Sweep] = {}

    def _build(self, loop: F) -> F:
        return loop

    def values(self, *rows: Floats) -> Floats:
        out = np.empty(len(rows[0]))
        self._each(out, *map(self.arguments, rows))
        return out

    def sweep(self, newest: int, von_mises: bool) -> loops.Sweep:
        key = newest, von_mises
        if key not in self._sweeps:
            self._sweeps[key] = self._build(loops.sweep(self._function, self.degree, newest, von_mises))
        return self._sweeps[key]


class _Compiled(Program):
    """Only a speed-up. Whenever it raises, or gives a value that is not valid, `in_python` decides."""

    compiled = True

    def __init__(self, function: KernelFunction, in_python: Program) -> None:
        super().__init__(function, in_python.degree, in_python.symmetrize, as_array)
        self.in_python = in_python

    def _build(self, loop: F) -> F:
        import numba

        return cast(F, numba.njit(nogil=True, error_model="numpy")(loop))


def try_compiling(function: KernelFunction, python: Program, rows: list[Floats]) -> Program:
    """The compiled program if numba takes the function and keeps its meaning; else `python`, told why."""
    if not isinstance(function, types.FunctionType):
        return python
    import numba

    expected = python.values(*rows)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compiled = numba.njit(nogil=True, error_model="python", boundscheck=True)(guarded(function))
            program = _Compiled(compiled, python)
            found = program.values(*rows)
        python.obstacle = why_it_could_differ(compiled)
        if divides_safely(compiled):
            unchecked = numba.njit(nogil=True, error_model="numpy", boundscheck=True)(guarded(function))
            program = _Compiled(unchecked, python)
    except Exception:  # numba refuses in many ways, and Python is right in all of them
        python.obstacle = "it uses something that numba lacks or does otherwise, such as round(x, 2)"
        return python
    agrees = np.allclose(found, expected, rtol=1e-9, atol=1e-9 * np.abs(expected).max())
    if not agrees and python.obstacle in (ADDS_BOOLEANS, INVERTS_A_BOOLEAN):
        warn(f"the kernel {function.__name__} may not mean what you intend: {python.obstacle}")
    return program if agrees and not python.obstacle else python
