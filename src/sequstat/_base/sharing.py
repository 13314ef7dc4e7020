"""Work that several kernels need of the same rows, done once."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar, cast

from .types import Floats

R = TypeVar("R")

#: For each shared function, its latest rows and what it gave for them.
_latest: ContextVar[dict[object, tuple[Floats, object]] | None] = ContextVar("latest", default=None)


@contextlib.contextmanager
def sharing() -> Iterator[None]:
    """Within this, nobody may change the rows, nor what a `shared` function has returned."""
    token = _latest.set({})
    try:
        yield
    finally:
        _latest.reset(token)


def shared(function: Callable[[Floats], R]) -> Callable[[Floats], R]:
    """While `sharing`, a call with the very same array as the last gives the last result."""

    @functools.wraps(function)
    def remembering(rows: Floats) -> R:
        latest = _latest.get()
        if latest is None:
            return function(rows)
        if function not in latest or latest[function][0] is not rows:
            latest[function] = rows, function(rows)
        return cast(R, latest[function][1])

    return remembering
