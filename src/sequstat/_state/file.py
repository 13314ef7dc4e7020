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
from typing import IO, NamedTuple

import numpy as np

from .._base import Floats
from .._convert import Batch, Labelled, Outcome
from .description import OPTIONAL_KEYS, Batches, Json

#: The latest. A run that needs nothing new is written as version 1, which older releases open too.
VERSION = 2
_MAGIC = b'{"format": "sequstat-state"'
_ROWS_PER_LINE = 1 << 16


def _header(version: int, length: int, checksum: int) -> bytes:
    """Always the same number of bytes, so that it can be overwritten in place."""
    return _MAGIC + f', "version": {version}, "bytes": {length:15d}, "crc32": {checksum:10d}}}\n'.encode()


def _line(record: Json) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _lines(k: int, batch: Batch) -> Iterator[bytes]:
    """Each line lists the rows omitted among its own, counted from its first row."""
    if not len(batch.rows) and not len(batch.gaps):
        return
    starts = range(0, max(len(batch.rows), 1), _ROWS_PER_LINE)
    for start in starts:
        rows = batch.rows[start : start + _ROWS_PER_LINE]
        mine = (batch.gaps >= start) & ((batch.gaps < start + _ROWS_PER_LINE) | (start == starts[-1]))
        omitted = (batch.gaps[mine] - start).tolist()
        record = {"sample": k, "labels": batch.labels, "omitted": omitted, **_encoded(rows)}
        yield _line(record if batch.unit is None else record | {"unit": batch.unit})


class SavedCall(NamedTuple):
    #: Which of the run's sources, and which of its calls.
    source: int
    number: int
    outcome: Outcome


def _encoded(rows: Floats) -> Json:
    return {"shape": rows.shape, "data": base64.b64encode(rows.astype("<f8").tobytes()).decode()}


def _decoded(record: Json) -> Floats:
    return np.frombuffer(base64.b64decode(record["data"]), "<f8").astype(np.float64).reshape(record["shape"])


def _call_line(call: SavedCall) -> bytes:
    rows, texts, is_dict = call.outcome
    record = {"source": call.source, "call": call.number, "labels": rows.names, "unit": rows.unit}
    return _line(record | {"texts": texts if is_dict else None, **_encoded(rows.values)})


def _call(record: Json) -> SavedCall:
    rows = Labelled(_decoded(record), record["labels"] and tuple(record["labels"]), record["unit"])
    outcome = Outcome(rows, record["texts"] or {}, is_dict=record["texts"] is not None)
    return SavedCall(record["source"], record["call"], outcome)


def _batch(record: Json) -> tuple[int, Batch]:
    labels = None if record["labels"] is None else tuple(record["labels"])
    return record["sample"], Batch(
        _decoded(record), np.array(record["omitted"], np.int64), labels, record.get("unit")
    )


def _sync_folder(folder: Path) -> None:
    """Make a rename outlast a power cut, where the system lets a folder be synced."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class StateFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"the state file must be a path, got {path!r}")
        self.path = Path(path).expanduser().resolve()
        self._length = self._checksum = 0
        self._version = VERSION

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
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
            yield

    def exists(self) -> bool:
        return self.path.exists()

    def require_ours(self) -> None:
        with self.path.open("rb") as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise ValueError(
                    f"{self.path} is not a sequstat state file, or is truncated; it was left alone"
                )

    def read(self) -> tuple[Json, Batches]:
        """The description of the run, with any `SavedCall` under "calls"; and its batches in order."""
        self.require_ours()
        damaged = ValueError(
            f"{self.path} is truncated or damaged; it was left alone. Restore a copy, or start a new file"
        )
        with self.path.open("rb") as file:
            try:
                header = json.loads(file.readline(1024))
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
            return description | {"calls": calls}, [
                _batch(record) for record in records if "call" not in record
            ]
        except (ValueError, KeyError, TypeError):
            raise damaged from None

    def write(self, description: Json, batches: Batches) -> None:
        """Replace the whole file. The caller holds the lock."""
        is_new = description.get("functions") or description["settings"].keys() & set(OPTIONAL_KEYS)
        self._version = 2 if is_new else 1
        opening = _line({key: value for key, value in description.items() if key != "calls"})
        draft = self.path.with_name(f".{self.path.name}.new")
        try:
            with self._explaining_failure(), draft.open("wb") as file:
                self._length = self._checksum = 0
                self._commit(file, batches, opening + b"".join(map(_call_line, description.get("calls", ()))))
                os.fsync(file.fileno())
            if self.path.exists():
                draft.chmod(self.path.stat().st_mode)
            draft.replace(self.path)
            _sync_folder(self.path.parent)
        finally:
            draft.unlink(missing_ok=True)

    def append(self, batches: Batches, calls: Sequence[SavedCall] = ()) -> None:
        """Add to the file that `write` made."""
        with self._explaining_failure(), self.path.open("r+b") as file:
            self._commit(file, batches, b"".join(map(_call_line, calls)))

    @contextlib.contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            state = "The file is intact, with all but the latest rows" if self.exists() else "It was not made"
            raise OSError(
                error.errno, f"cannot save the run ({error.strerror}). {state}", str(self.path)
            ) from None

    def _commit(self, file: IO[bytes], batches: Batches, opening: bytes) -> None:
        length, checksum = self._length, self._checksum
        file.seek(len(_header(1, 0, 0)) + self._length)
        for line in itertools.chain([opening], *(_lines(k, batch) for k, batch in batches)):
            file.write(line)
            length += len(line)
            checksum = zlib.crc32(line, checksum)
        file.flush()
        os.fsync(file.fileno())  # the rows are on disk before the header says so
        file.seek(0)
        file.write(_header(self._version, length, checksum))
        file.flush()
        self._length, self._checksum = length, checksum
