"""Copying what a source gives, since it may fill the same array or dict again for its next result."""

import array
import collections
import contextlib
import copy
import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np

from .r_values import is_r_type

#: The commonest results, which cannot change.
_UNCHANGING = {float, np.float64, int, bool, str}
_CONTAINERS = (list, tuple, Mapping, collections.deque, array.array, bytearray)


def detached(value: Any) -> Any:
    """A copy of an array, frame or container, which shares no numbers with it.

    Anything else is returned as it is, and so is an object that refuses to be copied.
    """
    kind = type(value)
    if kind in _UNCHANGING:
        return value
    if kind in (list, tuple):
        return kind(map(detached, value))
    if kind is dict:
        return {key: detached(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return value.copy()
    if is_r_type(kind) or not (isinstance(value, _CONTAINERS) or hasattr(kind, "__array__")):
        return value
    with contextlib.suppress(Exception):
        # A copy that polars makes still shares the memory of the NumPy array that it was made from.
        is_polars = kind.__module__.partition(".")[0] == "polars"
        return pickle.loads(pickle.dumps(value)) if is_polars else copy.deepcopy(value)
    return value
