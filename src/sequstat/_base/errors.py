"""Passing a user's exception on unharmed.

An exception may refuse new attributes, as a frozen dataclass does. Python's own `add_note` and
`contextlib.contextmanager` both set one, and would then raise an error of their own in its place.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def add_note(error: BaseException, note: str) -> None:
    """Add a line that is shown below the exception's message."""
    vars(error).setdefault("__notes__", []).append(note)


def context_manager(
    generator: Callable[P, Iterator[T]],
) -> Callable[P, contextlib.AbstractContextManager[T]]:
    """Use this in place of `contextlib.contextmanager` wherever a user's code may run inside the block."""
    make = contextlib.contextmanager(generator)

    @functools.wraps(generator)
    def make_tolerant(*arguments: P.args, **keywords: P.kwargs) -> _Tolerant[T]:
        return _Tolerant(make(*arguments, **keywords))

    return make_tolerant


class _Tolerant(Generic[T]):
    """A context manager that lets an exception pass even if the inner one fails to set its traceback."""

    def __init__(self, inner: contextlib.AbstractContextManager[T]) -> None:
        self._inner = inner

    def __enter__(self) -> T:
        return self._inner.__enter__()

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> bool:
        try:
            return bool(self._inner.__exit__(kind, error, traceback))
        except AttributeError as refusal:
            if error is None or refusal.__context__ is not error:
                raise
            return False
