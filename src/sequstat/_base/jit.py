"""Lazy compilation, so that importing the package neither imports numba nor compiles."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., object])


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


class _Lazy:
    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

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

    def __call__(self, *args: object) -> object:
        return self._dispatcher(*args)


def jit(function: F) -> F:
    """Compile `function` at its first call and cache it on disk.

    numba's cache notices changes to the function's own file only, so a compiled function may call
    only compiled functions of the same file.
    """
    return cast(F, _Lazy(function))
