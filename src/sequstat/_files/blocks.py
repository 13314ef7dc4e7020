"""What every file format is reduced to: named columns of cells, a block of rows at a time."""

import bisect
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .._base import checks
from .._base.types import Floats

MAX_BYTES = 4 << 30
MAX_LINE = 1 << 20
MAX_ROWS = 100_000_000

Cells = Sequence[str] | Floats  # a column, as text or as numbers that came typed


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
    columns: Sequence[Cells]

    def before(self, line: int) -> "Block":
        count = bisect.bisect_left(self.lines, line)
        return Block(self.lines[:count], [column[:count] for column in self.columns])


@dataclass(frozen=True)
class FileOptions:
    """What the caller knows about a file; None leaves it to be detected."""

    sep: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    encoding: str | None = None
    sheet: str | None = None
    #: Column names that the caller will ask for, which help to find the header.
    wanted: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.sep or "", self.sep)
        if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
            raise ValueError(f"sep must be one character, 'tab' or 'space', got {self.sep!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}")
        if self.header is not None:
            checks.flag("header", self.header)
        vars(self).update(sep=sep, skip=checks.count("skip", self.skip, 0))


@dataclass
class Notes:
    """What the reader skipped or assumed, so that nothing happens silently."""

    remarks: list[str] = field(default_factory=list)
    n_blank: int = 0
    first_blank: int = 0

    def add(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def blank(self, line: int) -> None:
        self.n_blank += 1
        self.first_blank = self.first_blank or line

    def all(self) -> list[str]:
        if not self.n_blank:
            return list(self.remarks)
        skipped = f"skipped {checks.plural(self.n_blank, 'empty row')}, from line {self.first_blank}"
        return [*self.remarks, skipped]


@dataclass
class Sheet:
    """An open table. A live one yields None whenever it has waited a moment in vain."""

    names: list[str]
    #: The columns that look like measurements.
    numeric: list[int]
    blocks: Iterator[Block | None]
    #: Whether a point may well be a thousands separator here, as in files with semicolons.
    continental: bool = False


def quoted(text: str) -> str:
    """A cell in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def folded(name: str) -> str:
    """A name as it is compared: case and stray spaces do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
