"""Σ_j sign(x_i − x_j)·sign(y_i − y_j) for every i, in O(n log n) and exact with ties."""

import numpy as np

from .._base.jit import jit
from .._base.sorting import sort_columns
from .._base.types import Floats, Ints

_FEW = 128  # distinct values in a column, up to which a contingency table does the job
_LONG = 20_000


def sign_product_sums(rows: Floats) -> Floats:
    if len(rows) > _LONG and (sums := _from_table(rows)) is not None:
        return sums
    x, y = sort_columns([rows[:, 0], rows[:, 1]])
    return from_sorted(*x, *y)


def signed_quadrants(table: np.ndarray) -> Floats:
    """For each cell, the mass in concordant cells less that in discordant ones."""
    for axis in (0, 1):
        table = 2 * table.cumsum(axis) - table - table.sum(axis, keepdims=True)
    return table


def _from_table(rows: Floats) -> Floats | None:
    if any(len(np.unique(column)) > _FEW for column in rows[:1024].T):
        return None
    cells, counts = np.zeros(len(rows), np.uint16), np.zeros(_FEW * _FEW)
    values = np.full((2, _FEW), np.inf)
    slots = np.full((2, 4096), -1, np.int16)
    if not _tabulate(rows, rows.view(np.uint64), slots, values, cells, counts):
        return None
    ordered = np.ix_(*values.argsort(axis=1, kind="stable"))
    table = counts.reshape(_FEW, _FEW)
    table[ordered] = signed_quadrants(table[ordered])
    return counts[cells]


@jit
def _tabulate(
    rows: Floats, bits: np.ndarray, slots: np.ndarray, values: Floats, cells: np.ndarray, counts: Floats
) -> bool:
    """Number each column's values as they appear, through a hash table; give up if there are too many."""
    for column in range(2):
        used = 0
        for i in range(len(rows)):
            value = rows[i, column]
            key = int(bits[i, column] >> np.uint64(33)) * (value != 0)  # −0.0 is 0.0
            slot = (key * 2654435761 >> 31) & 4095
            while slots[column, slot] >= 0 and values[column, slots[column, slot]] != value:
                slot = (slot + 1) & 4095
            if slots[column, slot] < 0:
                if used == _FEW:
                    return False
                slots[column, slot], values[column, used] = used, value
                used += 1
            cells[i] = int(cells[i]) * _FEW + int(slots[column, slot])
    for i in range(len(rows)):
        counts[cells[i]] += 1
    return True


def from_sorted(x: Floats, x_order: Ints, y: Floats, y_order: Ints) -> Floats:
    """From the sorted columns and their orders.

    Breaking each column's ties by the other makes every tied pair concordant. So the sums are those of a
    permutation, less each row's number of ties.
    """
    n = len(x)
    work, sums = np.empty((5, n), np.int32 if n < 2**31 else np.int64), np.empty(n)
    depth = (n >> 5).bit_length()
    _break_ties(x, x_order, y, y_order, work)
    _sweep(work, np.zeros(1 << depth, np.int64), np.zeros(1 << depth, work.dtype), depth, sums)
    return sums


@jit
def _break_ties(x: Floats, x_order: Ints, y: Floats, y_order: Ints, work: np.ndarray) -> None:
    """In the order of (x, y), fill `work` with each row's number, place in the order of (y, x), and ties.

    A tie group is known by its first place, where a cursor holds its next free one.
    """
    n, rows, places, ties, y_groups, cursor = len(x), work[0], work[1], work[2], work[3], work[4]
    x_groups, group = places, 0
    for p in range(n):
        group = p if x[p] != x[group] else group
        x_groups[x_order[p]], cursor[p] = group, p
    for p in range(n):
        ties[p] = x_groups[y_order[p]]
    group = 0
    for p in range(n):
        group = p if y[p] != y[group] else group
        at = cursor[ties[p]]
        cursor[ties[p]] = at + 1
        rows[at], y_groups[at] = y_order[p], group
    group = 0
    for p in range(n):
        group = p if x[p] != x[group] else group
        ties[p] = cursor[group] - group - 1
    for p in range(n):
        cursor[p] = p
    for p in range(n):
        places[p] = cursor[y_groups[p]]
        cursor[y_groups[p]] += 1
    start = 0
    for stop in range(1, n + 1):
        if stop == n or x[stop] != x[start] or y_groups[stop] != y_groups[start]:
            in_y_alone = cursor[y_groups[start]] - y_groups[start] - (stop - start)
            for p in range(start, stop):
                ties[p] += in_y_alone
            start = stop


@jit
def _sweep(work: np.ndarray, bits: Ints, left: np.ndarray, depth: int, sums: Floats) -> None:
    """Count the earlier rows with a lower place: bits within blocks of 32, and above them a binary tree
    whose nodes count their left halves. No branch depends on the data.
    """
    n = len(sums)
    for p in range(n):
        place = int(work[1, p])
        word = int(bits[place >> 5]) & ((1 << (place & 31)) - 1)
        bits[place >> 5] |= 1 << (place & 31)
        word -= (word >> 1) & 0x55555555
        word = (word & 0x33333333) + ((word >> 2) & 0x33333333)
        below = ((((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF
        node = (place >> 5) + (1 << depth)
        for _ in range(depth):
            right, node = node & 1, node >> 1
            count = int(left[np.uint64(node)])
            below += count * right
            left[np.uint64(node)] = count + 1 - right
        work[1, p] = n - 1 - 2 * (p + place - 2 * below) - work[2, p]
    for p in range(n):
        sums[work[0, p]] = work[1, p]
