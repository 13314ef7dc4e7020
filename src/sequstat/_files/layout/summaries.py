"""Noticing the totals and means that people put among a table's rows, which would pass for observations."""

import collections
import re
from collections.abc import Sequence

import numpy as np

from ..._base.types import Floats, Ints
from ..cells.blocks import Block, LineError, quoted

_WORDS = "sum|summe|gesamt|average|avg|mean|mittelwert|moyenne|median|st(andar)?d?\\.? ?dev(iation)?"
_SUMMARY = re.compile(rf"\W*((.*\s)?(sub-?)?totals?|totals?\s\W.*|{_WORDS})\W*", re.IGNORECASE)
#: These may as well be a name, as Max and "Total knee replacement" are, so the numbers must bear them out.
_PERHAPS_SUMMARY = re.compile(
    rf"\W*(all|overall|sd|std|var|variance|min|max|minimum|maximum|count|n|(totals?|{_WORDS})\s.*)\W*",
    re.IGNORECASE,
)
LAST_ROWS = 12
_SHORT = 5000  # rows, up to which all of a block is searched, and not only its end


class Summaries:
    """Follows one table's rows as they come."""

    def __init__(self, numeric: Sequence[int]) -> None:
        self._numeric = numeric
        self._labels_met: collections.Counter[str] = collections.Counter()
        self._recent = np.empty((0, len(numeric)))  # the last rows, up to `_SHORT`
        self._n_rows = 0
        self._total = np.zeros(len(numeric))
        #: How many rows at the end lack the label that those above them have.
        self._n_unlabelled = 0

    def check(self, block: Block, numbers: Floats) -> None:
        """Refuse a row that is labelled as a summary, and is either at an end or borne out."""
        n = len(numbers)
        labels = [c for j, c in block.columns.items() if j not in self._numeric and isinstance(c, list)]
        start = 0 if n <= _SHORT else n - LAST_ROWS
        for cells in labels:
            found = set(filter(_may_be_summary, set(cells[start:])))
            for i in (i for i in range(start, n) if cells[i] in found) if found else ():
                self._check_row(block, numbers, cells, i)
            self._labels_met.update(found)
        self._n_unlabelled = max(map(_n_blank_at_end, labels), default=0)
        self._recent = np.concatenate([self._recent, numbers[-_SHORT:]])[-_SHORT:]
        self._n_rows += n
        with np.errstate(all="ignore"):
            totals = numbers.sum(axis=0)
            self._total += np.nansum(numbers, axis=0) if np.isnan(totals).any() else totals

    def _check_row(self, block: Block, numbers: Floats, cells: list[str], i: int) -> None:
        label, row, below = cells[i], numbers[i], numbers[i + 1 :]
        above = np.concatenate([self._recent, numbers[:i]])[-_SHORT:]
        is_alone = not self._labels_met[label] and cells.count(label) == 1
        is_closing = len(above) >= 2 and len(below) < LAST_ROWS
        if (
            (is_alone and is_closing and _SUMMARY.fullmatch(label))
            or (is_alone and _summarises(above if len(above) else below, row))
            or (is_closing and _are_extremes(cells[i : i + 2], numbers[i : i + 2], above))
            or ("total" in label.lower() and _sums_a_last_stretch(above, row))
        ):
            only_such_follow = all(_may_be_summary(cell) or not cell.strip() for cell in cells[i:])
            raise summary_error(
                block.lines[i], f"({quoted(label)})", len(cells) - i if only_such_follow else None
            )

    def check_last_row(self, lines: Ints) -> None:
        """Refuse closing rows without such a label that sum up the others, beyond what chance gives."""
        if self._n_rows < 3 or not self._numeric:
            return
        k = self._n_unlabelled
        if k and _summarises(self._recent[:-k], self._recent[-k]):
            raise summary_error(lines[-k], "of the rows above it", k)
        above, last = np.nan_to_num(self._recent[:-1]), self._recent[-1]
        with np.errstate(all="ignore"):
            is_sum = np.isclose(self._total - last, last, rtol=1e-9, atol=0)
            stands_out = np.abs(last) > 1.5 * np.abs(above).max(axis=0)
        # In 1, 2, 3, 6 the sum may be chance. With a fourth term, or more digits, that is unlikely.
        n_terms = np.count_nonzero(above, axis=0)
        is_telling = (n_terms >= 4) | ((n_terms >= 3) & ((np.abs(last) >= 20) | (last != np.rint(last))))
        if (is_sum & stands_out & is_telling).any():
            raise summary_error(lines[-1], "of the rows above it", 1)


def _may_be_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label) or _PERHAPS_SUMMARY.fullmatch(label))


def _n_blank_at_end(labels: list[str]) -> int:
    """0 if there are many, since the column is then one of occasional remarks."""
    return next((k for k, label in enumerate(reversed(labels[-LAST_ROWS:])) if label.strip()), 0)


def _are_extremes(labels: list[str], rows: Floats, above: Floats) -> bool:
    """Whether two rows are called min and max, and hold those of some column."""
    if sorted(label.strip().lower()[:3] for label in labels) != ["max", "min"]:
        return False
    extremes = np.array([np.fmin.reduce(above), np.fmax.reduce(above)])
    return bool((np.sort(rows, axis=0) == extremes).all(axis=0).any())


def _summarises(above: Floats, row: Floats) -> bool:
    """Whether in some column the row is a usual summary of the rows above, to the digits that it has."""
    for column, value in zip(above.T, row.tolist(), strict=True):
        values = column[np.isfinite(column)]
        if len(values) < 2 or np.ptp(values) == 0 or value in (0, 1):
            continue
        usual = [values.sum(), values.mean(), values.std(), values.std(ddof=1), values.var(ddof=1)]
        decimals = len(f"{value:.10f}".rstrip("0").partition(".")[2])
        tolerance = 0.51 * 10.0**-decimals if decimals else 1e-9
        if any(abs(value - summary) <= min(tolerance, 0.01 * abs(value)) for summary in usual):
            return True
    return False


def _sums_a_last_stretch(above: Floats, row: Floats) -> bool:
    with np.errstate(all="ignore"):
        sums = np.nan_to_num(above)[::-1].cumsum(axis=0)[1:]
        return bool((np.isclose(sums, row, rtol=1e-9, atol=0) & (row != 0) & (row != 1)).any())


def summary_error(line: int, what: str, n_from_end: int | None) -> LineError:
    remedy = (
        f"leave it out with footer={n_from_end}"
        if n_from_end and n_from_end <= LAST_ROWS
        else "remove such rows"
    )
    return LineError(
        f"line {line} looks like a summary {what}; {remedy}, or give footer=0 if it is data", line
    )
