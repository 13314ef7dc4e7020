"""Unpacking gzip, bzip2 and xz data, and one file from a zip, within the limit on a file's size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO

from ..._base import Message
from ..cells.blocks import MAX_BYTES, MAX_LISTED, failing_as, too_large, within_limit
from .lines import Chunks, Read, live_chunks, stored_chunks

#: The decompressors raise these errors for data that they cannot unpack.
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
#: This maps the pattern with which each kind of compressed data begins to the function that opens them.
_OPENERS: dict[bytes, Callable[..., io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


class _Stream(io.RawIOBase):
    """A readable file made from chunks of bytes, since the decompressors take a file."""

    def __init__(self, chunks: Chunks) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count] = self._rest[:count]
        self._rest = self._rest[count:]
        return count


def decompressed(start: bytes, chunks: Chunks, is_live: bool) -> Chunks | None:
    """The content of gzip, bzip2 or xz data, or None if the data are none of these.

    `start` is a copy of the first of the `chunks`.
    """
    opener = next((opener for pattern, opener in _OPENERS.items() if re.match(pattern, start)), None)
    if opener is None:
        return None
    file = opener(_Stream(chunks))
    if not is_live:
        return _unpack(file.read)
    pieces = _unpack(file.read1)  # Unlike `read`, this does not wait until it has a full chunk.
    return live_chunks(lambda size: next(pieces, b""))


def _unpack(read: Read) -> Iterator[bytes]:
    """Yield what a decompressor reads, refusing content that is damaged or too large."""
    with failing_as("it is compressed, and damaged or cut short", *_DAMAGED):
        yield from within_limit(filter(None, stored_chunks(read)), MAX_BYTES)


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    with failing_as("it cannot be read as a zip or an xlsx workbook", *_DAMAGED):
        return zipfile.ZipFile(file)


def only_member(archive: zipfile.ZipFile, wanted: str | None) -> Chunks:
    """The content of a zip's only file, or of the one named `wanted`. Hidden files do not count."""
    if "mimetype" in archive.namelist():
        raise ValueError("it is an OpenDocument file; save it as xlsx or CSV")
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(\.|__MACOSX/)", member.filename)
    ]
    chosen = [member for member in members if wanted in (None, member.filename)]
    if len(chosen) != 1:
        names = ", ".join(repr(member.filename) for member in members[:MAX_LISTED]) or "nothing"
        raise ValueError(
            Message("the zip holds {names}; choose one with `sheet=`, or unpack it", names=names)
        )
    if chosen[0].file_size > MAX_BYTES:
        raise too_large(MAX_BYTES)
    with failing_as("the zip cannot be unpacked", *_DAMAGED):
        return _unpack(archive.open(chosen[0]).read)
