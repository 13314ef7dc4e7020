"""Deciding whether a compiled kernel gives the same values as Python would.

Functions can be replaced by guarded ones (see guards.py), but operators cannot. So numba's typed form of the
kernel is read step by step, and a kernel in which some operator could differ is not run compiled at all.

Importing this file loads numba, so it is imported only when a kernel is about to be compiled.
"""

import collections
import math
import operator
import types
from typing import Any, NamedTuple

import numpy as np
from numba.core import analysis, ir
from numba.core import types as nb

from ..._base import Notice
from .guards import SAFE_INTEGER

#: Integers may be multiplied only if no integer constant is larger than this. A product of six such integers
#: still fits in 64 bits, beyond which numba's integers wrap around and Python's do not.
_SMALL_INTEGER = 1000

_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod, divmod)
#: These operations give a nonnegative result when all their operands are nonnegative.
_KEEP_THE_SIGN = (operator.add, operator.mul, operator.truediv, operator.pow, min, max)

#: These two reasons not to compile are also signs that the function may not mean what its author intended.
#: So they are notices, of which the user may be warned.
_ADDS_BOOLEANS = Notice(
    "boolean_arithmetic",
    "it adds booleans, and for NumPy's booleans True + True is True; to count them, write 1.0 * (a > b)",
)
_INVERTS_A_BOOLEAN = Notice(
    "boolean_arithmetic",
    "it applies ~ to a boolean, which in Python gives −1 or −2; use the operator 'not' instead",
)


class _Step(NamedTuple):
    """One operation of the compiled function, such as c = a + b."""

    #: The operator or function. It is "unassigned" where a variable may have no value.
    action: object
    #: The name of the variable that the step sets.
    target: str
    #: The names of the variables that the step reads.
    names: list[str]
    #: The numba types of the variables that the step reads.
    operands: list[Any]
    #: The numba type of the variable that the step sets.
    result: Any


def why_it_could_differ(compiled: Any) -> str | None:
    """A reason why the compiled function might give another number than Python, or None if there is none."""
    reasons = (_Code(overload.type_annotation).reason() for overload in compiled.overloads.values())
    return next(filter(None, reasons), None)


def divides_safely(compiled: Any) -> bool:
    """Whether the compiled function divides by a variable, and none of its divisors can be 0.

    Such a function is worth compiling again without numba's check for 0, which rules out vector instructions.
    """
    return all(_Code(overload.type_annotation).divides_safely() for overload in compiled.overloads.values())


