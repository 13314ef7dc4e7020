"""What each call of a user's function is given.

Both kinds come from PCG64's raw output, which NumPy never changes, so a saved run goes on alike anywhere.
"""

import hashlib
import json
import re
import sys
import types
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np


class Seeds:
    """Distinct, and small enough for any generator, R's too."""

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


class Shuffled:
    kind = "item"

    def __init__(self, items: list[object], seed: int, stream: int) -> None:
        self._items = items
        self._order = _bits(seed, stream).random_raw(len(items)).argsort(kind="stable")
        self.count = len(items)

    def __getitem__(self, index: int) -> object:
        return self._items[self._order[index]]


def _bits(seed: int, stream: int) -> np.random.PCG64:
    """Streams differ even under one seed, or two samples would be paired without a word."""
    return np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream,)))


def fingerprint(items: list[object]) -> str:
    """The same in any process for items with the same content."""
    return hashlib.sha256(json.dumps(_content(items)).encode()).hexdigest()


def _content(value: Any, depth: int = 0) -> object:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, type):
        return value.__name__
    if depth > 8:  # an object may refer to itself
        return type(value).__name__
    if isinstance(value, Mapping):
        return sorted(json.dumps(_content(pair, depth + 1)) for pair in value.items())
    if isinstance(value, Set):
        return sorted(json.dumps(_content(one, depth + 1)) for one in value)
    if isinstance(value, list | tuple):
        return [_content(one, depth + 1) for one in value]
    if hasattr(value, "__array__"):  # its repr would leave out the middle
        array = np.asarray(value)
        is_large = array.size > 100 and array.dtype != object
        return (
            hashlib.sha256(array.tobytes()).hexdigest() if is_large else _content(array.tolist(), depth + 1)
        )
    if isinstance(value, types.FunctionType):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        return _content([value.__qualname__, value.__defaults__, captured], depth + 1)
    try:
        _, arguments, *state = value.__reduce_ex__(2)  # as pickle sees it, since a repr may show only a part
    except Exception:
        return re.sub(r" at 0x\w+", "", repr(value))
    parts = [list(part) if isinstance(part, Iterator) else part for part in state]
    return [type(value).__name__, *(_content(part, depth + 1) for part in [*arguments, *parts])]
