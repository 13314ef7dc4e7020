"""Guards for the functions whose compiled forms part from Python's.

numba's integers overflow, and its mathematical functions give NaN where Python's raise. So the functions
concerned are swapped for guarded ones, which raise near such a case and leave it to Python.
"""

import builtins
import functools
import math
import types
from collections.abc import Callable

from .loops import KernelFunction

SAFE_INTEGER = 2**31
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

    def finite_power(x: float, y: float) -> float:
        result = math.pow(float(x), float(y))
        if not math.isfinite(result):
            raise ArithmeticError
        return result

    def small_argument(function: Callable[[float], int]) -> object:
        def guard(x: float) -> int:
            if not -SAFE_INTEGER < x < SAFE_INTEGER:
                raise ArithmeticError
            return function(x)

        return numba.njit(guard)

    guards = {getattr(math, name): finite_result(getattr(math, name)) for name in _PARTIAL.split()}
    guards |= {f: small_argument(f) for f in (int, round, math.floor, math.ceil, math.trunc)}
    guards[math.pow] = numba.njit(finite_power)
    guards |= dict.fromkeys((pow, math.fmod, math.ldexp))  # None cannot be compiled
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
    defaults = tuple(by_id.get(id(value), value) for value in function.__defaults__ or ())
    return types.FunctionType(function.__code__, outside, function.__name__, defaults, closure)
