"""The papers' sequences a_k and n_k, given as functions of k or written out."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T", int, float)
Check = Callable[[str, object], T]


def check_sequence(name: str, value: Callable[[int], T] | Sequence[T], check: Check[T]) -> object:
    """A function as it is, or a non-empty sequence as a checked tuple."""
    if callable(value):
        return value
    if np.ndim(value) != 1 or not len(value):
        raise ValueError(f"{name} must be a function of k or a non-empty sequence, got {value!r}")
    return tuple(check(name, item) for item in value)


def term(name: str, sequence: Callable[[int], T] | Sequence[T], k: int, first: int, check: Check[T]) -> T:
    """Term k of a function, or of a tuple that starts at k = `first` and keeps its last value."""
    if callable(sequence):
        return check(f"{name}({k})", sequence(k))
    return sequence[min(k - first, len(sequence) - 1)]
