"""Live sources of the command line: a stream of rows, and a command run again and again."""

import collections
import contextlib
import io
import math
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._base.types import Floats
from .._files.blocks import folded, quoted
from .._files.reader import Reader
from .._sources.live import Source
from .request import Request
from .selection import Selection

_NOTHING_YET = np.empty((0, 1))
_STDERR_SHOWN = 2000


class Streamed(Source):
    """One sample of a stream. Rows that come for the others wait in their queues."""

    def __init__(
        self, parts: Iterator[list[Floats] | None], queues: list[collections.deque[Floats]], k: int
    ) -> None:
        self._parts = parts
        self._queues = queues
        self._own = queues[k]

    def holds_rows(self) -> bool:
        return bool(self._own)

    def take(self, n: int, deadline: float) -> Floats | None:
        while not self._own:
            try:
                samples = next(self._parts)
            except StopIteration:
                return None
            if samples is None and time.monotonic() >= deadline:
                return _NOTHING_YET
            for queue, rows in zip(self._queues, samples or (), strict=False):
                if len(rows):
                    queue.append(rows)
        rows = self._own.popleft()
        if len(rows) > n:
            self._own.appendleft(rows[n:])
        return rows[:n]


def streamed(count: int, parts: Iterator[list[Floats] | None]) -> list[Source]:
    queues: list[collections.deque[Floats]] = [collections.deque() for _ in range(count)]
    return [Streamed(parts, queues, k) for k in range(count)]


class Command(Source):
    """Each run gives the rows that it prints or, without a `request` for them, its duration in seconds."""

    def __init__(self, words: list[str], request: Request | None, warmup: int) -> None:
        self._words = words
        self._request = request
        self._warmup = warmup
        self.name = shlex.join(words)
        self._columns: list[str] | None = None  # as its first run printed them
        labels = ["seconds"] if request is None else ["printed", *map(folded, request.columns or ())]
        if request is not None and request.paired:
            labels.append("paired")
        self.labels = tuple(labels)

    def take(self, n: int, deadline: float) -> Floats:
        while self._warmup and time.monotonic() < deadline:
            self._run(deadline)
            self._warmup -= 1
        finished = self._run(deadline)
        if finished is None:
            return _NOTHING_YET
        seconds, printed = finished
        if self._request is None:
            return np.array([[seconds]])
        if not printed.strip():
            raise ValueError(
                f"{self.name} printed nothing. It must print numbers; to measure its duration, give --time"
            )
        reader = Reader(io.BytesIO(printed), f"the output of {self.name}", self._request.file_options)
        if self._columns not in (None, reader.names):
            shown = quoted(printed.decode(errors="replace").strip())
            raise ValueError(
                f"{self.name} printed {shown}, but its first run had the columns {self._columns}. Each "
                "run must print alike; pass over opening lines that vary with --skip"
            )
        selection = Selection(self._request, reader)
        (rows,) = selection.samples()
        if self._columns is None:
            selection.report()
            self._columns = reader.names
        return rows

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
                subprocess.Popen(self._words, stdin=subprocess.DEVNULL, stdout=out, stderr=errors)
            )
            stack.callback(process.kill)
            if deadline < math.inf:
                timer = threading.Timer(min(deadline - time.monotonic(), threading.TIMEOUT_MAX), process.kill)
                stack.callback(timer.cancel)
                timer.start()
            return process.wait()
