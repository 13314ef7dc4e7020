"""Turning bytes into lines of text, as soon as they arrive.

Bytes come in `Chunks`, which are decoded into `Texts`: strings that each hold some whole lines. Either
iterator may yield None, which means "nothing yet". That lets the reader of a live stream check its deadline.
"""

import codecs
import itertools
import queue
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..._base import Message, Notice
from ..cells.blocks import MAX_BYTES_IN_MEMORY, MAX_LINE, Notes

#: The size in bytes of a file's first chunk, and the largest size of a live stream's chunks. The first
#: chunk is always read line by line, which would be slow if it were long.
_CHUNK = 1 << 16
#: A file's later chunks are this many times as long, so that the fixed cost of each call to pandas is small.
_LONG_CHUNK_FACTOR = 64
#: A live stream is read at most this many chunks ahead, so that a fast producer cannot fill the memory.
_CHUNKS_AHEAD = 4
#: A live stream waits this many seconds before it yields None. A longer wait would overrun deadlines more.
_MOMENT = 0.05
#: An empty non-blocking pipe is tried again after this many seconds, so that waiting does not occupy a core.
_POLL_SECONDS = _MOMENT / 10
#: This many opening bytes are searched for the zeros of UTF-16. A few characters alone could mislead.
_UTF16_SAMPLE = 400
#: Zeros at either the odd or the even positions must exceed this share of the sample. Stray zeros are fewer.
_UTF16_MIN_ZEROS = 1 / 4
#: Zeros at the other positions must stay below this share of the sample, since binary data have both.
_UTF16_MAX_OTHER_ZEROS = 1 / 16

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: Python's "surrogateescape" turns each byte that is not valid UTF-8 into one of these characters.
_UNDECODED = re.compile("[\udc80-\udcff]")
#: This table maps each of those characters to what its byte means in Windows-1252.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}

Chunks = Iterator[bytes | None]
Texts = Iterator[str | None]
#: Lines, each with its number.
Numbered = Iterable[tuple[int, str]]
Read = Callable[[int], bytes | None]


def _wait_and_read(read: Read, size: int) -> bytes:
    """Read up to `size` bytes, waiting while a non-blocking pipe is empty. Only the end gives no bytes."""
    while (chunk := read(size)) is None:
        time.sleep(_POLL_SECONDS)
    return chunk


def stored_chunks(read: Read) -> Chunks:
    """Yield a file's bytes: first a short chunk, in which the layout is found, and then long ones."""
    size = _CHUNK
    while chunk := _wait_and_read(read, size):
        yield chunk
        size = _LONG_CHUNK_FACTOR * _CHUNK


def live_chunks(read: Read) -> Chunks:
    """Yield a stream's bytes as they arrive, and None whenever none have come for a moment.

    A thread does the reading, since that is the one way to wait on a pipe with a time-out on every system.
    """
    arrived: queue.Queue[bytes | Exception] = queue.Queue(_CHUNKS_AHEAD)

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
            item = None
        if isinstance(item, Exception):
            raise item
        if item == b"":
            return
        yield item


def _encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding that the first bytes show, or None.

    Without a byte-order mark, UTF-16 shows in its zeros: every other byte of an ASCII character is 0.
    """
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    sample = start[:_UTF16_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > _UTF16_MIN_ZEROS * len(sample) and min(even, odd) < _UTF16_MAX_OTHER_ZEROS * len(
        sample
    ):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(chunks: Chunks, encoding: str | None, notes: Notes) -> Iterator[str | None]:
    """Decode chunks. If no encoding is given or shown, bytes that are not UTF-8 are read as Windows-1252."""
    start = b""
    for chunk in chunks:
        start += chunk or b""
        if len(start) >= 4:  # The longest byte-order mark has four bytes.
            break
        yield None
    name = encoding or _encoding(start)
    try:
        "".encode(name or "utf-8")  # This refuses a codec that is not for text, such as base64.
        decoder = codecs.getincrementaldecoder(name or "utf-8")("strict" if name else "surrogateescape")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try 'utf-8', 'utf-16' or 'cp1252'") from None
    for chunk in itertools.chain([start] if start else [], chunks, [b""]):
        try:
            text = None if chunk is None else decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            raise ValueError(
                Message(
                    "the text is not valid {name} ({cause}); name another with `encoding=`",
                    name=str(name),
                    cause=str(error),
                )
            ) from None
        if text and not text.isascii():
            if _UNDECODED.search(text):
                notes.add(
                    Notice(
                        "guessed_encoding",
                        "read as Windows-1252, since it is not UTF-8; if names look wrong, give `encoding=`",
                    )
                )
                text = text.translate(_WINDOWS)
            text = text.replace("\ufeff", "")
        yield text


def texts_of(chunks: Chunks, encoding: str | None, notes: Notes) -> Texts:
    """Yield whole lines, several at a time, each ending in a line feed whatever it ended in before."""
    unfinished: list[str] = []  # These are the pieces of a line whose end has not come.
    n_lines = 0
    limit = 0  # The limit on a line's length is chosen at the first character that is not a space.
    after_return = False  # A chunk may end in the middle of a "\r\n".
    for text in _decode(chunks, encoding, notes):
        if not text:
            yield None
            continue
        if "\0" in text:
            raise ValueError("this is not text. Save it as CSV, xlsx, Parquet, JSON or .npy")
        if not limit and (opening := text.lstrip()[:1]):
            limit = MAX_BYTES_IN_MEMORY if opening in "[{" else MAX_LINE  # JSON is often one line.
        fresh = text[1:] if after_return and text[0] == "\n" else text
        after_return = text[-1] == "\r"
        if "\r" in fresh:
            for ending in ("\r\r\n", "\r\n", "\r"):
                fresh = fresh.replace(ending, "\n")
        end = fresh.rfind("\n") + 1
        line_length = sum(map(len, unfinished)) + (fresh.index("\n") if end else len(fresh))
        if line_length > (limit or MAX_LINE):
            raise ValueError(
                f"line {n_lines + 1} is longer than the limit of {limit or MAX_LINE:,} characters"
            )
        if end:
            n_lines += count(fresh.encode(), "\n")
            yield "".join([*unfinished, fresh[:end]])
            unfinished = []
        unfinished.append(fresh[end:])
    if last := "".join(unfinished).rstrip("\x1a"):  # Old Windows programs end a file with this mark.
        yield last + "\n"


def count(text: bytes, character: str) -> int:
    """Count an ASCII character in encoded text. On long texts this is faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def lines_in(text: str | None) -> list[str]:
    """The lines of one item of `Texts`, without their line feeds."""
    return text.split("\n")[:-1] if text else []


def numbered(batches: Iterable[list[str]], first: int) -> Iterator[Numbered]:
    """Number the lines of consecutive batches, beginning with `first`."""
    for lines in batches:
        yield enumerate(lines, first)
        first += len(lines)


def without_footer(texts: Texts, n_lines: int) -> Texts:
    """Drop the last `n_lines` lines that are not empty, by holding lines back until enough follow them."""
    held: list[str] = []
    for text in texts:
        held += lines_in(text)
        filled = (i for i in reversed(range(len(held))) if held[i].strip(" \t,;"))
        end = next(itertools.islice(filled, n_lines - 1, None), 0)
        yield "".join(line + "\n" for line in held[:end]) or None
        del held[:end]
