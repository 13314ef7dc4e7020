"""A command, run again and again, as a source."""

import contextlib
import dataclasses
import io
import math
import os
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._base.labelled import Labelled
from .._files.blocks import folded, quoted
from .._files.reader import Reader
from .._files.units import SECONDS_IN
from .._sources.live import Rows, Source
from .live import NOTHING_YET
from .request import Request
from .selection import Selection

_STDERR_SHOWN = 2000


class Command(Source):
    """Each run gives the rows that it prints or, without a `request` for them, its duration."""

    def __init__(
        self, words: list[str], request: Request | None, warmup: int, unit: str | None, is_a_cluster: bool
    ) -> None:
        """Durations are given in `unit`; by default in seconds if timed, and else in the first printed."""
        self._words = words
        self._request = request
        self._warmup = warmup
        self._unit = unit
        self._is_a_cluster = is_a_cluster
        self.name = shlex.join(words)
        self._layout: list[str] | None = None  # the columns that its first run printed
        labels = ["seconds"] if request is None else ["printed", *map(folded, request.columns or ())]
        if request is not None and request.paired:
            labels.append("paired")
        self.labels = tuple(labels)

    def take(self, n: int, deadline: float) -> Rows:
        while self._warmup and time.monotonic() < deadline:
            self._run(deadline)
            self._warmup -= 1
        finished = self._run(deadline)
        if finished is None:
            return NOTHING_YET
        seconds, printed = finished
        if self._request is None:
            unit = self._unit or "s"
            return Labelled(np.array([[seconds / float(SECONDS_IN[unit])]]), unit=unit)
        if not printed.strip():
            raise ValueError(
                f"{self.name} printed nothing. It must print numbers; to measure its duration, give --time"
            )
        rows = self._rows_in(printed, self._request)
        return [rows] if self._is_a_cluster else rows

    def _rows_in(self, printed: bytes, request: Request) -> Labelled:
        is_object = printed.lstrip().startswith(b"{")
        lone_row = is_object or bool(request.columns or request.paired) or request.width > 1
        options = dataclasses.replace(request.file_options, unit=self._unit, lone_row=lone_row)
        options = dataclasses.replace(options, is_sequel=self._layout is not None)
        reader = Reader(io.BytesIO(printed), f"the output of {self.name}", options)
        self._require_alike(reader.names, printed)
        selection = Selection(request, reader)
        rows, *others = selection.samples()
        if others:
            names = ", ".join(map(quoted, selection.labels))
            raise ValueError(f"{self.name} printed the benchmarks {names}; choose one with --groups")
        if self._layout is None:
            selection.report()
            self._layout = reader.names
        if rows.unit in SECONDS_IN:
            self._unit = rows.unit
        return rows

    def _require_alike(self, names: list[str], printed: bytes) -> None:
        if self._layout not in (None, names):
            shown = quoted(printed.decode(errors="replace").strip())
            raise ValueError(
                f"{self.name} printed {shown}, but its first run had the columns {self._layout}. Each "
                "run must print alike; pass over opening lines that vary with --skip"
            )

    def _run(self, deadline: float) -> tuple[float, bytes] | None:
        """Its duration and output, or None if it was stopped at the deadline."""
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
            start = time.perf_counter()
            status = self._wait(subprocess.DEVNULL if self._request is None else out, errors, deadline)
            seconds = time.perf_counter() - start
            if status and time.monotonic() >= deadline:
                return None
            if status:
                errors.seek(max(0, errors.seek(0, io.SEEK_END) - _STDERR_SHOWN))
                how = f"failed with exit status {status}" if status > 0 else f"was killed by signal {-status}"
                raise ChildProcessError(
                    f"{self.name} {how}\n{errors.read().decode(errors='replace')}".rstrip()
                )
            out.seek(0)
            return seconds, out.read()

    def _wait(self, out: IO[bytes] | int, errors: IO[bytes], deadline: float) -> int:
        """A timer enforces the deadline, because waiting with a time-out polls, which blurs durations."""
        with contextlib.ExitStack() as stack:
            process = stack.enter_context(
                subprocess.Popen(
                    self._words, stdin=subprocess.DEVNULL, stdout=out, stderr=errors, start_new_session=True
                )
            )
            if deadline < math.inf:
                delay = min(deadline - time.monotonic(), threading.TIMEOUT_MAX)
                timer = threading.Timer(delay, _kill_with_children, [process])
                stack.callback(timer.cancel)
                timer.start()
            try:
                return process.wait()
            except BaseException:
                _kill_with_children(process)
                raise


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    """They share its session, and so its process group."""
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)


@contextlib.contextmanager
def ending_like_ctrl_c() -> Iterator[None]:
    """Let SIGTERM and SIGHUP end a run in good order, so that its command does not outlive it."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    with contextlib.ExitStack() as stack:
        for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
            if signal.getsignal(number) == signal.SIG_DFL:  # nohup has asked for SIGHUP to be ignored
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield
