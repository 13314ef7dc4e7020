"""Letting Ctrl-C through while embedded R is running, where rpy2 would swallow it.

The signal may reach Python's handler or R's own. Either way, the caller gets a KeyboardInterrupt.
"""

import contextlib
import functools
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from .errors import context_manager

#: The R class of the value that stands for an interrupted call.
_INTERRUPTED = "sequstat_interrupted"


@context_manager
def hearing_ctrl_c() -> Iterator[None]:
    """Raise KeyboardInterrupt if Ctrl-C is pressed during a `with` block that may call R.

    This does nothing if rpy2 is not loaded, off the main thread, or if the program has a handler of its own.
    """
    rinterface = sys.modules.get("rpy2.rinterface")
    if (
        rinterface is None
        or threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    heard = False

    def handler(number: int, frame: FrameType | None) -> None:
        nonlocal heard
        heard = True
        if not _is_in_a_callback_from_r(frame):
            raise KeyboardInterrupt
        # An exception would be lost in the callback, so tell R to stop, as R's own handler does.
        with contextlib.suppress(AttributeError):  # R on Windows has no such flag.
            rinterface.openrlib.rlib.R_interrupts_pending = 1

    signal.signal(signal.SIGINT, handler)
    try:
        yield
    except rinterface.embedded.RRuntimeError as error:
        # While R is waiting it takes the signal itself, and then fails with an empty message.
        if heard or not str(error):
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if heard:
        raise KeyboardInterrupt


def _is_in_a_callback_from_r(frame: FrameType | None) -> bool:
    """Whether the frame runs inside one of rpy2's callbacks, such as that by which R prints."""
    while frame is not None and frame.f_globals.get("__name__") != "rpy2.rinterface_lib.callbacks":
        frame = frame.f_back
    return frame is not None


@functools.cache
def _catching_interrupts() -> Any:
    """An R function that calls f(...), and returns a value of the class `_INTERRUPTED` on an interrupt."""
    from rpy2 import rinterface

    caught = f"structure(NA, class = '{_INTERRUPTED}')"
    return rinterface.evalr(f"function(f, ...) tryCatch(f(...), interrupt = function(e) {caught})")


def interruptible(function: object) -> Callable[..., object]:
    """Wrap an R function so that Ctrl-C during a call raises KeyboardInterrupt.

    The interrupt is caught inside R. Otherwise rpy2 could report it with the text of an earlier R error.
    """

    def call(*arguments: object) -> object:
        with hearing_ctrl_c():
            value = _catching_interrupts()(function, *arguments)
        if _INTERRUPTED in value.rclass:
            raise KeyboardInterrupt
        return value

    return call
