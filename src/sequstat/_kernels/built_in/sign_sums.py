"""The row sums of Kendall's tau, Σ_j sign(x_i − x_j)·sign(y_i − y_j), in O(n log n) and exact with ties.

A row's sum is the number of rows that are concordant with it, less the number that are discordant. If both
columns have few distinct values, the sums come from a contingency table. Otherwise the rows are taken in the
order of x, and a tree counts how many of the earlier ones have a lower y.
"""

from typing import NamedTuple

import numpy as np

from ..._base import Floats, Ints, has_ties, jit, sorted_columns

#: The contingency table is used only if neither column has more distinct values than this. It has this many
#: rows and columns, and the number of a cell must fit in 16 bits.
_MAX_LEVELS = 128
#: The table is tried only on more rows than this. On fewer, the time that it could save is not worth the try.
_LONG = 20_000
#: This many leading rows are inspected first, so that continuous data are turned away at little cost.
_INSPECTED_ROWS = 1024
#: The size of the hash table of a column's values. It must be a power of 2, and is far above `_MAX_LEVELS` so
#: that values seldom collide.
_SLOTS = 4096


def sign_product_sums(rows: Floats) -> Floats:
    """The sum Σ_j sign(x_i − x_j)·sign(y_i − y_j) for each row (x_i, y_i)."""
    if len(rows) > _LONG and (sums := _from_table(rows)) is not None:
        return sums
    x, y = sorted_columns(rows)
    return from_sorted(*x, *y)


def signed_quadrants(table: np.ndarray) -> Floats:
    """The total of the cells concordant with each cell of an ordered table, less that of the discordant ones.

    Along each axis in turn, a cell is replaced by the total before it less the total after it.
    """
    for axis in (0, 1):
        table = 2 * table.cumsum(axis) - table - table.sum(axis, keepdims=True)
    return table


def _from_table(rows: Floats) -> Floats | None:
    """The row sums in O(n) from a contingency table, or None if a column has too many distinct values."""
    if any(len(np.unique(column)) > _MAX_LEVELS for column in rows[:_INSPECTED_ROWS].T):
        return None
    cells, counts = np.zeros(len(rows), np.uint16), np.zeros(_MAX_LEVELS * _MAX_LEVELS)
    values = np.full((2, _MAX_LEVELS), np.inf)
    slots = np.full((2, _SLOTS), -1, np.int16)
    if not _tabulate(rows, slots, values, cells, counts):
        return None
    # The table has the values in the order in which they appeared, and its unused rows and columns are 0.
    ordered = np.ix_(*values.argsort(axis=1, kind="stable"))
    table = counts.reshape(_MAX_LEVELS, _MAX_LEVELS)
    table[ordered] = signed_quadrants(table[ordered])
    return counts[cells]


@jit
def _tabulate(rows: Floats, slots: np.ndarray, values: Floats, cells: np.ndarray, counts: Floats) -> bool:
    """Write each row's cell of the contingency table to `cells`, and add up the rows of each in `counts`.

    It returns False if a column has too many distinct values.

    Each column's values are numbered as they appear, and listed in `values`. `slots` is a hash table of
    these numbers, with −1 in a free slot. A value's number is in the first slot, from its hash onwards, that
    is not taken by another value.
    """
    for column in range(2):
        used = 0
        for i in range(len(rows)):
            value = rows[i, column]
            bits = np.float64(value + 0.0).view(np.int64)  # Adding 0.0 turns −0.0 into 0.0.
            key = (int(bits) >> 33) & 0x7FFFFFFF
            slot = (key * 2654435761 >> 31) & (_SLOTS - 1)
            while slots[column, slot] >= 0 and values[column, slots[column, slot]] != value:
                slot = (slot + 1) & (_SLOTS - 1)
            if slots[column, slot] < 0:
                if used == _MAX_LEVELS:
                    return False
                slots[column, slot] = used
                values[column, used] = value
                used += 1
            cells[i] = int(cells[i]) * _MAX_LEVELS + int(slots[column, slot])
    for i in range(len(rows)):
        counts[cells[i]] += 1
    return True


