"""Telling a file's format from its content, and opening it."""

import dataclasses
import io
import itertools
import re
import time
from typing import IO

from ..cells.blocks import HEAD_LINES, FileOptions, Notes, Sheet
from .archives import decompressed, only_member, open_zip
from .arrays import open_npy, open_parquet
from .benchmarks import benchmark_text
from .delimited import open_delimited
from .json_text import looks_like_json, open_json
from .lines import Chunks, Texts, lines_in, live_chunks, stored_chunks, texts_of, without_footer
from .workbook import is_workbook, open_workbook

_ZIP, _PARQUET, _NPY, _OLD_EXCEL = b"PK\x03\x04", b"PAR1", b"\x93NUMPY", b"\xd0\xcf\x11\xe0"
_HAS_A_VALUE = re.compile(r"(?!#).*(\d|\b(true|false|yes|no|pass|fail)(ed)?\b)", re.IGNORECASE)
_LIVE_HEAD = 4  # lines with values that a live stream must show before its layout is fixed
_MAX_LAYERS = 3  # of compression


def open_sheet(file: IO[bytes], options: FileOptions, notes: Notes, deadline: float | None) -> Sheet:
    """With a `deadline` the file is a live stream."""
    # A thread that waits inside a buffered file would stall the interpreter's exit.
    unbuffered = getattr(file, "raw", file)
    chunks = stored_chunks(file.read) if deadline is None else live_chunks(unbuffered.read)
    seekable = file if deadline is None and file.seekable() else None
    for _ in range(_MAX_LAYERS + 1):
        start = _first(chunks, deadline)
        if start:
            chunks = itertools.chain([start], chunks)
        if start.startswith(_OLD_EXCEL):
            raise ValueError("it is an old or encrypted Excel file; save it as xlsx or CSV")
        if unpacked := decompressed(start, chunks, is_live=deadline is not None):
            chunks, seekable = unpacked, None
            continue
        if not (start.startswith((_ZIP, _PARQUET, _NPY)) and b"\0" in start):
            return _open_text(texts_of(chunks, options.encoding, notes), options, notes, deadline)
        whole = seekable or io.BytesIO(b"".join(filter(None, chunks)))
        whole.seek(0)
        if not start.startswith(_ZIP):
            if options.footer:
                raise ValueError("footer= is for text and workbooks")
            return open_parquet(whole) if start.startswith(_PARQUET) else open_npy(whole)
        archive = open_zip(whole)
        if is_workbook(archive):
            return open_workbook(whole, archive, options, notes)
        chunks, seekable = only_member(archive, options.sheet), None
        options = dataclasses.replace(options, sheet=None)
    raise ValueError("it is an archive within archives; unpack it")


def _open_text(texts: Texts, options: FileOptions, notes: Notes, deadline: float | None) -> Sheet:
    if options.sheet is not None:
        raise ValueError("sheet= is for xlsx workbooks and zips, and this is text")
    if options.footer:
        texts = without_footer(texts, options.footer)
    head = _head(texts, options.skip, deadline)
    if options.sep is None:
        if looks_like_json(head):
            return open_json(head, texts, options, notes)
        if sheet := benchmark_text(
            head[:HEAD_LINES], _rejoined(head[HEAD_LINES:], texts), options.skip + 1, notes
        ):
            return sheet
    return open_delimited(head, texts, options, notes)


def _rejoined(lines: list[str], texts: Texts) -> Texts:
    yield "".join(line + "\n" for line in lines)
    yield from texts


def _first(chunks: Chunks, deadline: float | None) -> bytes:
    for chunk in chunks:
        if chunk or (deadline is not None and time.monotonic() >= deadline):
            return chunk or b""
    return b""


def _head(texts: Texts, skip: int, deadline: float | None) -> list[str]:
    head: list[str] = []
    for text in texts:
        lines = lines_in(text)
        head += lines[skip:]
        skip = max(0, skip - len(lines))
        if len(head) >= HEAD_LINES and not head[-1].startswith("#"):
            break
        if deadline is not None and text is None:  # all that has been written so far is here
            with_values = [line for line in head if _HAS_A_VALUE.match(line)]
            if len(with_values) >= _LIVE_HEAD or time.monotonic() >= deadline:
                break
    return head
