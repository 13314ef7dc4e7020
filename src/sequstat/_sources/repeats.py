"""Telling whether a source's results are copies of each other, rather than ordinary ties.

The number of ties says nothing, since a source may be discrete, or may resample a table. But independent
results come in random order, whatever their distribution. So the tests here ask only where the ties lie.
Each result is represented by a "key", an integer that is the same for equal results.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import special

from .._base import Floats, Ints, Notice

#: Each of the two tests of order raises a false alarm on independent results with at most about this chance.
_FALSE_ALARM = 1e-4
#: Only so many of the first results are tested, so that a long run takes no longer to report.
MOST_TESTED = 100_000
#: Ties between near calls must be this many times as common as chance makes them. A slight excess comes from
#: rounded values that drift, for which there is another warning.
_LEAST_EXCESS = 2
#: With fewer calls than this, it means little that they all gave the same result.
_FEWEST_ALIKE = 10
#: A fraction whose denominator is at most this, such as 0.25 or 1/3, may well be the result of every call.
_ROUND_DENOMINATOR = 10_000
#: A number within this share of such a fraction is taken for it, which allows for rounding error.
_ROUND_TOLERANCE = 1e-13


def repeats_warning(function: str, sign: str, is_command: bool) -> Notice:
    """The warning that the calls of a `function`, as messages name it, show this `sign` of being copies."""
    remedy = (
        "Seed it from {seed} or SEQUSTAT_SEED, and not from the clock or a constant"
        if is_command
        else "Use the seed that each call is given: make the generator inside the function, as "
        "np.random.default_rng(seed), and return a new array each time"
    )
    return Notice(
        "repeated_draws",
        "the calls of {function} repeat each other: {sign}. Copies count as new observations, so the "
        "interval cannot be trusted. {remedy}",
        function=function,
        sign=sign,
        remedy=remedy,
    )


def sign_of_copies(tables: Sequence[Floats], are_of_seeds: bool) -> str | None:
    """What shows that calls repeat each other, or None. `tables` has the rows of each call in turn."""
    keys = keys_of_tables(tables)
    if starts_again(keys):
        return "the first results come again later, in the same order"
    if not are_of_seeds or len(keys) < _FEWEST_ALIKE:
        return None
    if (keys == keys[0]).all() and _looks_drawn(tables[0]):
        return f"{len(keys):,} different seeds all gave the same result, as they would if the seed were fixed"
    # One metric may be a copy while another, such as the time taken, is not.
    width = tables[0].shape[1]
    columns = [keys_of_tables([rows[:, j : j + 1] for rows in tables]) for j in range(width) if width > 1]
    if any(_ties_are_near(one, _FALSE_ALARM / (1 + len(columns))) for one in [keys, *columns]):
        return "calls that were made at about the same time gave equal results far too often"
    return None


def keys_of_tables(tables: Sequence[Floats]) -> Ints:
    """A key for each table of rows."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(rows.tobytes(), len(numbers)) for rows in tables], np.int64)


def keys_of_rows(rows: Floats) -> Ints:
    """A key for each row, which is a hash of its bits."""
    keys = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        keys = (keys ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys.view(np.int64)


def starts_again(keys: Ints) -> bool:
    """Whether an opening stretch comes again that is too long to do so by chance, as after a fixed seed."""
    n = len(keys)
    if not n or not (keys[1:] == keys[0]).any():
        return False
    _, kinds, counts = np.unique(keys, return_inverse=True, return_counts=True)
    chances = counts[kinds] / n
    # A value that tends to stay for a while is not surprising for doing so.
    stays = np.flatnonzero(kinds[1:] == kinds[:-1]) + 1
    staying = np.bincount(kinds[stays], minlength=len(counts)) / counts
    chances[stays] = np.maximum(chances[stays], staying[kinds[stays]])
    length = int(np.searchsorted(-np.log(chances).cumsum(), math.log(n / _FALSE_ALARM))) + 1
    text = "".join(map(chr, kinds.tolist()))  # Python's search for a substring takes linear time.
    return text.find(text[:length], 1) > 0


def _ties_are_near(keys: Ints, false_alarm: float) -> bool:
    """Whether too many results equal one of the last 1, 2, 4, ... before them, for a random order."""
    n = len(keys)
    _, kinds, counts = np.unique(keys, return_inverse=True, return_counts=True)
    order = kinds.argsort(kind="stable")
    is_tie = np.diff(kinds[order]) == 0
    distances, kind_of_tie = np.diff(order)[is_tie], kinds[order][1:][is_tie]
    reaches = [2**power for power in range(n.bit_length())]
    for reach in reaches:
        chances = reach * (counts - 1) / (n - 1)
        # A common value, such as the 0 of zero-inflated data, is near itself anyway, and would hide the rest.
        is_rare = _LEAST_EXCESS * chances <= 1
        expected = float((counts * chances)[is_rare].sum())
        found = np.count_nonzero((distances <= reach) & is_rare[kind_of_tie])
        if found > _LEAST_EXCESS * expected and special.pdtrc(found - 1, expected) < false_alarm / len(
            reaches
        ):
            return True
    return False


def _looks_drawn(rows: Floats) -> bool:
    """Whether a result looks like a random draw: its rows differ, or it holds a number that is not round."""
    finite = rows[np.isfinite(rows).all(axis=1)]
    return bool((finite != finite[:1]).any()) or not all(map(_is_round, finite[:1].ravel().tolist()))


def _is_round(value: float) -> bool:
    nearest = Fraction(value).limit_denominator(_ROUND_DENOMINATOR)
    return math.isclose(value, nearest, rel_tol=_ROUND_TOLERANCE)
