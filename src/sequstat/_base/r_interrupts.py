"""Letting Ctrl-C through while embedded R is running, where rpy2 would swallow it."""

import contextlib
import functools
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

_INTERRUPTED = "sequstat_interrupted"


@contextlib.contextmanager
def hearing_ctrl_c() -> Iterator[None]:
    """Around code that may call R. It raises KeyboardInterrupt if Ctrl-C came meanwhile."""
    in_charge = "rpy2.rinterface" in sys.modules and threading.current_thread() is threading.main_thread()
    if not in_charge or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    rinterface = sys.modules["rpy2.rinterface"]
    heard = False

    def handler(number: int, frame: FrameType | None) -> None:
        nonlocal heard
        heard = True
        if not _is_in_a_callback_from_r(frame):
            raise KeyboardInterrupt
        with contextlib.suppress(AttributeError):  # as R's own handler does; Windows has no such flag
            rinterface.openrlib.rlib.R_interrupts_pending = 1

    signal.signal(signal.SIGINT, handler)
    try:
        yield
    except rinterface.embedded.RRuntimeError as error:
        if heard or not str(error):  # while R waits, it takes the signal itself, and fails with no message
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if heard:
        raise KeyboardInterrupt


def _is_in_a_callback_from_r(frame: FrameType | None) -> bool:
    while frame is not None and frame.f_globals.get("__name__") != "rpy2.rinterface_lib.callbacks":
        frame = frame.f_back
    return frame is not None


@functools.cache
def _catching_interrupts() -> Any:
    from rpy2 import rinterface

    caught = f"structure(NA, class = '{_INTERRUPTED}')"
    return rinterface.evalr(f"function(f, ...) tryCatch(f(...), interrupt = function(e) {caught})")


def interruptible(function: object) -> Callable[..., object]:
    """An R function as one that raises KeyboardInterrupt, whatever R's last error message was."""

    def call(*arguments: object) -> object:
        with hearing_ctrl_c():
            value = _catching_interrupts()(function, *arguments)
        if _INTERRUPTED in value.rclass:
            raise KeyboardInterrupt
        return value

    return call