class _Code:
    """A function in numba's typed form, as a list of steps, and what can be deduced from them.

    In that form each intermediate result has a variable, whose name starts with "$".
    """

    def __init__(self, code: Any) -> None:
        lines = [line for block in code.blocks.values() for line in block.find_insts(ir.Assign)]
        constants = [line for line in lines if isinstance(line.value, ir.Const | ir.Global | ir.FreeVar)]
        #: The name and value of each literal, and of each outside value that the function reads.
        self._constants = [(line.target.name, line.value.value) for line in constants]
        self._steps = [step for line in lines if (step := _as_step(line, code.typemap))]
        n_assignments = collections.Counter(line.target.name for line in lines)
        origins = [*self._constants, *((step.target, step) for step in self._steps)]
        #: The constant or the step that sets each variable, for the variables that are set in only one place.
        self._origins = {name: origin for name, origin in origins if n_assignments[name] == 1}
        self._has_loops = bool(analysis.compute_cfg_from_blocks(code.blocks).loops())

    def reason(self) -> str | None:
        """The first reason found why the compiled function could differ from Python, or None."""
        if self._largest_integer() >= SAFE_INTEGER:
            return "it computes with a large integer; write that as a float"
        return next(filter(None, map(self._reason_in, self._steps)), None)

    def divides_safely(self) -> bool:
        """Whether some divisor is a variable, and every divisor is sure to be positive."""
        # A power may hide a division, as x ** -1 does.
        if any(step.action is operator.pow and self._whole_exponent(step) is None for step in self._steps):
            return False
        divisors = [step.names[1] for step in self._steps if step.action in _DIVISIONS]
        return not all(map(self._is_constant, divisors)) and all(map(self._is_positive, divisors))

    def _reason_in(self, step: _Step) -> str | None:
        """The reason why one step could differ from Python, or None."""
        is_integer = isinstance(step.result, nb.Integer)
        on_booleans = bool(step.operands) and all(isinstance(kind, nb.Boolean) for kind in step.operands)
        if step.action is operator.pow and is_integer:
            return "it has a power of integers; write 2.0 ** k"
        if step.action is operator.pow and not self._is_real(step) and self._can_hide_nan():
            return (
                "it has both a comparison and a power that may be complex; write abs(x) ** p or math.sqrt(x)"
            )
        if step.action is operator.mul and is_integer and self._integers_can_grow():
            return "it multiplies integers that may be large; write one as a float"
        if step.action in (operator.add, operator.sub, operator.neg, sum) and on_booleans:
            # numba adds booleans as Python does, so only a function that may meet NumPy's can differ.
            return _ADDS_BOOLEANS if self._uses_numpy() else None
        if step.action is operator.invert and on_booleans:
            # numba takes ~ for "not". That is right for NumPy's booleans, but not for Python's.
            return None if self._comes_from_numpy(step.names[0]) else _INVERTS_A_BOOLEAN
        if step.action in (operator.lshift, operator.rshift):
            return "it shifts integers"
        if step.action == "unassigned":
            return "one of its variables may be read before it is set"
        if step.action in (operator.is_, operator.is_not) and nb.none not in step.operands:
            return "it compares with the operator 'is'; use == instead"
        # The inside of another Python function is not seen here, nor are the outside values that it reads.
        is_helper = isinstance(step.action, types.FunctionType) and not _is_numpys(step.action)
        if is_helper or any(isinstance(kind, nb.Dispatcher) for kind in step.operands):
            return "it calls a function of your own; compile that with numba.njit"
        return None

    def _largest_integer(self) -> int:
        """The largest absolute value among the integer constants that could lead to an overflow.

        A constant is harmless if its only use gives a float or a boolean, as in x / 5000 or x < 5000.
        """
        steps = [step for step in self._steps if isinstance(step.result, nb.Float | nb.Boolean)]
        # A variable whose name starts with "$" is used only once, so it cannot reach any other step.
        harmless = {name for step in steps for name in step.names if name.startswith("$")}
        integers = [v for name, v in self._constants if isinstance(v, int) and name not in harmless]
        return max(map(abs, integers), default=0)

    def _integers_can_grow(self) -> bool:
        """Whether an integer might be large: from a loop, from rounding a float, or from a constant."""
        from_floats = (
            isinstance(step.result, nb.Integer) and nb.float64 in step.operands for step in self._steps
        )
        return self._has_loops or any(from_floats) or self._largest_integer() > _SMALL_INTEGER

    def _uses_numpy(self) -> bool:
        """Whether the function refers to NumPy, or calls one of its functions or an array's method."""
        has_numpy_constant = any(_is_numpys(value) for _, value in self._constants)
        return has_numpy_constant or any(_is_numpys(step.action) for step in self._steps)

    def _can_hide_nan(self) -> bool:
        """Whether the function compares values, so that a NaN could vanish on the way to its result.

        A power that is complex in Python is NaN when compiled. That is harmless only if the NaN is returned,
        since Python then evaluates the term again.
        """
        return any(
            isinstance(step.result, nb.Boolean) or step.action in (min, max, sorted) for step in self._steps
        )

    def _comes_from_numpy(self, name: str) -> bool:
        """Whether the variable holds the result of a NumPy function or of an array's method."""
        origin = self._origins.get(name)
        return isinstance(origin, _Step) and _is_numpys(origin.action)

    def _whole_exponent(self, power: _Step) -> int | None:
        """The exponent of a power if it is a constant nonnegative integer, and otherwise None."""
        exponent = self._origins.get(power.names[1])
        return exponent if isinstance(exponent, int) and exponent >= 0 else None

    def _is_real(self, power: _Step) -> bool:
        """Whether a power is sure not to be a complex number in Python."""
        return self._whole_exponent(power) is not None or self._is_nonnegative(power.names[0])

    def _is_constant(self, name: str) -> bool:
        return isinstance(self._origins.get(name), int | float)

    def _is_positive(self, name: str) -> bool:
        """Whether the variable is a positive constant, or such a constant plus nonnegative terms."""
        step = self._origins.get(name)
        if not isinstance(step, _Step):
            return isinstance(step, int | float) and step > 0
        is_nonnegative_sum = step.action is operator.add and all(map(self._is_nonnegative, step.names))
        return is_nonnegative_sum and any(map(self._is_positive, step.names))

    def _are_equal(self, first: str, second: str) -> bool:
        """Whether two variables are the same one, or the same difference, as in (a − b) * (a − b)."""
        if first == second:
            return True
        a, b = self._origins.get(first), self._origins.get(second)
        if self._has_loops or not isinstance(a, _Step) or not isinstance(b, _Step):
            return False
        return a.action is operator.sub and b.action is operator.sub and a.names == b.names

    def _is_nonnegative(self, name: str) -> bool:
        """Whether the way in which a variable is computed shows it to be nonnegative, as in dx**2 + dy*dy."""
        step = self._origins.get(name)
        if not isinstance(step, _Step):
            return isinstance(step, int | float) and step >= 0
        is_square = step.action is operator.mul and self._are_equal(*step.names)
        is_even_power = step.action is operator.pow and self._whole_exponent(step) in (2, 4)
        if is_square or is_even_power or step.action in (abs, math.fabs, np.abs):
            return True
        return step.action in _KEEP_THE_SIGN and all(map(self._is_nonnegative, step.names))


def _as_step(line: Any, type_of: Any) -> _Step | None:
    """Describe one of numba's assignments as a `_Step`, or return None if it is of no interest here."""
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
    """Whether the value is NumPy itself, or one of its functions, classes or objects."""
    module = getattr(value, "__module__", None) or type(value).__module__
    return value is np or module.partition(".")[0] == "numpy"
