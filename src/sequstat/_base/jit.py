"""Loops that run as plain Python while that is quicker than loading numba, and compiled from then on."""

import contextlib
import functools
import time
import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., object])


class Allowance:
    """The seconds that this process may still spend interpreting: about what it takes to load numba."""

    left = 0.3


@functools.cache
def _forgiving_cache() -> type:
    """numba's own cache raises when a file of it is damaged or cannot be written. This one compiles anew."""
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        def load_overload(self, sig: object, target_context: object) -> object:
            try:
                return super().load_overload(sig, target_context)
            except Exception:  # unpickling a damaged file fails in many ways
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, sig: object, data: object) -> None:
            with contextlib.suppress(Exception):
                super().save_overload(sig, data)

    return ForgivingCache


class _Loop:
    def __init__(self, function: Callable[..., object], largest_interpreted: int) -> None:
        self._function = function
        self._largest_interpreted = largest_interpreted
        self._is_compiled = False

    def __call__(self, *args: object) -> object:
        if self._is_compiled:
            return self._dispatcher(*args)
        if Allowance.left > 0 and _largest(args) <= self._largest_interpreted:
            return self.interpret(*args)
        return self.run_compiled(*args)

    def run_compiled(self, *args: object) -> object:
        self._is_compiled = True
        return self._dispatcher(*args)

    def interpret(self, *args: object) -> object:
        start = time.perf_counter()
        with np.errstate(all="ignore"):  # compiled code does not warn
            result = self._plain(*args)
        Allowance.left -= time.perf_counter() - start
        return result

    @functools.cached_property
    def _plain(self) -> Callable[..., object]:
        """The function, calling the plain forms of the loops that it names."""
        code, names = self._function.__code__, dict(self._function.__globals__)
        for name in code.co_names:
            if isinstance(other := names.get(name), _Loop):
                names[name] = other._plain
        return types.FunctionType(code, names)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(self._function)
        with contextlib.suppress(RuntimeError, OSError):  # no writable directory for the cache
            dispatcher._cache = _forgiving_cache()(self._function)
        return dispatcher

    @property
    def _numba_type_(self) -> object:
        """Let one compiled function call another."""
        return self._dispatcher._numba_type_


def _largest(args: tuple[object, ...]) -> int:
    """The most elements in an array among them."""
    arrays = (_largest(arg) if isinstance(arg, tuple) else np.size(cast(Any, arg)) for arg in args)
    return max(arrays, default=0)


def jit(function: F) -> F:
    """Compile `function` once that pays, and cache it on disk.

    It must give the same bits either way. So it adds up in loops of its own, since NumPy's sums are
    pairwise and numba's are not. numba's cache notices changes to the function's own file only, so a
    compiled function may call only compiled functions of the same file.
    """
    return cast(F, _Loop(function, largest_interpreted=10_000))


def jit_early(function: F) -> F:
    """The same, for a loop that does so much for each element that Python could take seconds."""
    return cast(F, _Loop(function, largest_interpreted=1000))
