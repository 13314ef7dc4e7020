"""What every file format is reduced to: named columns of cells, a block of rows at a time.

A format takes the caller's `FileOptions` and returns a `Sheet`, which yields `Block`s. It records in `Notes`
whatever it skipped or assumed. Throughout this package, lines count from 1 and a column `j` counts from 0.
In a message, "it" is the file, whose name the `Reader` puts in front.
"""

import bisect
import contextlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import AnyStr, NamedTuple

import numpy as np

from ..._base import Flags, Floats, Ints, Notice, checks, quoted
from .units import SECONDS_IN, standard

#: The largest file, before or after unpacking. It keeps a small archive from expanding without end.
MAX_BYTES = 4 << 30
#: The largest workbook or JSON document. These are held whole, so a larger one could exhaust the memory.
MAX_BYTES_IN_MEMORY = 1 << 30
#: The most characters in a row of delimited text, so that an unclosed quote cannot swallow the whole file.
MAX_LINE = 1 << 20
#: The most rows in a table. It bounds the memory that their numbers take.
MAX_ROWS = 100_000_000
#: A table's layout is found from this many opening lines. With too few, a title could outweigh the data.
HEAD_LINES = 200
#: A message lists at most this many names, so that a wide table does not flood the terminal.
MAX_LISTED = 12

#: This text takes the place of a workbook's formula whose value was never calculated.
UNCALCULATED = "uncalculated formula"


class Typed(str):
    """A number that the file stored as a number, as JSON and workbooks do, written out as text.

    Its point is a decimal point, whatever decimal mark the cells of text use.
    """


class Merged(str):
    """The text of a merged cell, repeated in its later rows. It labels them, but is no new observation."""


@dataclass(frozen=True)
class Coded:
    """A column of text, as its distinct values and each row's position among them.

    For example, a, b, a has the values ["a", "b"] and the codes [0, 1, 0].
    """

    values: list[str]
    codes: Ints

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Coded":
        places = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))

    @classmethod
    def joined(cls, parts: Sequence["Coded"]) -> "Coded":
        """Put several columns end to end. A value that is in several of them is listed once for each."""
        offsets = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
        return cls([value for part in parts for value in part.values], codes)

    def __getitem__(self, rows: slice | Flags) -> "Coded":
        return Coded(self.values, self.codes[rows])

    def where(self, test: Callable[[str], object]) -> Flags:
        """A mask of the rows whose text passes the test, which is applied once to each distinct value."""
        return np.array(list(map(test, self.values)), bool)[self.codes]


#: A column is either cells of text or an array of numbers.
Cells = Sequence[str] | Floats


