"""Lazy compilation, so that importing the package neither imports numba nor compiles."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., object])


class _Lazy:
    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        try:
            return numba.njit(nogil=True, error_model="numpy", cache=True)(self._function)
        except RuntimeError:  # no writable directory for the cache
            return numba.njit(nogil=True, error_model="numpy")(self._function)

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
