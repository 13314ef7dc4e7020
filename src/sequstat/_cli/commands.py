"""A command as a function of a seed."""

import dataclasses
import io
import shlex
import threading

import numpy as np

from .._convert.labelled import Labelled
from .._files.cells.blocks import folded, quoted
from .._files.cells.units import SECONDS_IN
from .._files.reader import Reader
from .processes import Processes
from .request import Request
from .samples import TableSamples


class Command:
    """Each run gives the rows that it prints or, without a `request` for them, its duration."""

    def __init__(
        self, words: list[str], request: Request | None, warmup: int, unit: str | None, processes: Processes
    ) -> None:
        """Durations are given in `unit`; by default in seconds if timed, and else in the first printed."""
        self._words = words
        self._request = request
        self._warmup = warmup
        self._unit = unit
        self._processes = processes
        self._lock = threading.Lock()
        #: Whether the first unit printed may stand for all. With several jobs, chance decides which that is.
        self.runs_in_turn = True
        self._units_printed: set[str] = set()
        self.name = shlex.join(words)
        self._layout: list[str] | None = None  # the columns that its first run printed
        labels = ["seconds"] if request is None else ["printed", *map(folded, request.columns or ())]
        if request is not None and request.paired:
            labels.append("paired")
        self.labels = tuple(labels)

    def __call__(self, seed: int) -> Labelled:
        with self._lock:  # the warm-up has other seeds, in case the command caches
            while self._warmup:
                self._processes.run(self._words, seed ^ self._warmup, keeps_output=False)
                self._warmup -= 1
        seconds, printed = self._processes.run(self._words, seed, keeps_output=self._request is not None)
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
        is_object = printed.lstrip().startswith(b"{")
        lone_row = is_object or bool(request.columns or request.paired) or request.width > 1
        options = dataclasses.replace(request.file_options, unit=self._unit, lone_row=lone_row)
        options = dataclasses.replace(options, is_sequel=self._layout is not None)
        reader = Reader(io.BytesIO(printed), f"the output of {self.name}", options)
        self._require_alike(reader.names, printed)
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

    def _require_alike(self, names: list[str], printed: bytes) -> None:
        if self._layout not in (None, names):
            shown = quoted(printed.decode(errors="replace").strip())
            raise ValueError(
                f"{self.name} printed {shown}, but its first run had the columns {self._layout}. Each "
                "run must print alike; pass over opening lines that vary with --skip"
            )
