"""Sorting a vector and keeping its order, several times faster than `np.argsort` on long vectors.

A vector's "order" is what `np.argsort` returns: the position that each sorted value came from.
"""

from collections.abc import Callable, Sequence

import numpy as np

from . import threads
from .compiling import jit
from .shared_work import shared
from .threads import A, B
from .types import Floats, Ints

#: A vector up to this long is left to `np.argsort`, which is as quick there and needs no compiled loop.
_SHORT = 20_000
#: Columns with more rows than this get a thread each. On shorter ones, starting the threads does not pay.
_THREADED_ABOVE = 100_000
#: The insertion sort in `_unpack` gives up after this many moves per value, lest it take quadratic time.
_MAX_MOVES_PER_VALUE = 8


def for_each_column(function: Callable[[A], B], columns: Sequence[A], n_rows: int) -> list[B]:
    """Apply the function to each column, on a thread each if the columns are long."""
    return list(threads.each(function, columns, threaded=n_rows > _THREADED_ABOVE))


def sort_columns(columns: list[Floats]) -> list[tuple[Floats, Ints]]:
    """The sorted values and the order of each vector in a list."""
    return for_each_column(sort_with_order, columns, len(columns[0]))


@shared
def sorted_columns(rows: Floats) -> list[tuple[Floats, Ints]]:
    """The sorted values and the order of each column of the rows, which several kernels can share."""
    return sort_columns(list(rows.T))


def has_ties(ordered: Floats) -> bool:
    """Whether a sorted vector holds some value more than once."""
    return bool(np.count_nonzero(ordered[1:] == ordered[:-1]))


def dense_ranks(values: Floats, order: Ints) -> Ints:
    """The rank of each row among the distinct values, given the sorted values and their order.

    For example, the rows 7, 3, 7, 9 have the ranks 1, 0, 1, 2.
    """
    ranks = np.zeros(len(values), np.int64)
    ranks[order[1:]] = np.cumsum(values[1:] != values[:-1])
    return ranks


def sort_with_order(x: Floats) -> tuple[Floats, Ints]:
    """The values of `x` in ascending order, and the positions that they came from. `x` must hold no NaN.

    NumPy sorts integers with vector instructions. So each value becomes an integer key, whose high bits come
    from the value and whose low bits hold its position. Values that differ only in the bits that were
    dropped may come out in the wrong order, and are put right afterwards.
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
    """Sort keys made from the floats' bit patterns, each with its position in its lowest `bits` bits.

    Once the lower 63 bits of the negative floats are flipped, the patterns sort as the floats do.
    """
    keys = np.empty(len(raw), np.int64)
    for i in range(len(raw)):
        ordered = raw[i] ^ ((raw[i] >> 63) & 0x7FFFFFFFFFFFFFFF)
        keys[i] = ((ordered >> bits) << bits) | i
    return keys


@jit
def _unpack(keys: Ints, bits: int, x: Floats, values: Floats) -> bool:
    """Turn sorted keys into positions, fill `values` so that values[i] = x[keys[i]], and finish sorting both.

    The sort is by insertion. It gives up, and returns False, if it would take more than linear time.
    """
    for i in range(len(x)):
        keys[i] &= (1 << bits) - 1
        values[i] = x[keys[i]]
    moves_left = _MAX_MOVES_PER_VALUE * len(x)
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
