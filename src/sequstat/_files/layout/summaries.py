"""Noticing the totals and means that people put among a table's rows, which would pass for observations.

The evidence is a row's label, its place near the end, and whether its numbers summarise the other rows.
Such a row is never dropped silently: it is refused, and the caller says with `footer=` what it is.
"""

import collections
import re
from collections.abc import Sequence

import numpy as np

from ..._base import Floats, Ints, Message
from ..cells.blocks import Block, LineError, quoted

#: Closing summaries are expected within this many rows of the end. Further up, a label alone is no proof.
LAST_ROWS = 12
#: A block of more rows is searched only at its end, and a row is compared with at most this many above it.
#: This keeps the search from slowing the reading of a long file.
_MAX_SEARCHED = 5000
#: Two numbers that agree to this tolerance are equal but for floating-point error.
_TOLERANCE = 1e-9
#: The decimals of a summary are counted up to this many, so that floating-point error is not among them.
_MAX_DECIMALS = 10
#: A rounded summary may be off by this many units of its last decimal: a half, and a little for error.
_ROUNDING = 0.51
#: A summary may not be off by more than this share of itself, or a value such as 0.1 would match too easily.
_MAX_RELATIVE_ERROR = 0.01
#: An unlabelled total must exceed this multiple of every value above it. Where values of both signs
#: cancel, an ordinary row can equal their sum by chance.
_STANDS_OUT = 1.5
#: An unlabelled total must be the sum of this many nonzero terms, since in 1, 2, 3, 6 the sum may be chance.
_MIN_TERMS = 4
#: A total that has a fraction or is at least this large needs one term fewer, as chance is then unlikely.
_LARGE_TOTAL = 20

_WORDS = "sum|summe|gesamt|average|avg|mean|mittelwert|moyenne|median|st(andar)?d?\\.? ?dev(iation)?"
#: This matches the labels that plainly mark a summary, such as "Grand total" or "Mean".
_SUMMARY = re.compile(rf"\W*((.*\s)?(sub-?)?totals?|totals?\s\W.*|{_WORDS})\W*", re.IGNORECASE)
#: These labels may also be names, like "Max" or "Total knee replacement", so the numbers must confirm them.
_PERHAPS_SUMMARY = re.compile(
    rf"\W*(all|overall|sd|std|var|variance|min|max|minimum|maximum|count|n|(totals?|{_WORDS})\s.*)\W*",
    re.IGNORECASE,
)


class Summaries:
    """The search for summary rows in one table. It must be given the table's blocks in order."""

    def __init__(self, numeric: Sequence[int]) -> None:
        self._numeric = numeric
        #: The labels that may mark a summary, each with the number of earlier blocks that had it.
        self._labels_met: collections.Counter[str] = collections.Counter()
        #: The numbers of the latest rows, up to `_MAX_SEARCHED` of them.
        self._recent = np.empty((0, len(numeric)))
        #: The sum of each column over all the rows so far.
        self._total = np.zeros(len(numeric))
        #: How many rows at the end lack the label that those above them have.
        self._n_unlabelled = 0

    def check(self, block: Block, numbers: Floats) -> None:
        """Refuse a row that is labelled as a summary, if its place or its numbers confirm the label.

        `numbers` holds the block's numeric columns, already converted.
        """
        n = len(numbers)
        labels = [c for j, c in block.columns.items() if j not in self._numeric and isinstance(c, list)]
        start = 0 if n <= _MAX_SEARCHED else n - LAST_ROWS
        for cells in labels:
            found = set(filter(_may_be_summary, set(cells[start:])))
            if not found:
                continue
            for i in range(start, n):
                if cells[i] in found:
                    self._check_row(block, numbers, cells, i)
            self._labels_met.update(found)
        self._n_unlabelled = max(map(_n_blank_at_end, labels), default=0)
        self._recent = np.concatenate([self._recent, numbers[-_MAX_SEARCHED:]])[-_MAX_SEARCHED:]
        with np.errstate(all="ignore"):
            totals = numbers.sum(axis=0)
            self._total += np.nansum(numbers, axis=0) if np.isnan(totals).any() else totals

    def _check_row(self, block: Block, numbers: Floats, cells: list[str], i: int) -> None:
        """Refuse row `i` of the block if it is a summary. `cells` is the column that holds its label."""
        label, row, below = cells[i], numbers[i], numbers[i + 1 :]
        above = np.concatenate([self._recent, numbers[:i]])[-_MAX_SEARCHED:]
        # A label that repeats is more likely the name of a group, unless it marks subtotals.
        is_alone = not self._labels_met[label] and cells.count(label) == 1
        is_closing = len(above) >= 2 and len(below) < LAST_ROWS
        if (
            (is_alone and is_closing and names_a_summary(label))
            or (is_alone and _summarises(above if len(above) else below, row))
            or (is_closing and _are_extremes(cells[i : i + 2], numbers[i : i + 2], above))
            or ("total" in label.lower() and _sums_a_last_stretch(above, row))
        ):
            only_such_follow = all(_may_be_summary(cell) or not cell.strip() for cell in cells[i:])
            raise summary_error(
                block.lines[i], f"({quoted(label)})", len(cells) - i if only_such_follow else None
            )

    def check_last_row(self, lines: Ints) -> None:
        """Refuse closing rows that summarise the others although no label says so.

        Call this after the last block, with the line numbers of that block's rows.
        """
        if len(self._recent) < 3 or not self._numeric:  # A summary needs at least two rows above it.
            return
        k = self._n_unlabelled
        if k and _summarises(self._recent[:-k], self._recent[-k]):
            raise summary_error(lines[-k], "of the rows above it", k)
        above, last = np.nan_to_num(self._recent[:-1]), self._recent[-1]
        with np.errstate(all="ignore"):
            is_sum = np.isclose(self._total - last, last, rtol=_TOLERANCE, atol=0)
            stands_out = np.abs(last) > _STANDS_OUT * np.abs(above).max(axis=0)
        n_terms = np.count_nonzero(above, axis=0)
        has_many_digits = (np.abs(last) >= _LARGE_TOTAL) | (last != np.rint(last))
        is_beyond_chance = n_terms >= np.where(has_many_digits, _MIN_TERMS - 1, _MIN_TERMS)
        if (is_sum & stands_out & is_beyond_chance).any():
            raise summary_error(lines[-1], "of the rows above it", 1)


