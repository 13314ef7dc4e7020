"""Making a command into a function of a seed, from which `sequstat until` draws its rows."""

import contextlib
import dataclasses
import io
import shlex
import threading

import numpy as np

from .._convert import Labelled
from .._files.cells.blocks import folded, quoted
from .._files.cells.units import SECONDS_IN
from .._files.reader import Reader
from .processes import Processes
from .request import Request
from .samples import TableSamples


class Command:
    """A function of a seed that runs a command, and returns the rows that it printed or the time it took."""

    def __init__(
        self, words: list[str], request: Request | None, warmup: int, unit: str | None, processes: Processes
    ) -> None:
        """`request` says which columns of the output to read. If it is None, the command is timed instead.

        `warmup` is the number of runs to discard first. Durations are converted to `unit`. By default that
        is seconds for a timed command, and otherwise the first unit that the command prints.
        """
        self._words = words
        self._request = request
        self._warmup = warmup
        self._unit = unit
        self._processes = processes
        self._lock = threading.Lock()
        #: Whether there is one job, so that the first unit printed can be used for all later runs. With
        #: several jobs chance would decide which is first, so they must all print the same unit.
        self.runs_in_turn = True
        #: Whether a failure in the warm-up is passed over, since failures are expected.
        self.warmup_may_fail = False
        self._units_printed: set[str] = set()
        self.name = shlex.join(words)
        #: The names of the columns that the first run printed.
        self._layout: list[str] | None = None
        labels = ["seconds"] if request is None else ["printed", *map(folded, request.columns or ())]
        if request is not None and request.paired:
            labels.append("paired")
        #: What the command measures. A state file keeps this, so that a resumed run measures the same.
        self.labels = tuple(labels)

    def __call__(self, seed: int) -> Labelled:
        passed_over = (ChildProcessError, TimeoutError) if self.warmup_may_fail else ()
        with self._lock:
            while self._warmup:
                # The warm-up has other seeds, since the command might cache its answer for the real one.
                with contextlib.suppress(*passed_over):
                    self._processes.run(self._words, seed ^ self._warmup, keeps_output=False)
                self._warmup -= 1
        seconds, printed, _ = self._processes.run(self._words, seed, keeps_output=self._request is not None)
        if self._request is None:
            unit = self._unit or "s"
            return Labelled(np.array([[seconds / float(SECONDS_IN[unit])]]), unit=unit)
        if not printed.strip():
            raise ValueError(
                f"{self.name} printed nothing. It must print numbers; to measure its duration, give --time"
            )
        with self._lock:
            return self._rows_in(printed, self._request)

    def _rows_in(self, printed: bytes, request: Request) -> Labelled:
        """Read one run's output as a small file, and check its columns and unit against earlier runs."""
        # A flat JSON array is one row if several or named columns are wanted, and otherwise a column of rows.
        is_object = printed.lstrip().startswith(b"{")
        lone_row = is_object or bool(request.columns or request.paired) or request.width > 1
        options = dataclasses.replace(
            request.file_options, unit=self._unit, lone_row=lone_row, is_sequel=self._layout is not None
        )
        if request.takes_classes and options.header is None and b"\n" not in printed.strip():
            options = dataclasses.replace(options, header=False)  # One line of text would pass for a header.
        reader = Reader(io.BytesIO(printed), f"the output of {self.name}", options)
        if self._layout not in (None, reader.names):
            shown = quoted(printed.decode(errors="replace").strip())
            raise ValueError(
                f"{self.name} printed {shown}, but its first run had the columns {self._layout}. Each run "
                "must print the same columns. If its first lines vary, leave them out with --skip"
            )
        selection = TableSamples(request, reader)
        rows, *others = selection.samples()
        if others:
            names = ", ".join(map(quoted, selection.labels))
            raise ValueError(f"{self.name} printed the benchmarks {names}; choose one with --groups")
        if self._layout is None:
            selection.report()
            self._layout = reader.names
        if rows.unit in SECONDS_IN and self.runs_in_turn:
            self._unit = rows.unit
        elif rows.unit in SECONDS_IN:
            self._units_printed.add(rows.unit)
        if len(self._units_printed) > 1:
            raise ValueError(f"{self.name} prints its durations in several units; choose one with --unit")
        return rows
