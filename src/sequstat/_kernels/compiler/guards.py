"""Guards for the functions that behave differently when compiled than in Python.

numba's integers overflow, and its mathematical functions give NaN or infinity where Python's raise. So the
functions concerned are swapped for guarded ones, which raise in such a case. The terms are then evaluated
again in Python.
"""

import builtins
import functools
import math
import types
from collections.abc import Callable

from .loops import KernelFunction

#: An integer constant or a rounded float of this size or more is left to Python, whose integers cannot
#: overflow. A product of two smaller ones fits in numba's 64 bits.
SAFE_INTEGER = 2**31

#: These functions of `math` raise in Python on some arguments, as sqrt(−1) and exp(1000) do.
_MAY_RAISE = "sqrt log log2 log10 log1p exp expm1 sin cos tan asin acos sinh cosh acosh atanh gamma lgamma"


@functools.cache
def _guards() -> dict[object, object]:
    """A map from each function concerned, and from the module `math`, to its guarded replacement."""
    import numba

    @numba.njit
    def finite(result: float) -> float:
        if not math.isfinite(result):
            raise ArithmeticError
        return result

    def finite_result(function: Callable[[float], float]) -> object:
        return numba.njit(lambda x: finite(function(x)))

    def small_argument(function: Callable[[float], int]) -> object:
        def guard(x: float) -> int:
            if not -SAFE_INTEGER < x < SAFE_INTEGER:
                raise ArithmeticError
            return function(x)

        return numba.njit(guard)

    guards = {getattr(math, name): finite_result(getattr(math, name)) for name in _MAY_RAISE.split()}
    guards |= {f: small_argument(f) for f in (int, round, math.floor, math.ceil, math.trunc)}
    guards[math.pow] = numba.njit(lambda x, y: finite(math.pow(float(x), float(y))))
    # These have no guard. A call of None cannot be compiled, so a kernel that uses one runs as Python.
    guards |= dict.fromkeys((pow, math.fmod, math.ldexp))
    guarded_math = types.ModuleType("guarded_math")
    vars(guarded_math).update({n: guards.get(f, f) for n, f in vars(math).items() if not n.startswith("_")})
    return guards | {math: guarded_math}


def guarded(function: types.FunctionType) -> KernelFunction:
    """A copy of the function whose globals, closure and defaults hold the guards instead of the originals."""
    # The values are looked up by identity, since some of them cannot be hashed.
    by_id = {id(original): guard for original, guard in _guards().items()}
    outside = {
        name: by_id.get(id(value), value) for name, value in (vars(builtins) | function.__globals__).items()
    }
    contents = [cell.cell_contents for cell in function.__closure__ or ()]
    closure = tuple(types.CellType(by_id.get(id(value), value)) for value in contents)
    defaults = tuple(by_id.get(id(value), value) for value in function.__defaults__ or ())
    return types.FunctionType(function.__code__, outside, function.__name__, defaults, closure)
