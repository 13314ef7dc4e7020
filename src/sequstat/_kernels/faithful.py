"""Keeping a compiled kernel faithful to Python.

numba's integers overflow, and its mathematical functions give NaN where Python's raise. So the functions
concerned are swapped for guarded ones, which raise near such a case and leave it to Python. Operators
cannot be swapped, so a kernel in which one could differ is not run compiled at all.
"""

import builtins
import functools
import math
import operator
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .loops import KernelFunction

_SAFE_INTEGER = 2**31
_SMALL_INTEGER = 1000  # a product of six of these fits in 64 bits
_PARTIAL = "sqrt log log2 log10 log1p exp expm1 sin cos tan asin acos sinh cosh acosh atanh gamma lgamma"


@functools.cache
def _guards() -> dict[object, object]:
    """What stands in for each function, and for the module `math`."""
    import numba

    def finite_result(function: Callable[[float], float]) -> object:
        def guard(x: float) -> float:
            result = function(x)
            if not math.isfinite(result):
                raise ArithmeticError
            return result

        return numba.njit(guard)

    def small_argument(function: Callable[[float], int]) -> object:
        def guard(x: float) -> int:
            if not -_SAFE_INTEGER < x < _SAFE_INTEGER:
                raise ArithmeticError
            return function(x)

        return numba.njit(guard)

    guards = {getattr(math, name): finite_result(getattr(math, name)) for name in _PARTIAL.split()}
    guards |= {f: small_argument(f) for f in (int, round, math.floor, math.ceil, math.trunc)}
    guards |= dict.fromkeys((pow, math.pow, math.fmod, math.ldexp))  # None cannot be compiled
    guarded_math = types.ModuleType("guarded_math")
    vars(guarded_math).update({n: guards.get(f, f) for n, f in vars(math).items() if not n.startswith("_")})
    return guards | {math: guarded_math}


def guarded(function: types.FunctionType) -> KernelFunction:
    """A copy of the function that sees the guards."""
    by_id = {id(original): guard for original, guard in _guards().items()}
    outside = {
        name: by_id.get(id(value), value) for name, value in (vars(builtins) | function.__globals__).items()
    }
    contents = [cell.cell_contents for cell in function.__closure__ or ()]
    closure = tuple(types.CellType(by_id.get(id(value), value)) for value in contents)
    return types.FunctionType(function.__code__, outside, function.__name__, function.__defaults__, closure)


class _Step(NamedTuple):
    """One operation of the compiled function."""

    action: object  # an operator or a function; "unassigned" for a variable that may have no value
    operands: tuple[Any, ...]  # their numba types
    result: Any
    of_absolute_value: bool  # whether the first operand comes straight from abs()


def could_differ(compiled: Any) -> bool:
    """Whether a function that numba has compiled might give a number where Python gives something else."""
    from numba.core import analysis, ir
    from numba.core import types as nb

    for overload in compiled.overloads.values():
        code = overload.type_annotation
        values = [line.value for block in code.blocks.values() for line in block.find_insts(ir.Assign)]
        constants = [v.value for v in values if isinstance(v, ir.Const | ir.Global | ir.FreeVar)]
        steps = list(_steps(code))

        integers = [abs(value) for value in constants if isinstance(value, int)]
        integers_can_grow = (
            max(integers, default=0) > _SMALL_INTEGER
            or bool(analysis.compute_cfg_from_blocks(code.blocks).loops())
            or any(isinstance(s.result, nb.Integer) and nb.float64 in s.operands for s in steps)
        )
        uses_numpy = any(map(_is_numpys, [*constants, *(step.action for step in steps)]))
        can_hide_nan = any(isinstance(s.result, nb.Boolean) or s.action in (min, max, sorted) for s in steps)
        if max(integers, default=0) >= _SAFE_INTEGER:
            return True
        if any(_differs(step, integers_can_grow, uses_numpy, can_hide_nan) for step in steps):
            return True
    return False


def _differs(step: _Step, integers_can_grow: bool, uses_numpy: bool, can_hide_nan: bool) -> bool:
    from numba.core import types as nb

    is_integer = isinstance(step.result, nb.Integer)
    on_booleans = bool(step.operands) and all(isinstance(kind, nb.Boolean) for kind in step.operands)
    if step.action is operator.pow:
        exponent = step.operands[1]
        is_always_real = isinstance(exponent, nb.IntegerLiteral) and exponent.literal_value >= 0
        return is_integer or (can_hide_nan and not is_always_real and not step.of_absolute_value)
    if step.action is operator.mul:
        return is_integer and integers_can_grow
    if step.action in (operator.add, operator.sub, operator.neg, sum):  # NumPy's booleans are no numbers
        return uses_numpy and on_booleans
    if step.action is operator.invert:  # ~True is −2
        return on_booleans
    if step.action in (operator.lshift, operator.rshift, "unassigned"):
        return True
    if step.action in (operator.is_, operator.is_not):
        return nb.none not in step.operands
    # The inside of another Python function is not seen here, nor are the outside values that it reads.
    is_helper = isinstance(step.action, types.FunctionType) and not _is_numpys(step.action)
    return is_helper or any(isinstance(kind, nb.Dispatcher) for kind in step.operands)


def _steps(code: Any) -> Iterator[_Step]:
    from numba.core import ir

    absolute_values = set()
    action: object
    for line in (line for block in code.blocks.values() for line in block.find_insts(ir.Assign)):
        value = line.value
        kind = getattr(value, "op", None)
        if kind in ("null", "undef"):
            action, operands = "unassigned", []
        elif kind == "call":
            action, operands = getattr(code.typemap[value.func.name], "typing_key", None), value.args
        elif kind == "unary":
            action, operands = value.fn, [value.value]
        elif kind == "binop":
            action, operands = value.fn, [value.lhs, value.rhs]
        elif kind == "inplace_binop":
            action, operands = value.immutable_fn, [value.lhs, value.rhs]
        else:
            continue
        names = [operand.name for operand in operands]
        if action in (abs, math.fabs, np.abs):
            absolute_values.add(line.target.name)
        kinds = tuple(code.typemap[name] for name in names)
        yield _Step(
            action, kinds, code.typemap[line.target.name], bool(names) and names[0] in absolute_values
        )


def _is_numpys(value: object) -> bool:
    module = getattr(value, "__module__", None) or type(value).__module__
    return value is np or module.partition(".")[0] == "numpy"
