"""Bringing the exception of a failed call back from another process.

An executor pickles an exception that a call raises. If the parent cannot unpickle it, the whole executor
breaks. So a call returns its exception instead, in a wrapper that can always be pickled.
"""

import contextlib
import dataclasses
import pickle
import traceback

from .._base import Message, message_of


@dataclasses.dataclass
class Raised:
    """The exception that a call has raised."""

    error: BaseException

    def __reduce__(self) -> tuple[object, ...]:
        error = self.error
        words = Message("{kind}: {reason}", kind=type(error).__name__, reason=message_of(error))
        return _received, (_pickled(error), words, "".join(traceback.format_exception(error)))


class _RemoteTraceback(Exception):
    """The traceback from the worker, as text. It is shown as the cause of the exception."""


def _pickled(error: BaseException) -> bytes:
    """The exception as a pickle, or no bytes if it cannot be pickled."""
    from joblib.externals.loky.backend.reduction import dumps

    # Unpickling would call a dataclass's constructor with the wrong arguments, and set its frozen fields.
    sent = (type(error), error.args, vars(error)) if dataclasses.is_dataclass(error) else error
    for dump in (pickle.dumps, dumps):  # Only loky's can take a class that was defined inside a function.
        with contextlib.suppress(Exception):
            return bytes(dump(sent))
    return b""


def _received(pickled: bytes, words: str, worker_traceback: str) -> Raised:
    """Rebuild the exception in the parent.

    Some cannot be rebuilt, such as one whose constructor requires a keyword. A RuntimeError with the `words`,
    which are its name and text, then takes its place.
    """
    try:
        error = pickle.loads(pickled)
        if isinstance(error, tuple):
            kind, arguments, fields = error
            error = kind.__new__(kind, *arguments)
            vars(error).update(fields)
    except Exception:
        error = RuntimeError(words)
    BaseException.__setattr__(error, "__cause__", _RemoteTraceback(f"\n{worker_traceback}"))
    return Raised(error)
