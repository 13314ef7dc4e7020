"""Telling a file's format from its content, and opening it."""

import dataclasses
import io
import itertools
import re
import time
from typing import IO

from ..._base import Message
from ..cells.blocks import HEAD_LINES, FileOptions, Notes, Sheet
from .archives import decompressed, only_member, open_zip
from .arrays import open_npy, open_parquet
from .benchmarks import benchmark_text
from .delimited import open_delimited
from .json_text import looks_like_json, open_json
from .lines import Chunks, Texts, lines_in, live_chunks, stored_chunks, texts_of, without_footer
from .workbook import open_workbook

#: A live stream must show this many lines with values before its layout is fixed. With fewer, the layout
#: is more often mistaken; with more, a slow stream delays the first answer.
_LIVE_HEAD = 4
#: At most this many layers of compression are unpacked, so that an archive that holds itself comes to an end.
_MAX_LAYERS = 3

#: Files of these formats begin with these bytes.
_ZIP, _PARQUET, _NPY, _OLD_EXCEL = b"PK\x03\x04", b"PAR1", b"\x93NUMPY", b"\xd0\xcf\x11\xe0"
_STATE = b'{"format": "sequstat-state"'
#: This matches a line that is no comment, and holds a digit or a word such as "yes".
_HAS_A_VALUE = re.compile(r"(?!#).*(\d|\b(true|false|yes|no|pass|fail)(ed)?\b)", re.IGNORECASE)


def open_sheet(file: IO[bytes], options: FileOptions, notes: Notes, deadline: float | None) -> Sheet:
    """Open a file of any known format, unpacking it as often as needed.

    With a `deadline`, on the clock of `time.monotonic`, the file is a live stream. The wait for its opening
    lines then ends at that time.
    """
    # A thread that waits inside a buffered file would stall the interpreter's exit.
    unbuffered = getattr(file, "raw", file)
    chunks = stored_chunks(file.read) if deadline is None else live_chunks(unbuffered.read)
    seekable = file if deadline is None and file.seekable() else None
    for _ in range(_MAX_LAYERS + 1):
        start = _first_chunk(chunks, deadline)
        if start:
            chunks = itertools.chain([start], chunks)
        if start.startswith(_OLD_EXCEL):
            raise ValueError("it is an old or encrypted Excel file; save it as xlsx or CSV")
        if unpacked := decompressed(start, chunks, is_live=deadline is not None):
            chunks, seekable = unpacked, None
            continue
        # Text can begin with PAR1 too, but only a binary file has zero bytes.
        is_binary = start.startswith((_ZIP, _PARQUET, _NPY)) and b"\0" in start
        if not is_binary and not start.startswith(_STATE):
            return _open_text(texts_of(chunks, options.encoding, notes), options, notes, deadline)
        whole = seekable or io.BytesIO(b"".join(filter(None, chunks)))
        whole.seek(0)
        if not start.startswith(_ZIP):
            if options.footer:
                raise ValueError(Message("`footer=` is for text and workbooks"))
            if start.startswith(_STATE):
                from .state import open_state  # It imports all that a run needs, which takes a while.

                return open_state(whole, notes)
            return open_parquet(whole) if start.startswith(_PARQUET) else open_npy(whole)
        archive = open_zip(whole)
        if "xl/workbook.xml" in archive.namelist():
            return open_workbook(whole, archive, options, notes)
        chunks, seekable = only_member(archive, options.sheet), None
        options = dataclasses.replace(options, sheet=None)
    raise ValueError("it is an archive within archives; unpack it")


def _open_text(texts: Texts, options: FileOptions, notes: Notes, deadline: float | None) -> Sheet:
    """Open text as JSON, as a benchmarking tool's output, or else as delimited text."""
    if options.sheet is not None:
        raise ValueError(Message("`sheet=` is for xlsx workbooks and zips, and this is text"))
    if options.footer:
        texts = without_footer(texts, options.footer)
    head = _head(texts, options.skip, deadline)
    if options.sep is None:
        if looks_like_json(head):
            return open_json(head, texts, options, notes)
        if sheet := benchmark_text(head, texts, options, notes, is_live=deadline is not None):
            return sheet
    return open_delimited(head, texts, options, notes)


def _first_chunk(chunks: Chunks, deadline: float | None) -> bytes:
    """The first bytes of the file, or no bytes if it ends or the deadline passes before any come."""
    for chunk in chunks:
        if chunk or (deadline is not None and time.monotonic() >= deadline):
            return chunk or b""
    return b""


def _head(texts: Texts, skip: int, deadline: float | None) -> list[str]:
    """Collect the opening lines from which the layout is found, after passing over `skip` lines.

    A live stream may be slow, so a few lines with values are enough once it pauses.
    """
    head: list[str] = []
    for text in texts:
        lines = lines_in(text)
        head += lines[skip:]
        skip = max(0, skip - len(lines))
        if len(head) >= HEAD_LINES and not head[-1].startswith("#"):
            break
        if deadline is not None and text is None:  # All that has been written so far has been read.
            with_values = [line for line in head if _HAS_A_VALUE.match(line)]
            if len(with_values) >= _LIVE_HEAD or time.monotonic() >= deadline:
                break
    return head
