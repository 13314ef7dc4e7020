"""The file that keeps a run: JSON lines under a header that commits them. See docs/formats.md.

A whole file is written beside its place and renamed into it. During a run, new rows are appended and then
committed by one small write to the header, so a crash at any moment leaves the old state or the new.
"""

import contextlib
import itertools
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Self

from .._base import context_manager
from .._sources.failures import Failure
from .description import OPTIONAL_KEYS, Batches, Json
from .records import SavedCall, batch_of, batch_records, call_of, call_record

#: The latest version of the format. A file is written as the oldest version that can hold it.
VERSION = 3
#: Every state file begins with these bytes.
_MAGIC = b'{"format": "sequstat-state"'
#: At most this many bytes are read as the header, in case damage has removed the end of its line.
_MAX_HEADER_BYTES = 1024
#: A file that fails its checksum is read this often, since a run may just have been overwriting its header.
_READINGS = 3


def _header(version: int, length: int, checksum: int) -> bytes:
    """The file's first line. It always has the same length, so that it can be overwritten in place."""
    return _MAGIC + f', "version": {version}, "bytes": {length:15d}, "crc32": {checksum:10d}}}\n'.encode()


def _line(record: Json) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _version_for(calls: Sequence[SavedCall]) -> int:
    """The oldest version that can hold these calls."""
    if any(isinstance(call.result, Failure) or not call.is_checked for call in calls):
        return 3
    return 2 if calls else 1


def read_state(file: IO[bytes], name: str) -> tuple[Json, Batches]:
    """Return the description of a run and its batches in order, or refuse a damaged file.

    The description also has a list of every `SavedCall`, under the key "calls". Errors call the file `name`.
    """
    damaged = ValueError(
        f"{name} is truncated or damaged; it was left alone. Restore a copy, or start a new file"
    )
    body = next(filter(None, (_committed(file, name) for _ in range(_READINGS))), None)
    if body is None:
        raise damaged
    try:
        description, *records = map(json.loads, body.splitlines())
        calls = [call_of(record) for record in records if "call" in record]
        batches = [batch_of(record) for record in records if "call" not in record]
        return description | {"calls": calls}, batches
    except (ValueError, KeyError, TypeError):
        raise damaged from None


def _committed(file: IO[bytes], name: str) -> bytes | None:
    """The bytes that the header commits, or None if they do not match it."""
    file.seek(0, os.SEEK_END)  # This discards whatever an earlier reading has buffered.
    file.seek(0)
    try:
        header = json.loads(file.readline(_MAX_HEADER_BYTES))
        version = int(header["version"])
        body = file.read()[: header["bytes"]] if 1 <= version <= VERSION else b""
    except (ValueError, KeyError, TypeError):
        return None
    if not 1 <= version <= VERSION:
        raise ValueError(
            f"{name} has format version {version}, and this sequstat reads up to {VERSION}; upgrade sequstat"
        )
    return body if len(body) == header["bytes"] and zlib.crc32(body) == header.get("crc32") else None


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, where the system lets a folder be synced."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class StateFile:
    """The path of a state file, which need not exist yet, and the means to lock, read and write it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"the state file must be a path, got {path!r}")
        self.path = Path(path).expanduser().resolve()
        #: The number of committed bytes after the header, and their CRC-32, as this object has written them.
        self._length = self._checksum = 0
        self._version = VERSION

    @context_manager
    def locked(self) -> Iterator[Self]:
        """Hold the file against other writers. The system frees the lock if the process dies."""
        from filelock import FileLock, Timeout

        if not self.path.parent.is_dir() or self.path.is_dir():
            raise ValueError(f"cannot keep a run in {self.path}: it must be a file in a folder that exists")
        try:
            lock = FileLock(self.path.with_name(f".{self.path.name}.lock"), blocking=False).acquire()
        except Timeout:
            raise ValueError(
                f"{self.path} is in use by another run; wait for it, or choose another file"
            ) from None
        with lock:
            yield self

    def exists(self) -> bool:
        return self.path.exists()

    def require_ours(self) -> None:
        """Refuse a file that does not begin as a state file does."""
        with self.path.open("rb") as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise ValueError(
                    f"{self.path} is not a sequstat state file, or is truncated; it was left alone"
                )

    def read(self) -> tuple[Json, Batches]:
        """Return what `read_state` does. This needs no lock."""
        self.require_ours()
        with self.path.open("rb") as file:
            return read_state(file, str(self.path))

    def write(self, description: Json, batches: Batches) -> None:
        """Replace the whole file, given what `read` would return. The caller must hold the lock."""
        needs_version_2 = description.get("functions") or description["settings"].keys() & set(OPTIONAL_KEYS)
        self._version = 3 if "candidates" in description["settings"] else 2 if needs_version_2 else 1
        opening = _line({key: value for key, value in description.items() if key != "calls"})
        draft = self.path.with_name(f".{self.path.name}.new")
        try:
            with self._explaining_failure(), draft.open("wb") as file:
                self._length = self._checksum = 0
                self._commit(file, batches, description.get("calls", ()), opening)
            if self.path.exists():
                draft.chmod(self.path.stat().st_mode)
            draft.replace(self.path)
            _sync_folder(self.path.parent)
        finally:
            draft.unlink(missing_ok=True)

    def append(self, batches: Batches, calls: Sequence[SavedCall] = ()) -> None:
        """Add rows or calls to the file. This same object must have made it with `write`."""
        with self._explaining_failure(), self.path.open("r+b") as file:
            self._commit(file, batches, calls)

    @contextlib.contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        """Reword an error of the system, so that it says what has become of the file."""
        try:
            yield
        except OSError as error:
            state = (
                "The file is intact, with all but the latest rows"
                if self.exists()
                else "The file was not made"
            )
            raise OSError(
                error.errno, f"cannot save the run ({error.strerror}). {state}", str(self.path)
            ) from None

    def _commit(
        self, file: IO[bytes], batches: Batches, calls: Sequence[SavedCall], opening: bytes = b""
    ) -> None:
        """Write the `opening`, calls and batches after the committed bytes, and commit them in the header."""
        length, checksum = self._length, self._checksum
        self._version = max(self._version, _version_for(calls))
        records = itertools.chain(map(call_record, calls), *(batch_records(k, batch) for k, batch in batches))
        file.seek(len(_header(1, 0, 0)) + self._length)
        for line in itertools.chain([opening], map(_line, records)):
            file.write(line)
            length += len(line)
            checksum = zlib.crc32(line, checksum)
        file.flush()
        os.fsync(file.fileno())  # The rows must be on disk before the header says that they are.
        file.seek(0)
        file.write(_header(self._version, length, checksum))
        file.flush()
        self._length, self._checksum = length, checksum
        os.fsync(file.fileno())  # Until the header is on disk too, a power cut would lose the rows.
