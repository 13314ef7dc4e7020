"""Compiling loops with numba, but only once that pays.

Loading numba takes longer than most small problems do. So a loop runs as plain Python while its arrays are
small and little time has gone into such loops. Once compiled, it stays so for the rest of the process.
"""

import contextlib
import functools
import time
import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

#: A loop that is given an array with more elements than this is compiled, since Python would be too slow.
_LARGEST_INTERPRETED = 10_000
#: The lower limit for loops that do much work for each element; see `jit_early`.
_LARGEST_INTERPRETED_IF_COSTLY = 1000

F = TypeVar("F", bound=Callable[..., object])


class Allowance:
    """The time that this process may still spend on running loops as Python."""

    #: The seconds that are left. They start at about what it takes to load numba, so that many small calls
    #: cannot waste much more than that.
    left = 0.3


@functools.cache
def _forgiving_cache() -> type:
    """A class of disk cache that falls back on compiling when its files are damaged or cannot be written.

    numba's own cache raises in those cases. The class is made here so that numba is imported only on demand.
    """
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        """numba's disk cache, but without its errors."""

        def load_overload(self, sig: object, target_context: object) -> object:
            try:
                return super().load_overload(sig, target_context)
            except Exception:  # Unpickling a damaged file fails in many ways.
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, sig: object, data: object) -> None:
            with contextlib.suppress(Exception):
                super().save_overload(sig, data)

    return ForgivingCache


class _Loop:
    """A function that decides at each call whether to run as Python or compiled."""

    def __init__(self, function: Callable[..., object], largest_interpreted: int) -> None:
        self._function = function
        self._largest_interpreted = largest_interpreted
        self._is_compiled = False

    def __call__(self, *args: object) -> object:
        if self._is_compiled:
            return self._dispatcher(*args)
        if Allowance.left > 0 and _largest_size(args) <= self._largest_interpreted:
            return self.interpret(*args)
        return self.run_compiled(*args)

    def run_compiled(self, *args: object) -> object:
        self._is_compiled = True
        return self._dispatcher(*args)

    def interpret(self, *args: object) -> object:
        """Run the function as Python, and charge the time to the `Allowance`."""
        start = time.perf_counter()
        with np.errstate(all="ignore"):  # Compiled code does not warn, so neither may this.
            result = self._plain(*args)
        Allowance.left -= time.perf_counter() - start
        return result

    @functools.cached_property
    def _plain(self) -> Callable[..., object]:
        """A copy of the function in which the other loops that it calls run as Python too."""
        code, names = self._function.__code__, dict(self._function.__globals__)
        for name in code.co_names:
            if isinstance(other := names.get(name), _Loop):
                names[name] = other._plain
        return types.FunctionType(code, names)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        """numba's wrapper of the function, which compiles it at the first call with each set of types."""
        import numba

        dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(self._function)
        with contextlib.suppress(RuntimeError, OSError):  # There may be no writable folder for the cache.
            dispatcher._cache = _forgiving_cache()(self._function)
        return dispatcher

    @property
    def _numba_type_(self) -> object:
        """The type that numba sees in this object, which lets one compiled function call another."""
        return self._dispatcher._numba_type_


def _largest_size(args: tuple[object, ...]) -> int:
    """The number of elements in the largest array among the arguments, including those inside tuples."""
    sizes = (_largest_size(arg) if isinstance(arg, tuple) else np.size(cast(Any, arg)) for arg in args)
    return max(sizes, default=0)


def jit(function: F) -> F:
    """Compile `function` once that pays, and cache it on disk.

    The function must give the same bits as Python and compiled. So it must add up in loops of its own, since
    NumPy's sums are pairwise and numba's are not.

    numba's cache notices changes to the function's own file only. So a compiled function may use only the
    compiled functions and the constants of that file.
    """
    return cast(F, _Loop(function, _LARGEST_INTERPRETED))


def jit_early(function: F) -> F:
    """Compile as `jit` does, but on smaller input, for a loop that could take seconds in Python."""
    return cast(F, _Loop(function, _LARGEST_INTERPRETED_IF_COSTLY))
