"""Doing only once the work that several kernels need on the same rows.

For example, Kendall's tau-b is made of three kernels, and each of them needs the columns sorted.
"""

import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar, cast

from .errors import context_manager
from .types import Floats

R = TypeVar("R")

#: The latest rows and the latest result of each shared function. It is None outside `sharing`.
_latest: ContextVar[dict[object, tuple[Floats, object]] | None] = ContextVar("latest", default=None)


@context_manager
def sharing() -> Iterator[None]:
    """Let `shared` functions reuse their results within a `with` block.

    Inside the block, nobody may change the rows, nor anything that a `shared` function has returned.
    """
    token = _latest.set({})
    try:
        yield
    finally:
        _latest.reset(token)


def shared(function: Callable[[Floats], R]) -> Callable[[Floats], R]:
    """Make a function reuse its last result, within `sharing`, if it is given the very same array again."""

    @functools.wraps(function)
    def remembering(rows: Floats) -> R:
        latest = _latest.get()
        if latest is None:
            return function(rows)
        if function not in latest or latest[function][0] is not rows:
            latest[function] = rows, function(rows)
        return cast(R, latest[function][1])

    return remembering
