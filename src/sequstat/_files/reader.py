"""The one reader behind every command and `read_table`."""

import contextlib
import io
import itertools
import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from .._base import checks
from .._base.types import Floats, Ints
from .binary import open_parquet, open_workbook
from .blocks import MAX_BYTES, MAX_ROWS, Block, Cells, FileOptions, LineError, Notes, Sheet, folded, quoted
from .delimited import HEAD_LINES, open_delimited
from .lines import Chunks, lines_of, live_chunks, stored_chunks
from .numerals import Numerals
from .records import looks_like_json, open_records

_ZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_NUMBER = re.compile(r"(?!#).*(\d|true|false)", re.IGNORECASE)
_LIVE_HEAD = 4  # lines with numbers that a live stream must show before its layout is fixed


class Part(NamedTuple):
    """Some rows: their line numbers, the columns asked for as numbers, and those asked for as text."""

    lines: Ints
    numbers: Floats
    text: list[Sequence[str]]


class Reader:
    def __init__(
        self, file: IO[bytes], name: str, options: FileOptions, deadline: float | None = None
    ) -> None:
        """With a `deadline` the file is a live stream, and rows are handed over as they arrive."""
        self.name = name
        self._options = options
        self._notes = Notes()
        with self._naming():
            self._sheet = self._open(file, deadline)
        self.names, self.numeric = self._sheet.names, self._sheet.numeric

    @property
    def notes(self) -> list[str]:
        return [f"{self.name}: {note}" for note in self._notes.all()]

    @contextlib.contextmanager
    def _naming(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def _open(self, file: IO[bytes], deadline: float | None) -> Sheet:
        # A thread that waits inside a buffered file would stall the interpreter's exit.
        unbuffered = getattr(file, "raw", file)
        chunks = stored_chunks(file.read) if deadline is None else live_chunks(unbuffered.read)
        start = _first(chunks, deadline)
        if start:
            chunks = itertools.chain([start], chunks)
        if start.startswith(_OLD_EXCEL):
            raise ValueError("it is an old or encrypted Excel file; save it as xlsx or CSV")
        if start.startswith((_ZIP, _PARQUET)) and b"\0" in start:
            if deadline is not None or not file.seekable():
                file = io.BytesIO(b"".join(filter(None, chunks)))
            if start.startswith(_PARQUET):
                return open_parquet(file)
            return open_workbook(file, self._options, self._notes)
        if self._options.sheet is not None:
            raise ValueError("sheet= is for xlsx workbooks, and this is text")
        lines = lines_of(chunks, self._options.encoding, self._notes)
        head = _head(lines, self._options.skip, deadline)
        if looks_like_json(head) and self._options.sep is None:
            return open_records(head, lines, self._options, self._notes)
        return open_delimited(head, lines, self._options, self._notes)

    def find(self, column: str) -> int:
        """A column's index, from its name or its position counted from 1."""
        for matches in (
            [j for j, name in enumerate(self.names) if name == column],
            [j for j, name in enumerate(self.names) if folded(name) == folded(column)],
            [int(column) - 1] if column.isdecimal() and 0 < int(column) <= len(self.names) else [],
        ):
            if len(matches) > 1:
                raise ValueError(f"{self.name} has several columns called {quoted(column)}; give a position")
            if matches:
                return matches[0]
        with self._naming():
            return self.names.index(checks.choice("column", column, self.names))

    def parts(self, numeric: Sequence[int], text: Sequence[int] = ()) -> Iterator[Part | None]:
        """The table's rows. Those before a faulty one are delivered before it is reported."""
        numerals = Numerals(self._options.decimal, self._sheet.continental)
        names = [self.names[j] for j in numeric]
        n_rows = 0

        def convert(block: Block) -> Iterator[Part]:
            try:
                columns = numerals.convert(Block(block.lines, [block.columns[j] for j in numeric]), names)
            except LineError as error:
                yield from convert(block.before(error.line))
                raise
            numbers = np.column_stack(columns) if columns else np.empty((len(block.lines), 0))
            yield Part(np.array(block.lines, np.int64), numbers, [_text(block.columns[j]) for j in text])

        with self._naming():
            for block in self._sheet.blocks:
                if block is None:
                    yield None
                    continue
                n_rows += len(block.lines)
                if n_rows > MAX_ROWS:
                    raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows")
                yield from convert(block)

    def whole(self, numeric: Sequence[int], text: Sequence[int] = ()) -> Part:
        parts = [part for part in self.parts(numeric, text) if part and len(part.lines)]
        if not parts:
            raise ValueError(f"{self.name}: there are no rows of data in it")
        return Part(
            np.concatenate([part.lines for part in parts]),
            np.concatenate([part.numbers for part in parts]),
            [[cell for part in parts for cell in part.text[j]] for j in range(len(text))],
        )


def _text(cells: Cells) -> list[str]:
    """Stripped, and with one copy of each distinct value."""
    if isinstance(cells, np.ndarray):
        cells = ["" if math.isnan(value) else repr(value).removesuffix(".0") for value in cells.tolist()]
    distinct = {cell: cell.strip() for cell in set(cells)}
    return [distinct[cell] for cell in cells]


def _first(chunks: Chunks, deadline: float | None) -> bytes:
    for chunk in chunks:
        if chunk or (deadline is not None and time.monotonic() >= deadline):
            return chunk or b""
    return b""


def _head(lines: Iterator[list[str] | None], skip: int, deadline: float | None) -> list[str]:
    head: list[str] = []
    for chunk in lines:
        head += (chunk or [])[skip:]
        skip = max(0, skip - len(chunk or []))
        if len(head) >= HEAD_LINES:
            break
        if deadline is not None and chunk is None:  # all that has been written so far is here
            with_numbers = [line for line in head if _NUMBER.match(line)]
            if len(with_numbers) >= _LIVE_HEAD or time.monotonic() >= deadline:
                break
    return head


def open_file(path: str | os.PathLike[str]) -> IO[bytes]:
    if os.path.isdir(path):
        raise ValueError(f"{path} is a folder, not a file")
    if os.path.getsize(path) > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES >> 30} GB; pass a part of it")
    return open(path, "rb")
