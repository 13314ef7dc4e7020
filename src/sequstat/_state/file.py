"""The file that keeps a run: JSON lines under a header that commits them. See docs/formats.md.

A whole file is written beside its place and renamed into it. During a run, new rows are appended and then
committed by one small write to the header, so a crash at any moment leaves the old state or the new.
"""

import base64
import contextlib
import itertools
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple, Self

import numpy as np

from .._base import Floats
from .._convert import Batch, Labelled, Outcome
from .description import OPTIONAL_KEYS, Batches, Json

#: The latest version of the format. A run with no design, threshold or function is written as version 1,
#: which older releases open too.
VERSION = 2
#: Every state file begins with these bytes.
_MAGIC = b'{"format": "sequstat-state"'
#: A large batch is split into lines of this many rows, so that it is never encoded all at once.
_ROWS_PER_LINE = 1 << 16
#: At most this many bytes are read as the header, in case damage has removed the end of its line.
_MAX_HEADER_BYTES = 1024


def _header(version: int, length: int, checksum: int) -> bytes:
    """The file's first line. It always has the same length, so that it can be overwritten in place."""
    return _MAGIC + f', "version": {version}, "bytes": {length:15d}, "crc32": {checksum:10d}}}\n'.encode()


def _line(record: Json) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _lines(k: int, batch: Batch) -> Iterator[bytes]:
    """Yield the lines that hold a batch of stream `k`.

    Each line lists the rows that were omitted among its own, by how many of its rows came before them.
    """
    if not len(batch.rows) and not len(batch.gaps):
        return
    starts = range(0, max(len(batch.rows), 1), _ROWS_PER_LINE)
    for start in starts:
        rows = batch.rows[start : start + _ROWS_PER_LINE]
        # The last line also takes any rows that were omitted after its last row.
        is_in_line = (batch.gaps >= start) & ((batch.gaps < start + _ROWS_PER_LINE) | (start == starts[-1]))
        omitted = (batch.gaps[is_in_line] - start).tolist()
        record = {"sample": k, "labels": batch.labels, "omitted": omitted, **_encoded(rows)}
        yield _line(record if batch.unit is None else record | {"unit": batch.unit})


class SavedCall(NamedTuple):
    """One finished call of a user's function, as a state file keeps it."""

    #: The position of the function among the run's sources.
    source: int
    #: The position of the call in the order in which that function's calls were scheduled.
    number: int
    outcome: Outcome


def _encoded(rows: Floats) -> Json:
    """The shape of the rows, and their exact values as base64 of little-endian float64."""
    return {"shape": rows.shape, "data": base64.b64encode(rows.astype("<f8").tobytes()).decode()}


def _decoded(record: Json) -> Floats:
    return np.frombuffer(base64.b64decode(record["data"]), "<f8").astype(np.float64).reshape(record["shape"])


def _labels(record: Json) -> tuple[str, ...] | None:
    return None if record["labels"] is None else tuple(record["labels"])


def _call_line(call: SavedCall) -> bytes:
    rows, texts, is_dict = call.outcome
    record = {"source": call.source, "call": call.number, "labels": rows.names, "unit": rows.unit}
    return _line(record | {"texts": texts if is_dict else None, **_encoded(rows.values)})


def _call(record: Json) -> SavedCall:
    """Read a finished call from its line's record."""
    rows = Labelled(_decoded(record), _labels(record), record["unit"])
    outcome = Outcome(rows, record["texts"] or {}, is_dict=record["texts"] is not None)
    return SavedCall(record["source"], record["call"], outcome)


def _batch(record: Json) -> tuple[int, Batch]:
    """Read the number of a stream and a batch of its rows from a line's record."""
    gaps = np.array(record["omitted"], np.int64)
    return record["sample"], Batch(_decoded(record), gaps, _labels(record), record.get("unit"))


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

    @contextlib.contextmanager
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
        """Return the description of the run and its batches in order, or refuse a damaged file.

        The description also has a list of every `SavedCall`, under the key "calls".
        """
        self.require_ours()
        damaged = ValueError(
            f"{self.path} is truncated or damaged; it was left alone. Restore a copy, or start a new file"
        )
        with self.path.open("rb") as file:
            try:
                header = json.loads(file.readline(_MAX_HEADER_BYTES))
                version = int(header["version"])
                body = file.read()[: header["bytes"]] if 1 <= version <= VERSION else b""
            except (ValueError, KeyError, TypeError):
                raise damaged from None
        if not 1 <= version <= VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, and this sequstat reads up to {VERSION}; "
                "upgrade it"
            )
        if len(body) != header["bytes"] or zlib.crc32(body) != header.get("crc32"):
            raise damaged
        try:
            description, *records = map(json.loads, body.splitlines())
            calls = [_call(record) for record in records if "call" in record]
            batches = [_batch(record) for record in records if "call" not in record]
            return description | {"calls": calls}, batches
        except (ValueError, KeyError, TypeError):
            raise damaged from None

    def write(self, description: Json, batches: Batches) -> None:
        """Replace the whole file, given what `read` would return. The caller must hold the lock."""
        needs_version_2 = description.get("functions") or description["settings"].keys() & set(OPTIONAL_KEYS)
        self._version = 2 if needs_version_2 else 1
        opening = _line({key: value for key, value in description.items() if key != "calls"})
        draft = self.path.with_name(f".{self.path.name}.new")
        try:
            with self._explaining_failure(), draft.open("wb") as file:
                self._length = self._checksum = 0
                self._commit(file, batches, opening + b"".join(map(_call_line, description.get("calls", ()))))
            if self.path.exists():
                draft.chmod(self.path.stat().st_mode)
            draft.replace(self.path)
            _sync_folder(self.path.parent)
        finally:
            draft.unlink(missing_ok=True)

    def append(self, batches: Batches, calls: Sequence[SavedCall] = ()) -> None:
        """Add rows or calls to the file. This same object must have made it with `write`."""
        with self._explaining_failure(), self.path.open("r+b") as file:
            self._commit(file, batches, b"".join(map(_call_line, calls)))

    @contextlib.contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        """Reword an error of the system, so that it says what has become of the file."""
        try:
            yield
        except OSError as error:
            state = "The file is intact, with all but the latest rows" if self.exists() else "It was not made"
            raise OSError(
                error.errno, f"cannot save the run ({error.strerror}). {state}", str(self.path)
            ) from None

    def _commit(self, file: IO[bytes], batches: Batches, opening: bytes) -> None:
        """Write `opening` and the batches after the committed bytes, and then commit them in the header."""
        length, checksum = self._length, self._checksum
        file.seek(len(_header(1, 0, 0)) + self._length)
        for line in itertools.chain([opening], *(_lines(k, batch) for k, batch in batches)):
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
