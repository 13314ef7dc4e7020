"""A user's function as loops: compiled by numba where it can be, otherwise Python."""

import inspect
import itertools
import types
import warnings
from collections.abc import Hashable, Iterator
from typing import cast

import numpy as np

from .._base.jit import F
from .._base.types import Floats
from . import loops
from .loops import KernelFunction


def argument_orders(degree: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Every order of the arguments that keeps each with its own sample."""
    ends = itertools.accumulate(degree)
    within = [itertools.permutations(range(end - m, end)) for m, end in zip(degree, ends, strict=True)]
    return (sum(order, ()) for order in itertools.product(*within))


def as_argument(rows: Floats) -> Floats:
    """Rows as the function sees them: numbers for one column, otherwise read-only vectors."""
    view = np.ascontiguousarray(rows[:, 0] if rows.shape[1] == 1 else rows).view()
    view.setflags(write=False)
    return view


def environment(function: KernelFunction) -> tuple[Hashable, ...]:
    """The outside values that a function reads. numba freezes them, so a change calls for a new build."""
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        return ()
    names = sorted(_names(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += inspect.getclosurevars(function).nonlocals.values()
    modules = [value for value in values if isinstance(value, types.ModuleType)]
    values += [vars(module)[name] for module in modules for name in names if name in vars(module)]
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
    """One function in one mode of running, with the loops built for it so far."""

    def __init__(
        self, function: KernelFunction, degree: tuple[int, ...], symmetrize: bool, compiled: bool
    ) -> None:
        self.degree = degree
        self.compiled = compiled
        if compiled:
            function = self._build(getattr(function, "py_func", function), boundscheck=True)
        if symmetrize:
            function = self._build(loops.averaged(function, list(argument_orders(degree))))
        self.function = function
        self._each = self._build(loops.each(function, sum(degree)))
        self._sweeps: dict[tuple[int, bool], loops.Sweep] = {}

    def _build(self, function: F, boundscheck: bool | None = None) -> F:
        if not self.compiled:
            return function
        import numba

        return cast(F, numba.njit(nogil=True, error_model="numpy", boundscheck=boundscheck)(function))

    def values(self, *rows: Floats) -> Floats:
        out = np.empty(len(rows[0]))
        self._each(out, *map(as_argument, rows))
        return out

    def sweep(self, newest: int, von_mises: bool) -> loops.Sweep:
        key = newest, von_mises
        if key not in self._sweeps:
            self._sweeps[key] = self._build(loops.sweep(self.function, self.degree, newest, von_mises))
        return self._sweeps[key]


def try_compiling(function: KernelFunction, python: Program, symmetrize: bool, rows: list[Floats]) -> Program:
    """The compiled program if numba takes the function and agrees with Python on `rows`; else `python`."""
    expected = python.values(*rows)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            program = Program(function, python.degree, symmetrize, compiled=True)
            found = program.values(*rows)
    except Exception:  # numba refuses in many ways, and Python is right in all of them
        return python
    agrees = np.allclose(found, expected, rtol=1e-9, atol=1e-9 * np.abs(expected).max())
    return program if agrees else python