class _Permutation(NamedTuple):
    """Three facts about each row, with the rows sorted by x, and by y where x ties."""

    #: The row's number in the data.
    rows: np.ndarray
    #: The row's place when the rows are sorted by y, and by x where y ties.
    places: np.ndarray
    #: The number of other rows that tie with it in x, in y or in both.
    ties: np.ndarray


def from_sorted(x: Floats, x_order: Ints, y: Floats, y_order: Ints) -> Floats:
    """The row sums, given each column's sorted values and the positions that they came from.

    Breaking each column's ties by the other column makes every tied pair concordant, so that it counts 1
    where it should count 0. The sums are therefore those of the untied data, less each row's number of ties.
    """
    n = len(x)
    rows, places, ties, y_groups, cursor = np.empty((5, n), np.int32 if n < 2**31 else np.int64)
    permutation = _Permutation(rows, places, ties)
    if has_ties(x) or has_ties(y):
        _break_ties(x, x_order, y, y_order, permutation, y_groups, cursor)
    else:
        # Most of the time goes on visiting memory in random order, and this shortcut does so half as often.
        cursor[y_order] = np.arange(n, dtype=rows.dtype)
        rows[:], places[:], ties[:] = x_order, cursor[x_order], 0
    # The tree of `_count_concordances` needs one leaf for every 32 rows.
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
    """Fill `out` from the sorted columns and their orders, by two counting sorts.

    A "group" is a run of equal values in a sorted column, and is known by its first place. While rows are
    dealt to their groups, cursor[group] is the group's next free place. `y_groups` and `cursor` are scratch
    space.
    """
    n = len(x)
    rows, places, ties = out
    # `places` and `ties` are filled last, so their memory can serve for other things until then.
    x_group_of_row, x_group_by_y = places, ties

    # Deal the rows, in the order of y, to their groups in x. That sorts them by x and then by y.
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

    # Each cursor has reached its group's end, which gives the group's size and so the ties in x.
    group = 0
    for p in range(n):
        group = p if x[p] != x[group] else group
        ties[p] = cursor[group] - group - 1

    # Deal the rows, in the order of x and then y, to their groups in y. That gives their places.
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
    """Fill `sums` with each row's number of concordant rows, less its discordant rows and its ties.

    Suppose that b of the p rows before row p have a lower place. Then p − b earlier rows have a higher place,
    and place − b later rows have a lower one. Those are the rows that are discordant with it.

    To count b, the places passed so far are marked as bits in `taken`, 32 to a word. The words are the leaves
    of a binary tree of the given `depth`, in which left[node] counts the marks in the node's left half. No
    branch depends on the data, since the processor could not predict it on random data.
    """
    n = len(sums)
    rows, places, ties = permutation
    totals = places  # Each place is read once, and its memory then holds the row's sum.
    for p in range(n):
        place = int(places[p])
        word, bit = place >> 5, 1 << (place & 31)
        below = _count_bits(int(taken[word]) & (bit - 1))
        taken[word] |= bit
        node = word + (1 << depth)
        for _ in range(depth):
            side = node & 1  # It is 0 if the node is its parent's left half, and 1 if it is the right.
            node >>= 1
            count = int(left[np.uint64(node)])
            below += count * side
            left[np.uint64(node)] = count + 1 - side
        totals[p] = n - 1 - 2 * (p + place - 2 * below) - ties[p]
    for p in range(n):
        sums[rows[p]] = totals[p]


@jit
def _count_bits(word: int) -> int:
    """The number of ones among a word's 32 bits, which are added up in pairs, then fours, then bytes."""
    word -= (word >> 1) & 0x55555555
    word = (word & 0x33333333) + ((word >> 2) & 0x33333333)
    return ((((word + (word >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24) & 0xFF