def names_a_summary(label: str) -> bool:
    """Whether a label plainly marks a summary, as "Grand total" and "Mean" do."""
    return bool(_SUMMARY.fullmatch(label))


def _may_be_summary(label: str) -> bool:
    return bool(names_a_summary(label) or _PERHAPS_SUMMARY.fullmatch(label))


def _n_blank_at_end(labels: list[str]) -> int:
    """The number of empty labels at the end, or 0 if so many are empty that the column is one of remarks."""
    return next((k for k, label in enumerate(reversed(labels[-LAST_ROWS:])) if label.strip()), 0)


def _are_extremes(labels: list[str], rows: Floats, above: Floats) -> bool:
    """Whether two rows are labelled "min" and "max", and hold the extremes of some column above them."""
    if sorted(label.strip().lower()[:3] for label in labels) != ["max", "min"]:
        return False
    extremes = np.array([np.fmin.reduce(above), np.fmax.reduce(above)])
    return bool((np.sort(rows, axis=0) == extremes).all(axis=0).any())


def _summarises(others: Floats, row: Floats) -> bool:
    """Whether in some column the row holds the sum, mean, standard deviation or variance of the other rows.

    The two need only agree to the decimals that the row shows. A 0 or 1 matches by chance too often to count.
    """
    for column, value in zip(others.T, row.tolist(), strict=True):
        values = column[np.isfinite(column)]
        if len(values) < 2 or np.ptp(values) == 0 or value in (0, 1):
            continue
        usual = [values.sum(), values.mean(), values.std(), values.std(ddof=1), values.var(ddof=1)]
        decimals = len(f"{value:.{_MAX_DECIMALS}f}".rstrip("0").partition(".")[2])
        tolerance = _ROUNDING * 10.0**-decimals if decimals else _TOLERANCE
        if any(abs(value - summary) <= min(tolerance, _MAX_RELATIVE_ERROR * abs(value)) for summary in usual):
            return True
    return False


def _sums_a_last_stretch(above: Floats, row: Floats) -> bool:
    """Whether in some column the row is a subtotal: the sum of the last two or more rows above it."""
    with np.errstate(all="ignore"):
        sums = np.nan_to_num(above)[::-1].cumsum(axis=0)[1:]
        return bool((np.isclose(sums, row, rtol=_TOLERANCE, atol=0) & (row != 0) & (row != 1)).any())


def summary_error(line: int, what: str, n_from_end: int | None) -> LineError:
    """The error for a row that looks like a summary. `what` describes the row.

    `n_from_end` counts the rows from this one to the end, or is None if data follow it.
    """
    remedy = (
        Message("leave it out with `footer={n}`", n=n_from_end)
        if n_from_end and n_from_end <= LAST_ROWS
        else "remove such rows"
    )
    return LineError(
        Message(
            "line {line} looks like a summary {what}; {remedy}, or give `footer=0` if it is data",
            line=line,
            what=what,
            remedy=remedy,
        ),
        line,
    )
