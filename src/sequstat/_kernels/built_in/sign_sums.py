"""Σ_j sign(x_i − x_j)·sign(y_i − y_j) for every i, in O(n log n) and exact with ties."""

from typing import NamedTuple

import numpy as np

from ..._base.jit import jit
from ..._base.sorting import has_ties, sorted_columns
from ..._base.types import Floats, Ints

_FEW = 128  # distinct values in a column, up to which a contingency table does the job
_LONG = 20_000  # rows from which that is worth trying
_SLOTS = 4096  # in the hash table of a column's values


def sign_product_sums(rows: Floats) -> Floats:
    if len(rows) > _LONG and (sums := _from_table(rows)) is not None:
        return sums
    x, y = sorted_columns(rows)
    return from_sorted(*x, *y)


def signed_quadrants(table: np.ndarray) -> Floats:
    """For each cell, the mass in concordant cells less that in discordant ones."""
    for axis in (0, 1):
        table = 2 * table.cumsum(axis) - table - table.sum(axis, keepdims=True)
    return table


def _from_table(rows: Floats) -> Floats | None:
    """The sums in O(n), if both columns have few distinct values."""
    if any(len(np.unique(column)) > _FEW for column in rows[:1024].T):
        return None
    cells, counts = np.zeros(len(rows), np.uint16), np.zeros(_FEW * _FEW)
    values = np.full((2, _FEW), np.inf)
    slots = np.full((2, _SLOTS), -1, np.int16)
    if not _tabulate(rows, slots, values, cells, counts):
        return None
    ordered = np.ix_(*values.argsort(axis=1, kind="stable"))
    table = counts.reshape(_FEW, _FEW)
    table[ordered] = signed_quadrants(table[ordered])
    return counts[cells]


@jit
def _tabulate(rows: Floats, slots: np.ndarray, values: Floats, cells: np.ndarray, counts: Floats) -> bool:
    """Find each row's cell in the contingency table, and count the cells; False if there are too many.

    Each column's values are numbered as they appear, and listed in `values`. A value's number is in the
    first slot, from its hash onwards, that is not taken by another value; a free slot holds −1.
    """
    for column in range(2):
        used = 0
        for i in range(len(rows)):
            value = rows[i, column]
            bits = np.float64(value + 0.0).view(np.int64)  # + 0.0 turns −0.0 into 0.0
            key = (int(bits) >> 33) & 0x7FFFFFFF
            slot = (key * 2654435761 >> 31) & (_SLOTS - 1)
            while slots[column, slot] >= 0 and values[column, slots[column, slot]] != value:
                slot = (slot + 1) & (_SLOTS - 1)
            if slots[column, slot] < 0:
                if used == _FEW:
                    return False
                slots[column, slot] = used
                values[column, used] = value
                used += 1
            cells[i] = int(cells[i]) * _FEW + int(slots[column, slot])
    for i in range(len(rows)):
        counts[cells[i]] += 1
    return True


class _Permutation(NamedTuple):
    """The rows in the order of (x, y)."""

    rows: np.ndarray  # each one's number in the data
    places: np.ndarray  # its place in the order of (y, x)
    ties: np.ndarray  # how many other rows tie with it, in x or y


def from_sorted(x: Floats, x_order: Ints, y: Floats, y_order: Ints) -> Floats:
    """From the sorted columns and their orders.

    Breaking each column's ties by the other makes every tied pair concordant. So the sums are those of a
    permutation, less each row's number of ties.
    """
    n = len(x)
    rows, places, ties, y_groups, cursor = np.empty((5, n), np.int32 if n < 2**31 else np.int64)
    permutation = _Permutation(rows, places, ties)
    if has_ties(x) or has_ties(y):
        _break_ties(x, x_order, y, y_order, permutation, y_groups, cursor)
    else:  # this visits memory in random order half as often, which is what takes the time
        cursor[y_order] = np.arange(n, dtype=rows.dtype)
        rows[:], places[:], ties[:] = x_order, cursor[x_order], 0
    depth = (n // 32).bit_length()
    sums = np.empty(n)
    _count_concordances(
        permutation, np.zeros(2**depth, np.int64), np.zeros(2**depth, rows.dtype), depth, sums
    )
    return sums


@jit
def _break_ties(
    x: Floats,
    x_order: Ints,
    y: Floats,
    y_order: Ints,
    out: _Permutation,
    y_groups: np.ndarray,
    cursor: np.ndarray,
) -> None:
    """Fill `out`, by two counting sorts: the order of y into the tie groups of x, and then back.

    A tie group is known by its first place, and cursor[group] is always its next free one.
    """
    n = len(x)
    rows, places, ties = out
    x_group_of_row, x_group_by_y = places, ties  # their memory is free until they are filled

    # Deal the rows, in the order of y, to their groups in x.
    group = 0
    for p in range(n):
        group = p if x[p] != x[group] else group
        x_group_of_row[x_order[p]] = group
        cursor[p] = p
    for p in range(n):
        x_group_by_y[p] = x_group_of_row[y_order[p]]
    group = 0
    for p in range(n):
        group = p if y[p] != y[group] else group
        at = cursor[x_group_by_y[p]]
        cursor[x_group_by_y[p]] = at + 1
        rows[at] = y_order[p]
        y_groups[at] = group

    # Each cursor has reached its group's end, which gives the ties in x.
    group = 0
    for p in range(n):
        group = p if x[p] != x[group] else group
        ties[p] = cursor[group] - group - 1

    # Deal the rows, now in the order of (x, y), to their groups in y.
    for p in range(n):
        cursor[p] = p
    for p in range(n):
        places[p] = cursor[y_groups[p]]
        cursor[y_groups[p]] += 1

    # Add the ties in y alone. Rows that tie in both are next to each other, from `start` to `stop`.
    start = 0
    for stop in range(1, n + 1):
        if stop == n or x[stop] != x[start] or y_groups[stop] != y_groups[start]:
            in_y_alone = cursor[y_groups[start]] - y_groups[start] - (stop - start)
            for p in range(start, stop):
                ties[p] += in_y_alone
            start = stop


@jit
def _count_concordances(
    permutation: _Permutation, taken: Ints, left: np.ndarray, depth: int, sums: Floats
) -> None:
    """Row p, with b earlier rows at a lower place, is discordant with (p − b) + (place − b) rows.

    To count b, the places passed so far are marked in `taken`, 32 to a word. The words are the leaves of
    a binary tree, in which left[node] counts the marks in the node's left half. No branch depends on the
    data, since on random data it could not be predicted.
    """
    n = len(sums)
    rows, places, ties = permutation
    totals = places  # each place is read once, and its memory then holds the row's sum
    for p in range(n):
        place = int(places[p])
        word, bit = place >> 5, 1 << (place & 31)
        below = _count_bits(int(taken[word]) & (bit - 1))
        taken[word] |= bit
        node = word + (1 << depth)
        for _ in range(depth):
            side = node & 1  # 0 if we come up from the left half, 1 from the right
            node >>= 1
            count = int(left[np.uint64(node)])
            below += count * side
            left[np.uint64(node)] = count + 1 - side
        totals[p] = n - 1 - 2 * (p + place - 2 * below) - ties[p]
    for p in range(n):
        sums[rows[p]] = totals[p]


@jit
def _count_bits(word: int) -> int:
    """The ones among 32 bits, added up in pairs, fours and bytes."""
    word -= (word >> 1) & 0x55555555
    word = (word & 0x33333333) + ((word >> 2) & 0x33333333)
    return ((((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF
