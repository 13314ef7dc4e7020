"""Whether a compiled kernel is faithful to Python.

Functions can be guarded (see guards.py), but operators cannot. So numba's typed form of the kernel is read
step by step, and a kernel in which some operator could differ is not run compiled at all.
"""

import collections
import math
import operator
import types
from typing import Any, NamedTuple

import numpy as np

from .guards import SAFE_INTEGER

_SMALL_INTEGER = 1000  # a product of six of these fits in 64 bits
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod, divmod)
_KEEP_THE_SIGN = (operator.add, operator.mul, operator.truediv, operator.pow, min, max)

ADDS_BOOLEANS = """it adds booleans, and NumPy's own add as "or"; write 1.0 * (a > b) to count them"""
INVERTS_A_BOOLEAN = "it has ~ on a boolean, which in Python gives −1 or −2; write not"


class _Step(NamedTuple):
    """One operation of the compiled function."""

    action: object  # an operator or a function; "unassigned" for a variable that may have no value
    target: str  # the variable that it sets
    names: list[str]  # those that it reads
    operands: list[Any]  # their numba types
    result: Any


def why_it_could_differ(compiled: Any) -> str | None:
    """What might make a function that numba has compiled give a number where Python gives another."""
    reasons = (_Code(overload.type_annotation).reason() for overload in compiled.overloads.values())
    return next(filter(None, reasons), None)


def divides_safely(compiled: Any) -> bool:
    """Whether it divides by a variable that is never 0. A check for 0 would stop vector instructions."""
    return all(_Code(overload.type_annotation).divides_safely() for overload in compiled.overloads.values())


class _Code:
    """A function in numba's typed form."""

    def __init__(self, code: Any) -> None:
        from numba.core import analysis, ir

        lines = [line for block in code.blocks.values() for line in block.find_insts(ir.Assign)]
        constants = [line for line in lines if isinstance(line.value, ir.Const | ir.Global | ir.FreeVar)]
        self._constants = [(line.target.name, line.value.value) for line in constants]
        self._steps = [step for line in lines if (step := _as_step(line, code.typemap))]
        n_settings = collections.Counter(line.target.name for line in lines)
        origins = [*self._constants, *((step.target, step) for step in self._steps)]
        #: For each variable that is set in only one place, the constant or the step that sets it.
        self._origins = {name: origin for name, origin in origins if n_settings[name] == 1}
        self._has_loops = bool(analysis.compute_cfg_from_blocks(code.blocks).loops())

    def reason(self) -> str | None:
        if self._largest_integer() >= SAFE_INTEGER:
            return "it computes with a large integer; write that as a float"
        return next(filter(None, map(self._reason_in, self._steps)), None)

    def divides_safely(self) -> bool:
        if any(step.action is operator.pow and self._whole_exponent(step) is None for step in self._steps):
            return False
        divisors = [step.names[1] for step in self._steps if step.action in _DIVISIONS]
        return not all(map(self._is_constant, divisors)) and all(map(self._is_positive, divisors))

    def _reason_in(self, step: _Step) -> str | None:
        from numba.core import types as nb

        is_integer = isinstance(step.result, nb.Integer)
        on_booleans = bool(step.operands) and all(isinstance(kind, nb.Boolean) for kind in step.operands)
        if step.action is operator.pow and is_integer:
            return "it has a power of integers; write 2.0 ** k"
        if step.action is operator.pow and not self._is_real(step) and self._can_hide_nan():
            return "it compares, and has a power that may be complex; write abs(x) ** p or math.sqrt(x)"
        if step.action is operator.mul and is_integer and self._integers_can_grow():
            return "it multiplies integers that may be large; write one as a float"
        if step.action in (operator.add, operator.sub, operator.neg, sum) and on_booleans:
            return ADDS_BOOLEANS if self._uses_numpy() else None
        if step.action is operator.invert and on_booleans:
            return None if self._comes_from_numpy(step.names[0]) else INVERTS_A_BOOLEAN
        if step.action in (operator.lshift, operator.rshift):
            return "it shifts integers"
        if step.action == "unassigned":
            return "a variable may have no value"
        if step.action in (operator.is_, operator.is_not) and nb.none not in step.operands:
            return "it compares with is; write =="
        # The inside of another Python function is not seen here, nor are the outside values that it reads.
        is_helper = isinstance(step.action, types.FunctionType) and not _is_numpys(step.action)
        if is_helper or any(isinstance(kind, nb.Dispatcher) for kind in step.operands):
            return "it calls a function of your own; compile that with numba.njit"
        return None

    def _largest_integer(self) -> int:
        """Of the constants, but for those that only meet a float or a comparison, as in x < 5000."""
        from numba.core import types as nb

        steps = [step for step in self._steps if isinstance(step.result, nb.Float | nb.Boolean)]
        harmless = {name for step in steps for name in step.names if name.startswith("$")}  # used only once
        integers = [v for name, v in self._constants if isinstance(v, int) and name not in harmless]
        return max(map(abs, integers), default=0)

    def _integers_can_grow(self) -> bool:
        from numba.core import types as nb

        from_floats = (
            isinstance(step.result, nb.Integer) and nb.float64 in step.operands for step in self._steps
        )
        return self._has_loops or any(from_floats) or self._largest_integer() > _SMALL_INTEGER

    def _uses_numpy(self) -> bool:
        actions = [step.action for step in self._steps]
        return any(map(_is_numpys, [*(value for _, value in self._constants), *actions]))

    def _can_hide_nan(self) -> bool:
        from numba.core import types as nb

        steps = self._steps
        return any(isinstance(step.result, nb.Boolean) or step.action in (min, max, sorted) for step in steps)

    def _comes_from_numpy(self, name: str) -> bool:
        origin = self._origins.get(name)
        return isinstance(origin, _Step) and _is_numpys(origin.action)

    def _whole_exponent(self, power: _Step) -> int | None:
        exponent = self._origins.get(power.names[1])
        return exponent if isinstance(exponent, int) and exponent >= 0 else None

    def _is_real(self, power: _Step) -> bool:
        return self._whole_exponent(power) is not None or self._is_nonnegative(power.names[0])

    def _is_constant(self, name: str) -> bool:
        return isinstance(self._origins.get(name), int | float)

    def _is_positive(self, name: str) -> bool:
        """Whether it is a positive constant, or that plus something nonnegative."""
        step = self._origins.get(name)
        if not isinstance(step, _Step):
            return isinstance(step, int | float) and step > 0
        is_such_a_sum = step.action is operator.add and all(map(self._is_nonnegative, step.names))
        return is_such_a_sum and any(map(self._is_positive, step.names))

    def _are_equal(self, first: str, second: str) -> bool:
        """Whether they are one variable, or the same difference written twice."""
        a, b = self._origins.get(first), self._origins.get(second)
        if first == second or self._has_loops or not (isinstance(a, _Step) and isinstance(b, _Step)):
            return first == second
        return a.action is b.action is operator.sub and a.names == b.names

    def _is_nonnegative(self, name: str) -> bool:
        """Whether its making shows so, as that of dx**2 + dy*dy + 1 does."""
        step = self._origins.get(name)
        if not isinstance(step, _Step):
            return isinstance(step, int | float) and step >= 0
        is_square = step.action is operator.mul and self._are_equal(*step.names)
        is_even_power = step.action is operator.pow and self._whole_exponent(step) in (2, 4)
        if is_square or is_even_power or step.action in (abs, math.fabs, np.abs):
            return True
        return step.action in _KEEP_THE_SIGN and all(map(self._is_nonnegative, step.names))


def _as_step(line: Any, type_of: Any) -> _Step | None:
    from numba.core import types as nb

    value, kind = line.value, getattr(line.value, "op", None)
    action: object
    if kind in ("null", "undef"):
        action, operands = "unassigned", []
    elif kind == "call":
        function, operands = type_of[value.func.name], value.args
        is_arrays_method = isinstance(getattr(function, "this", None), nb.Array)
        action = np.ndarray if is_arrays_method else getattr(function, "typing_key", None)
    elif kind == "unary":
        action, operands = value.fn, [value.value]
    elif kind == "binop":
        action, operands = value.fn, [value.lhs, value.rhs]
    elif kind == "inplace_binop":
        action, operands = value.immutable_fn, [value.lhs, value.rhs]
    else:
        return None
    names, target = [operand.name for operand in operands], line.target.name
    return _Step(action, target, names, [type_of[name] for name in names], type_of[target])


def _is_numpys(value: object) -> bool:
    module = getattr(value, "__module__", None) or type(value).__module__
    return value is np or module.partition(".")[0] == "numpy"