class LineError(ValueError):
    """A fault at one line of a file. The rows before that line can still be used."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class TableRow(NamedTuple):
    """The cells of one row, and the number of the line at which it begins."""

    line: int
    cells: list[str]


class Block(NamedTuple):
    """Consecutive rows of a table, held as columns."""

    #: The line at which each row begins.
    lines: Sequence[int]
    #: The columns by position. The wanted ones are here, in `coded` or in `keys`. Others may be here too.
    columns: Mapping[int, Cells]
    #: Any columns wanted as text that the format has already put into coded form.
    coded: Mapping[int, Coded] = {}
    #: Any columns wanted as keys that the format has as integers.
    keys: Mapping[int, Ints] = {}

    def before(self, line: int) -> "Block":
        """The part of the block that lies above this line."""
        count = bisect.bisect_left(self.lines, line)
        columns = {j: cells[:count] for j, cells in self.columns.items()}
        coded = {j: cells[:count] for j, cells in self.coded.items()}
        return Block(self.lines[:count], columns, coded, {j: cells[:count] for j, cells in self.keys.items()})


class Wanted(NamedTuple):
    """The positions of the columns to be read as numbers, and of those to be read as text."""

    numeric: Sequence[int]
    text: Sequence[int]
    #: This returns the decimal mark, or None while the rows so far have not settled it.
    decimal: Callable[[], str | None]
    #: Those of the `text` columns whose cells are only compared with each other. A format may give whole
    #: numbers in them as `Block.keys`, which is much quicker.
    keys: Sequence[int] = ()


@dataclass(frozen=True)
class FileOptions:
    """What the caller knows about a file; None leaves it to be detected."""

    sep: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    footer: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    unit: str | None = None
    #: The names of the columns that the caller will ask for. They help to find the header.
    wanted: tuple[str, ...] = ()
    #: Whether a lone JSON array or object is one row, as when each run of a command prints one.
    lone_row: bool = False
    #: Whether an earlier table of the same layout has been read, as from a command's first run. That one
    #: would have shown any totals or a header of numbers, so this one is not searched for them.
    is_sequel: bool = False
    #: Whether every benchmark's name includes its test file or Go package, so that it means the same in
    #: another file. Otherwise only a name that repeats does.
    full_names: bool = False

    def __post_init__(self) -> None:
        sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.sep or "", self.sep)
        if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
            raise ValueError(f"sep must be one character, 'tab' or 'space', got {self.sep!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}")
        if self.header is not None:
            checks.flag("header", self.header)
        if self.unit is not None:
            vars(self)["unit"] = checks.choice("unit", standard(str(self.unit)) or self.unit, SECONDS_IN)
        vars(self).update(
            sep=sep,
            skip=checks.count("skip", self.skip, 0),
            footer=checks.optional_count("footer", self.footer, 0),
        )


@dataclass
class Notes:
    """What the reader skipped or assumed, so that nothing happens silently."""

    remarks: list[Notice] = field(default_factory=list)
    #: This maps each kind of thing skipped to how many there were and the line of the first.
    skipped: dict[str, tuple[int, int]] = field(default_factory=dict)

    def add(self, remark: Notice) -> None:
        """Keep a remark, unless the same one has been made already."""
        if remark not in self.remarks:
            self.remarks.append(remark)

    def skip(self, what: str, line: int) -> None:
        """Count one skipped thing, such as a "comment". `line` is 0 if its line is not known."""
        count, first = self.skipped.get(what, (0, line))
        self.skipped[what] = count + 1, first

    def all(self) -> list[Notice]:
        """The remarks, followed by one notice for each kind of thing that was skipped."""
        return self.remarks + [
            Notice(
                "skipped_lines",
                "skipped {things}{where}",
                things=checks.plural(count, what),
                where=f", from line {line}" if line else "",
            )
            for what, (count, line) in self.skipped.items()
        ]


class SavedRun(NamedTuple):
    """What a state file says about the table of its observations."""

    #: The positions of the columns that hold the observations.
    measured: list[int]
    #: The positions of the columns that hold whole numbers as labels, such as seeds.
    integers: list[int]
    is_serial: bool
    #: The positions of the columns that number the clusters and the pairs, if the run had any.
    cluster: int | None
    pair: int | None
    #: Whether some rows have a missing value, which the run omitted.
    has_gaps: bool


@dataclass
class Sheet:
    """An open table: what its first rows show about its columns, and a way to read all its rows."""

    names: list[str]
    #: The positions of the columns that hold numbers.
    numeric: list[int]
    #: This yields the rows, and can be called only once. None among them means that no new row is ready.
    blocks: Callable[[Wanted], Iterator[Block | None]]
    #: This gives the cells of a column in the opening rows, as text.
    opening: Callable[[int], Sequence[str]]
    #: The positions of other columns that may be what was measured, such as one of yes and no.
    plausible: list[int] = field(default_factory=list)
    #: The column of the timings and that of the benchmarks' names, if a benchmarking tool wrote the file.
    outcome: int | None = None
    group: int | None = None
    #: The column that says which process made each timing, if such a file tells.
    process: int | None = None
    #: Whether a point may well be a thousands separator here, as in files with semicolons.
    continental: bool = False
    #: Whether people keep such tables by hand, and so may have added totals.
    may_have_totals: bool = False
    #: What is known of the run, if this is its state file.
    run: SavedRun | None = None


def quoted_list(names: Sequence[str]) -> str:
    """Quote the first few names for a message, with commas between them."""
    return ", ".join(map(quoted, names[:MAX_LISTED]))


def label(text: str) -> str:
    """Text as labels are kept: stripped, and with é as one character however it was typed."""
    return unicodedata.normalize("NFC", str(text).strip())


def folded(name: str) -> str:
    """The form in which a name is compared with others, so that case and stray spaces do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def too_large(limit: int) -> ValueError:
    """The error for a file whose content exceeds `limit` bytes."""
    return ValueError(f"it unpacks to more than the limit of {limit >> 30} GB; pass a part of it")


def within_limit(pieces: Iterable[AnyStr], limit: int) -> Iterator[AnyStr]:
    """Pass on the pieces of a file's content, and refuse it once their total length exceeds `limit`."""
    size = 0
    for piece in pieces:
        size += len(piece)
        if size > limit:
            raise too_large(limit)
        yield piece


@contextlib.contextmanager
def failing_as(problem: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn any of these `errors` from a library into a `ValueError` that states the `problem` first."""
    try:
        yield
    except errors as error:
        raise ValueError(f"{problem}: {error}") from None
