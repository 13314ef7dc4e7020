"""The one reader behind every command and `read_table`.

Opening a file finds its format and the names of its columns. The caller then chooses columns by position,
and takes the rows either all at once (`whole`) or as they come (`parts`).
"""

import contextlib
import math
import os
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from .._base import Flags, Floats, Ints, Message, Notice, checks, message_of
from .._convert import is_code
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
    label,
    quoted,
)
from .cells.content import MISSING, as_key
from .cells.numerals import Numerals
from .cells.units import standard
from .formats.detect import open_sheet
from .layout.classes import ClassColumns
from .layout.roles import unit_columns
from .layout.summaries import Summaries

#: This is the key of a missing identifier. No hash is -1.
NO_KEY = -1
#: A key is the identifier's own number only up to this many digits, which an int64 always holds.
_MAX_KEY_DIGITS = len(str(np.iinfo(np.int64).max)) - 1


class Part(NamedTuple):
    """Some rows of a table: their line numbers, the columns read as numbers, and those read as text."""

    lines: Ints
    numbers: Floats
    text: list[Coded]
    #: For each column of identifiers, integers that are equal where the cells are.
    keys: list[Ints]

    @classmethod
    def joined(cls, parts: Sequence["Part"]) -> "Part":
        """Put the rows of several parts end to end."""
        lines, numbers, text, keys = zip(*parts, strict=True)
        return cls(
            np.concatenate(lines),
            np.concatenate(numbers),
            list(map(Coded.joined, zip(*text, strict=True))),
            list(map(np.concatenate, zip(*keys, strict=True))),
        )

    def only(self, rows: slice | Flags) -> "Part":
        """The part that holds just these rows."""
        text, keys = [column[rows] for column in self.text], [column[rows] for column in self.keys]
        return Part(self.lines[rows], self.numbers[rows], text, keys)


