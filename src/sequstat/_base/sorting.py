"""Sorting with the permutation, several times faster than `np.argsort` on long vectors."""

from collections.abc import Callable, Sequence

import numpy as np

from . import threads
from .jit import jit
from .sharing import shared
from .threads import A, B
from .types import Floats, Ints

_SHORT = 20_000  # up to here `np.argsort` is as quick
_LONG = 100_000  # from here a thread for each column pays


def for_each_column(function: Callable[[A], B], columns: Sequence[A], n_rows: int) -> list[B]:
    """On a thread each, if they are long."""
    return list(threads.each(function, columns, n_rows > _LONG))


def sort_columns(columns: list[Floats]) -> list[tuple[Floats, Ints]]:
    return for_each_column(sort_with_order, columns, len(columns[0]))


@shared
def sorted_columns(rows: Floats) -> list[tuple[Floats, Ints]]:
    """Each column, as `sort_with_order` gives it."""
    return sort_columns(list(rows.T))


def has_ties(ordered: Floats) -> bool:
    return bool(np.count_nonzero(ordered[1:] == ordered[:-1]))


def dense_ranks(values: Floats, order: Ints) -> Ints:
    """From sorted values and their order: 0 for the least, 1 for the next distinct one, and so on."""
    ranks = np.zeros(len(values), np.int64)
    ranks[order[1:]] = np.cumsum(values[1:] != values[:-1])
    return ranks


def sort_with_order(x: Floats) -> tuple[Floats, Ints]:
    """`x` in ascending order, and the positions its values came from. `x` holds no NaN.

    NumPy sorts integers with vector instructions, so each position rides in the low bits of a key whose
    high bits order the values. Values that agree in those bits are put right afterwards.
    """
    if len(x) > _SHORT:
        x = np.ascontiguousarray(x)
        bits = len(x).bit_length()
        keys = _pack(x.view(np.int64), bits)
        keys.sort()
        values = np.empty(len(x))
        if _unpack(keys, bits, x, values):
            return values, keys
    order = x.argsort()
    return x[order], order


@jit
def _pack(raw: Ints, bits: int) -> Ints:
    """Keys from the floats' bit patterns. Flipping a negative float's lower 63 bits makes them sort alike."""
    keys = np.empty(len(raw), np.int64)
    for i in range(len(raw)):
        ordered = raw[i] ^ ((raw[i] >> 63) & 0x7FFFFFFFFFFFFFFF)
        keys[i] = ((ordered >> bits) << bits) | i
    return keys


@jit
def _unpack(keys: Ints, bits: int, x: Floats, values: Floats) -> bool:
    """Turn sorted keys into positions, and finish by insertion sort, keeping values[i] = x[keys[i]].

    It gives up, and returns False, if that would take more than linear time.
    """
    for i in range(len(x)):
        keys[i] &= (1 << bits) - 1
        values[i] = x[keys[i]]
    moves_left = 8 * len(x)
    for i in range(1, len(x)):
        if values[i] < values[i - 1]:
            value, position = values[i], keys[i]
            j = i
            while j > 0 and values[j - 1] > value:
                values[j], keys[j] = values[j - 1], keys[j - 1]
                j -= 1
            values[j], keys[j] = value, position
            moves_left -= i - j
            if moves_left < 0:
                return False
    return True
