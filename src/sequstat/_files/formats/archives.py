"""Unpacking gzip, bzip2 and xz data, and one file from a zip, within the limit on a file's size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, cast

from ..._base import Message
from ..cells.blocks import MAX_BYTES, MAX_LISTED, too_large
from .lines import Chunks, Read, live_chunks, stored_chunks

#: The decompressors raise these errors for data that they cannot unpack.
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_BZIP2 = re.compile(rb"BZh\d1AY&SY")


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
    packed = cast(IO[bytes], _Stream(chunks))
    file: io.BufferedIOBase
    if start.startswith(b"\x1f\x8b"):
        file = gzip.GzipFile(fileobj=packed)
    elif _BZIP2.match(start):
        file = bz2.BZ2File(packed)
    elif start.startswith(b"\xfd7zXZ\0"):
        file = lzma.LZMAFile(packed)  # noqa: SIM115
    else:
        return None
    if not is_live:
        return _unpack(file.read)
    pieces = _unpack(file.read1)  # Unlike `read`, this does not wait until it has a full chunk.
    return live_chunks(lambda size: next(pieces, b""))


def _unpack(read: Read) -> Iterator[bytes]:
    """Yield what a decompressor reads, refusing content that is damaged or too large."""
    size = 0
    try:
        for chunk in filter(None, stored_chunks(read)):
            size += len(chunk)
            if size > MAX_BYTES:
                raise too_large(MAX_BYTES)
            yield chunk
    except _DAMAGED as error:
        raise ValueError(f"it is compressed, and damaged or cut short: {error}") from None


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file)
    except _DAMAGED as error:
        raise ValueError(f"it cannot be read as a zip or an xlsx workbook: {error}") from None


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
    try:
        return _unpack(archive.open(chosen[0]).read)
    except _DAMAGED as error:
        raise ValueError(f"the zip cannot be unpacked: {error}") from None
