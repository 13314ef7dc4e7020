"""The sequences that a user may give to a printed rule: its critical values a_k, and its stage sizes n_k.

Each is either a function of k, or a list whose last value holds from there on.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T", int, float)
#: A function such as `checks.positive`, which takes a name and a value, and returns the value or raises.
Check = Callable[[str, object], T]


def check_sequence(name: str, value: Callable[[int], T] | Sequence[T], check: Check[T]) -> object:
    """Return a list of terms as a tuple, after checking each one. Error messages call it `name`.

    A function is returned as it is, and `term` checks its values as they are needed.
    """
    if callable(value):
        return value
    if np.ndim(value) != 1 or not len(value):
        raise ValueError(
            f"{name} must be a non-empty sequence, or a function that gives its k-th value; got {value!r}"
        )
    return tuple(check(name, item) for item in value)


def term(name: str, sequence: Callable[[int], T] | Sequence[T], k: int, first: int, check: Check[T]) -> T:
    """Term k of a sequence. A tuple starts at k = `first`, and its last value holds from there on."""
    if callable(sequence):
        return check(f"{name}({k})", sequence(k))
    return sequence[min(k - first, len(sequence) - 1)]
