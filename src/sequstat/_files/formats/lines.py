"""Bytes as lines of text, as soon as they arrive."""

import codecs
import itertools
import queue
import re
import threading
import time
from collections.abc import Callable, Iterator

import numpy as np

from ..cells.blocks import MAX_BYTES_IN_MEMORY, MAX_LINE, Notes

_CHUNK = 1 << 16
_MOMENT = 0.05  # seconds that a live stream waits before it lets its caller look at the clock
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}

# A live stream gives None whenever it has waited a moment in vain.
Chunks = Iterator[bytes | None]
Texts = Iterator[str | None]
Read = Callable[[int], bytes | None]


def _wait_and_read(read: Read, size: int) -> bytes:
    """A pipe in non-blocking mode gives None when it is empty for now, which is not its end."""
    while (chunk := read(size)) is None:
        time.sleep(_MOMENT / 10)
    return chunk


def stored_chunks(read: Read) -> Chunks:
    """A short one first, in which the layout is found."""
    size = _CHUNK
    while chunk := _wait_and_read(read, size):
        yield chunk
        size = 64 * _CHUNK


def live_chunks(read: Read) -> Chunks:
    """Read in a thread, which is the one way to wait on a pipe with a time-out on every system."""
    arrived: queue.Queue[bytes | Exception] = queue.Queue(4)

    def pump() -> None:
        try:
            while chunk := _wait_and_read(read, _CHUNK):
                arrived.put(chunk)
            arrived.put(b"")
        except (OSError, ValueError) as error:
            arrived.put(error)

    threading.Thread(target=pump, daemon=True).start()
    while True:
        try:
            item = arrived.get(timeout=_MOMENT)
        except queue.Empty:
            yield None
            continue
        if isinstance(item, Exception):
            raise item
        if not item:
            return
        yield item


def _encoding(start: bytes) -> str | None:
    """What the first bytes declare. UTF-16 without a mark shows in its zero bytes."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(chunks: Chunks, encoding: str | None, notes: Notes) -> Iterator[str | None]:
    start = b""
    for chunk in chunks:
        start += chunk or b""
        if len(start) >= 4:
            break
        yield None
    name = encoding or _encoding(start)
    try:
        "".encode(name or "utf-8")
        decoder = codecs.getincrementaldecoder(name or "utf-8")("strict" if name else "surrogateescape")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try 'utf-8', 'utf-16' or 'cp1252'") from None
    for chunk in itertools.chain([start] if start else [], chunks, [b""]):
        try:
            text = None if chunk is None else decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            raise ValueError(f"the text is not valid {name} ({error}); name another with encoding=") from None
        if text and not text.isascii():
            if _UNDECODED.search(text):
                notes.add("read as Windows-1252, since it is not UTF-8; if names look wrong, give encoding=")
                text = text.translate(_WINDOWS)
            text = text.replace("\ufeff", "")
        yield text


def texts_of(chunks: Chunks, encoding: str | None, notes: Notes) -> Texts:
    """Whole lines, some at a time, each ending in "\\n" whatever it ended in before."""
    unfinished: list[str] = []  # the pieces of a line
    n_lines = 0
    limit = 0
    after_return = False  # a chunk may end inside a "\r\n"
    for text in _decode(chunks, encoding, notes):
        if not text:
            yield None
            continue
        if "\0" in text:
            raise ValueError("this is not text. Save it as CSV, xlsx, Parquet, JSON or .npy")
        if not limit and (opening := text.lstrip()[:1]):
            limit = MAX_BYTES_IN_MEMORY if opening in "[{" else MAX_LINE  # JSON is often one line
        fresh = text[1:] if after_return and text[0] == "\n" else text
        after_return = text[-1] == "\r"
        if "\r" in fresh:
            for ending in ("\r\r\n", "\r\n", "\r"):
                fresh = fresh.replace(ending, "\n")
        end = fresh.rfind("\n") + 1
        if sum(map(len, unfinished)) + (fresh.index("\n") if end else len(fresh)) > (limit or MAX_LINE):
            raise ValueError(
                f"line {n_lines + 1} is longer than the limit of {limit or MAX_LINE:,} characters"
            )
        if end:
            n_lines += count(fresh.encode(), "\n")
            yield "".join([*unfinished, fresh[:end]])
            unfinished = []
        unfinished.append(fresh[end:])
    if last := "".join(unfinished).rstrip("\x1a"):  # the end-of-file mark of old Windows programs
        yield last + "\n"


def count(text: bytes, character: str) -> int:
    """Ten times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def lines_in(text: str | None) -> list[str]:
    return text.split("\n")[:-1] if text else []


def without_footer(texts: Texts, n_lines: int) -> Texts:
    """All but the last so many lines that are not empty."""
    held: list[str] = []
    for text in texts:
        held += lines_in(text)
        filled = (i for i in reversed(range(len(held))) if held[i].strip(" \t,;"))
        end = next(itertools.islice(filled, n_lines - 1, None), 0)
        yield "".join(line + "\n" for line in held[:end]) or None
        del held[:end]
