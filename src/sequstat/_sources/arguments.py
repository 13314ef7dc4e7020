"""The argument of each call of a user's function: a seed, or an item from the user's list.

The seeds and the order of the items both come from PCG64's raw output, which NumPy never changes. So a saved
run goes on in the same way on any machine and with any version of NumPy.
"""

import dataclasses
import datetime
import hashlib
import json
import math
import re
import sys
import types
import uuid
from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from pathlib import PurePath
from typing import Any, Protocol

import numpy as np

#: A fingerprint looks this many levels deep into the items, since an object may refer to itself. State files
#: hold fingerprints, so a change here or to the next limit could keep a saved run from resuming.
_MAX_DEPTH = 8
#: An array with more elements than this is hashed as bytes, which is quicker than listing its elements.
_MAX_LISTED_ELEMENTS = 100
#: A state file keeps at most this many characters of each text in an item, and only those lists and dicts
#: that are no longer and lie no deeper than this. Items such as documents or images would swell the file.
_MAX_SAVED_TEXT = 1000
_MAX_SAVED_PARTS = 100
_MAX_SAVED_DEPTH = 3
#: An item of these types is saved as its text.
_WRITTEN_AS_TEXT = (str, PurePath, datetime.date, datetime.timedelta, np.datetime64, Decimal, uuid.UUID)


class Arguments(Protocol):
    """The arguments of a function's calls, indexed by the number of the call."""

    #: What the arguments are, such as "seed" or "item".
    kind: str
    count: int

    def __getitem__(self, index: int) -> object: ...

    def for_saving(self, index: int) -> object:
        """The argument as a state file keeps it, or None if the file does not need it."""


class Seeds:
    """An endless sequence of distinct random seeds, indexed by the number of the call.

    They have 31 bits, which is few enough for any generator, including R's.
    """

    kind = "seed"
    count = sys.maxsize

    def __init__(self, seed: int, stream: int) -> None:
        self._bits = _bits(seed, stream)
        self._seeds: list[int] = []
        self._used: set[int] = set()

    def __getitem__(self, index: int) -> int:
        while index >= len(self._seeds):
            if (seed := int(self._bits.random_raw()) >> 33) not in self._used:
                self._used.add(seed)
                self._seeds.append(seed)
        return self._seeds[index]

    def for_saving(self, index: int) -> None:
        """A state file keeps only the seed from which all of these come."""


class Shuffled:
    """The user's items in a random order, indexed by the number of the call."""

    kind = "item"

    def __init__(self, items: list[object], seed: int, stream: int) -> None:
        self._items = items
        self._order = _bits(seed, stream).random_raw(len(items)).argsort(kind="stable")
        self.count = len(items)

    def __getitem__(self, index: int) -> object:
        return self._items[self._order[index]]

    def for_saving(self, index: int) -> object:
        """The item in a form that JSON can hold. Any other object is named by its place, as "items[7]"."""
        return _plain(self[index], f"items[{self._order[index]}]")


def _plain(value: Any, otherwise: str, depth: int = 0) -> object:
    """The value as text, numbers, lists and dicts, with `otherwise` for each part that is none of those."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, _WRITTEN_AS_TEXT):
        text = str(value)
        return text if len(text) <= _MAX_SAVED_TEXT else text[:_MAX_SAVED_TEXT] + "…"
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    is_container = isinstance(value, Mapping | list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
    if not is_container or len(value) > _MAX_SAVED_PARTS or depth >= _MAX_SAVED_DEPTH:
        return otherwise
    if isinstance(value, Mapping):
        return {str(key): _plain(one, otherwise, depth + 1) for key, one in value.items()}
    parts = [_plain(one, otherwise, depth + 1) for one in value]
    return otherwise if otherwise in parts else parts


def _bits(seed: int, stream: int) -> np.random.PCG64:
    """The bit generator for one stream of a run.

    Streams differ even under the same seed. Otherwise two samples would be paired without the user's asking.
    """
    return np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream,)))


def fingerprint(items: list[object]) -> str:
    """A hash of the items, which is the same in any process for items with the same content."""
    return hashlib.sha256(json.dumps(_content(items)).encode()).hexdigest()


def _content(value: Any, depth: int = 0) -> object:
    """The content of a value in a form that JSON can hold, and that is free of memory addresses."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, type):
        return value.__name__
    if depth > _MAX_DEPTH:
        return type(value).__name__
    if isinstance(value, Mapping | Set):
        members = value.items() if isinstance(value, Mapping) else value
        return sorted(json.dumps(_content(one, depth + 1)) for one in members)
    if isinstance(value, list | tuple):
        return [_content(one, depth + 1) for one in value]
    if hasattr(value, "__array__"):  # The repr of a long array leaves out its middle.
        array = np.asarray(value)
        if array.size > _MAX_LISTED_ELEMENTS and array.dtype != object:
            return hashlib.sha256(array.tobytes()).hexdigest()
        return _content(array.tolist(), depth + 1)
    if isinstance(value, types.FunctionType):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        return _content([value.__qualname__, value.__defaults__, captured], depth + 1)
    # Any other object is taken apart as pickle would do it, since its repr may show only a part of it.
    try:
        _, arguments, *state = value.__reduce_ex__(2)
    except Exception:
        return re.sub(r" at 0x\w+", "", repr(value))
    parts = [list(part) if isinstance(part, Iterator) else part for part in state]
    return [type(value).__name__, *(_content(part, depth + 1) for part in [*arguments, *parts])]