class Reader:
    """An open table, whose rows can be read once."""

    def __init__(
        self, file: IO[bytes], name: str, options: FileOptions, deadline: float | None = None
    ) -> None:
        """Open `file`, which messages call `name`.

        With a `deadline`, on the clock of `time.monotonic`, the file is a live stream, and its rows are
        handed over as they arrive.
        """
        self.name = name
        self._notes = Notes()
        with self._naming_the_file():
            self.sheet = open_sheet(file, options, self._notes, deadline)
        self.names = self.sheet.names
        self._numerals = Numerals(self.names, options, self.sheet.continental)
        self._seeks_totals = self.sheet.may_have_totals and options.footer is None and not options.is_sequel
        self._options = options
        self._classes = ClassColumns(self.sheet, options, ())
        #: This maps a column of numbers to the column of text that may give its unit row by row.
        self.unit_columns = unit_columns(self.names, self.sheet.numeric)

    def read_as_classes(self, columns: Sequence[int]) -> None:
        """Give the codes of classes for these columns, when they are asked for as numbers."""
        self._classes = ClassColumns(self.sheet, self._options, columns)
        with self._naming_the_file():
            self._classes.check_header(self._notes)

    @property
    def notes(self) -> list[Notice]:
        """The notices of what was skipped or assumed in the rows so far, and of each column's unit."""
        units = [
            Notice("column_unit", "column {name} is in {unit}", name=quoted(name), unit=self.unit(j))
            for j, name in enumerate(self.names)
            if self.unit(j)
        ]
        return [
            Notice(note.code, "{file}: {note}", file=self.name, note=note)
            for note in self._notes.all() + units
        ]

    def unit(self, j: int) -> str:
        """The unit of the numbers that column `j` has had so far, or "" if they have none."""
        return self._numerals.unit(j)

    def stated_unit(self, j: int, cells: Coded) -> str:
        """The unit of column `j`: that of its own numbers, or else the one that its column of units gives.

        `cells` are from the column `unit_columns[j]`, and are refused if they give several units. The
        result is "" if they give no known unit, as when "unit" means a hospital ward.
        """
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
    def _naming_the_file(self) -> Iterator[None]:
        """Put the file's name in front of the message of any `ValueError` that is raised inside."""
        try:
            yield
        except ValueError as error:
            raise ValueError(Message("{file}: {cause}", file=self.name, cause=message_of(error))) from error

    def matches(self, column: str) -> list[int]:
        """The positions of the columns that a name, or a position counted from 1, may stand for.

        An exact name comes first, then one that differs only in case, spaces or a leading #, then a position.
        """

        def bare(name: str) -> str:
            return folded(name).lstrip("# ").replace(", ", ",")

        exact = [j for j, name in enumerate(self.names) if name == column]
        if by_name := exact or [j for j, name in enumerate(self.names) if bare(name) == bare(column)]:
            return by_name
        return [int(column) - 1] if column.strip().isdecimal() and 0 < int(column) <= len(self.names) else []

    def find(self, column: str) -> int:
        """The position of the column that `column` stands for. An unknown or ambiguous name is refused."""
        matches = self.matches(column)
        if len(matches) > 1:
            raise ValueError(f"{self.name} has several columns called {quoted(column)}; give a position")
        with self._naming_the_file():  # If nothing matches, `choice` raises an error that suggests a name.
            return matches[0] if matches else self.names.index(checks.choice("column", column, self.names))

    def whole(self, numeric: Sequence[int], text: Sequence[int] = (), keys: Sequence[int] = ()) -> Part:
        """Read all the rows of the columns at these positions, as numbers, as text and as keys."""
        summaries = Summaries(numeric)
        parts = [part for part in self.parts(numeric, text, keys, summaries) if part and len(part.lines)]
        if not parts:
            raise ValueError(f"{self.name}: there are no rows of data in it")
        with self._naming_the_file():
            summaries.check_last_row(parts[-1].lines)
        return Part.joined(parts)

    def parts(
        self,
        numeric: Sequence[int],
        text: Sequence[int] = (),
        keys: Sequence[int] = (),
        summaries: Summaries | None = None,
    ) -> Iterator[Part | None]:
        """Yield the rows of the columns at these positions as they come, and None while none are ready.

        The rows above a faulty one are delivered before its error is raised. A caller that wants to check
        the last row for a total passes its own `summaries`.
        """
        classes = self._classes.positions
        plain = [j for j in numeric if j not in classes]
        watch = summaries or Summaries(numeric)

        def convert(block: Block) -> Iterator[Part]:
            try:
                columns = dict(zip(plain, self._numerals.convert(block, plain), strict=True))
                columns |= self._class_codes(block)
                numbers = np.array([columns[j] for j in numeric]).reshape(len(numeric), len(block.lines)).T
                if self._seeks_totals:
                    watch.check(block, np.where(is_code(numbers), np.nan, numbers) if classes else numbers)
            except LineError as error:
                yield from convert(block.before(error.line))
                raise
            labels = [_labels(block, j) for j in text]
            yield Part(_line_numbers(block.lines), numbers, labels, [_keys(block, j) for j in keys])

        n_rows = 0
        with self._naming_the_file():
            for block in self.sheet.blocks(
                Wanted(plain, [*text, *keys, *classes], lambda: self._numerals.mark, keys)
            ):
                if block is None:
                    yield None
                    continue
                n_rows += len(block.lines)
                if n_rows > MAX_ROWS:
                    raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
                yield from convert(block)

    def _class_codes(self, block: Block) -> dict[int, Floats]:
        """The codes in each column of classes, by its position. A row that is no observation is refused."""
        classes = self._classes
        columns = [_labels(block, j) for j in classes.positions]
        classes.require_no_header(block.lines, columns)
        if self._seeks_totals:
            classes.require_no_summary(block.lines, columns)
        return dict(zip(classes.positions, map(classes.codes, columns), strict=True))


def _line_numbers(lines: Sequence[int]) -> Ints:
    """Line numbers as an array. A range is treated apart, since `np.array` would step through it slowly."""
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, np.int64)


def _labels(block: Block, j: int) -> Coded:
    """Column `j` of the block as labels. A number such as 3.0 becomes "3", and a missing one ""."""
    coded = block.coded.get(j)
    if coded is None:
        cells = block.columns[j]
        if isinstance(cells, np.ndarray):
            cells = ["" if math.isnan(value) else repr(value).removesuffix(".0") for value in cells.tolist()]
        coded = Coded.of(cells)
    return Coded(list(map(label, coded.values)), coded.codes)


def _keys(block: Block, j: int) -> Ints:
    """Column `j` of the block as integers that are equal where its cells are, in this block or another."""
    if j in block.keys:
        return block.keys[j].astype(np.int64)
    coded = _labels(block, j)
    return np.fromiter(map(_key, map(as_key, coded.values)), np.int64, len(coded.values))[coded.codes]


def _key(text: str) -> int:
    """The key of one identifier. A whole number is its own key, since another block may give it as one."""
    if text.isdecimal() and len(text) <= _MAX_KEY_DIGITS:
        return int(text)
    return NO_KEY if text.lower() in MISSING else hash(text)


def open_file(path: str | os.PathLike[str]) -> IO[bytes]:
    """Open a file for reading as bytes, refusing a folder and a file beyond the limit on size."""
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder, not a file")
    if os.path.getsize(path) > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES >> 30} GB; pass a part of it")
    return open(path, "rb")
