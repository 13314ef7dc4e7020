"""What every file format is reduced to: named columns of cells, a block of rows at a time."""

import bisect
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._base import checks
from ..._base.types import Flags, Floats, Ints
from .units import SECONDS_IN, standard

MAX_BYTES = 4 << 30
MAX_BYTES_IN_MEMORY = 1 << 30  # for formats that must be held whole
MAX_LINE = 1 << 20
MAX_ROWS = 100_000_000
HEAD_LINES = 200  # from which a table's layout is found

#: Stands in a workbook's cell for a value that is not there.
UNCALCULATED = "uncalculated formula"


class Typed(str):
    """A number that came typed, written out. Its point is a decimal point, whatever the text cells use."""


class Merged(str):
    """The text of a merged cell, in its later rows. It labels them, but is no new observation."""


@dataclass(frozen=True)
class Coded:
    """A long column of text, as its distinct values and each row's place among them."""

    values: list[str]
    codes: Ints

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Coded":
        places = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))

    @classmethod
    def joined(cls, parts: Sequence["Coded"]) -> "Coded":
        """A value that is in several parts is listed once for each."""
        offsets = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
        return cls([value for part in parts for value in part.values], codes)

    def __getitem__(self, rows: slice | Flags) -> "Coded":
        return Coded(self.values, self.codes[rows])


#: A column: cells of text, or an array of numbers.
Cells = Sequence[str] | Floats


class LineError(ValueError):
    """A fault at one line. The rows before it are sound."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    lines: Sequence[int]
    #: By their positions: at least those that are wanted.
    columns: Mapping[int, Cells]
    #: Those wanted as text may come here instead.
    coded: Mapping[int, Coded] = {}

    def before(self, line: int) -> "Block":
        count = bisect.bisect_left(self.lines, line)
        columns = {j: cells[:count] for j, cells in self.columns.items()}
        return Block(self.lines[:count], columns, {j: cells[:count] for j, cells in self.coded.items()})


class Wanted(NamedTuple):
    """The columns to be read, as numbers and as text."""

    numeric: Sequence[int]
    text: Sequence[int]
    #: The decimal mark, once the rows so far have settled it.
    decimal: Callable[[], str | None]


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
    #: Column names that the caller will ask for, which help to find the header.
    wanted: tuple[str, ...] = ()
    #: Whether a lone JSON array or object is a row of a longer table, as a command may print.
    lone_row: bool = False
    #: Whether it goes on from a like table, which would have shown any totals, or numbers as names.
    is_sequel: bool = False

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
        skip, footer = checks.count("skip", self.skip, 0), checks.optional_count("footer", self.footer, 0)
        vars(self).update(sep=sep, skip=skip, footer=footer)


@dataclass
class Notes:
    """What the reader skipped or assumed, so that nothing happens silently."""

    remarks: list[str] = field(default_factory=list)
    #: For each kind of thing skipped, how many there were and the line of the first.
    skipped: dict[str, tuple[int, int]] = field(default_factory=dict)

    def add(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def skip(self, what: str, line: int) -> None:
        count, first = self.skipped.get(what, (0, line))
        self.skipped[what] = count + 1, first

    def all(self) -> list[str]:
        return self.remarks + [
            f"skipped {checks.plural(count, what)}" + (f", from line {line}" if line else "")
            for what, (count, line) in self.skipped.items()
        ]


@dataclass
class Sheet:
    """An open table."""

    names: list[str]
    #: The columns that hold numbers.
    numeric: list[int]
    #: Call it once. A live table yields None whenever it has waited a moment in vain.
    blocks: Callable[[Wanted], Iterator[Block | None]]
    #: Other columns that may be what was measured, such as yes and no.
    plausible: list[int] = field(default_factory=list)
    #: The columns of the timings and of the benchmarks' names, if a known tool wrote it.
    outcome: int | None = None
    group: int | None = None
    #: Whether a point may well be a thousands separator here, as in files with semicolons.
    continental: bool = False
    #: Whether people keep such tables by hand, and so may have added totals.
    may_have_totals: bool = False


def quoted(text: str) -> str:
    """A cell in a message: short, and with control characters escaped."""
    return repr(str(text) if len(text) <= 40 else text[:40] + "…")


def folded(name: str) -> str:
    """A name as it is compared: case and stray spaces do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def too_large(limit: int) -> ValueError:
    return ValueError(f"it unpacks to more than the limit of {limit >> 30} GB; pass a part of it")
