"""The one reader behind every command and `read_table`."""

import contextlib
import math
import os
import unicodedata
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from .._base import checks
from .._base.types import Floats, Ints
from .cells.blocks import (
    MAX_BYTES,
    MAX_ROWS,
    Block,
    Coded,
    FileOptions,
    LineError,
    Notes,
    Wanted,
    folded,
    quoted,
)
from .cells.numerals import Numerals
from .cells.units import standard
from .formats.detect import open_sheet
from .layout.roles import unit_columns
from .layout.summaries import Summaries


class Part(NamedTuple):
    """Some rows: their line numbers, the columns asked for as numbers, and those asked for as text."""

    lines: Ints
    numbers: Floats
    text: list[Coded]

    @classmethod
    def joined(cls, parts: Sequence["Part"]) -> "Part":
        lines, numbers, text = zip(*parts, strict=True)
        return cls(
            np.concatenate(lines), np.concatenate(numbers), list(map(Coded.joined, zip(*text, strict=True)))
        )

    def only(self, rows: slice) -> "Part":
        return Part(self.lines[rows], self.numbers[rows], [column[rows] for column in self.text])


class Reader:
    def __init__(
        self, file: IO[bytes], name: str, options: FileOptions, deadline: float | None = None
    ) -> None:
        """With a `deadline` the file is a live stream, and rows are handed over as they arrive."""
        self.name = name
        self._notes = Notes()
        with self._naming():
            self.sheet = open_sheet(file, options, self._notes, deadline)
        self.names = self.sheet.names
        self._numerals = Numerals(self.names, options, self.sheet.continental)
        self._seeks_totals = self.sheet.may_have_totals and options.footer is None and not options.is_sequel
        #: For a column of numbers, the column of text that may give its unit row by row.
        self.unit_columns = unit_columns(self.names, self.sheet.numeric)

    @property
    def notes(self) -> list[str]:
        """What was skipped or assumed in the rows so far."""
        units = [
            f"column {quoted(name)} is in {self.unit(j)}" for j, name in enumerate(self.names) if self.unit(j)
        ]
        return [f"{self.name}: {note}" for note in self._notes.all() + units]

    def unit(self, j: int) -> str:
        """That of the column's numbers so far; "" for none."""
        return self._numerals.unit(j)

    def stated_unit(self, j: int, cells: Coded) -> str:
        """The one unit that these cells of `unit_columns[j]` give; "" if they hold none, as "ICU" is none."""
        if self.unit(j):
            return self.unit(j)
        written = {cells.values[code] for code in np.unique(cells.codes)}
        units = sorted({unit for cell in written if (unit := standard(cell))})
        if len(units) > 1:
            raise ValueError(
                f"{self.name}: column {quoted(self.names[j])} mixes units, since column "
                f"{quoted(self.names[self.unit_columns[j]])} has {' and '.join(units)}; convert them to one"
            )
        return units[0] if units else ""

    @contextlib.contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from error

    def matches(self, column: str) -> list[int]:
        """The columns that a name, or a position counted from 1, may stand for."""

        def bare(name: str) -> str:
            return folded(name).lstrip("# ").replace(", ", ",")

        return (
            [j for j, name in enumerate(self.names) if name == column]
            or [j for j, name in enumerate(self.names) if bare(name) == bare(column)]
            or ([int(column) - 1] if column.isdecimal() and 0 < int(column) <= len(self.names) else [])
        )

    def find(self, column: str) -> int:
        matches = self.matches(column)
        if len(matches) > 1:
            raise ValueError(f"{self.name} has several columns called {quoted(column)}; give a position")
        with self._naming():
            return matches[0] if matches else self.names.index(checks.choice("column", column, self.names))

    def parts(self, numeric: Sequence[int], text: Sequence[int] = ()) -> Iterator[Part | None]:
        """The table's rows. Those before a faulty one are delivered before it is reported."""
        return self._parts(numeric, text, Summaries(numeric))

    def whole(self, numeric: Sequence[int], text: Sequence[int] = ()) -> Part:
        summaries = Summaries(numeric)
        parts = [part for part in self._parts(numeric, text, summaries) if part and len(part.lines)]
        if not parts:
            raise ValueError(f"{self.name}: there are no rows of data in it")
        with self._naming():
            summaries.check_last_row(parts[-1].lines)
        return Part.joined(parts)

    def _parts(
        self, numeric: Sequence[int], text: Sequence[int], summaries: Summaries
    ) -> Iterator[Part | None]:
        def convert(block: Block) -> Iterator[Part]:
            try:
                columns = self._numerals.convert(block, numeric)
                numbers = np.array(columns).reshape(len(numeric), len(block.lines)).T
                if self._seeks_totals:
                    summaries.check(block, numbers)
            except LineError as error:
                yield from convert(block.before(error.line))
                raise
            yield Part(_line_numbers(block.lines), numbers, [_text(block, j) for j in text])

        n_rows = 0
        with self._naming():
            for block in self.sheet.blocks(Wanted(numeric, text, lambda: self._numerals.mark)):
                if block is None:
                    yield None
                    continue
                n_rows += len(block.lines)
                if n_rows > MAX_ROWS:
                    raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
                yield from convert(block)


def _line_numbers(lines: Sequence[int]) -> Ints:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, np.int64)


def label(text: str) -> str:
    """Text as it is kept: stripped, and with é one character however it was typed."""
    return unicodedata.normalize("NFC", str(text).strip())


def _text(block: Block, j: int) -> Coded:
    coded = block.coded.get(j)
    if coded is None:
        cells = block.columns[j]
        if isinstance(cells, np.ndarray):
            cells = ["" if math.isnan(value) else repr(value).removesuffix(".0") for value in cells.tolist()]
        coded = Coded.of(cells)
    return Coded(list(map(label, coded.values)), coded.codes)


def open_file(path: str | os.PathLike[str]) -> IO[bytes]:
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder, not a file")
    if os.path.getsize(path) > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES >> 30} GB; pass a part of it")
    return open(path, "rb")
