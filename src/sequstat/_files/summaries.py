"""Noticing the totals and means that people put among a table's rows, which would pass for observations."""

import collections
import re
from collections.abc import Sequence

import numpy as np

from .._base.types import Floats, Ints
from .blocks import Block, LineError, quoted

_SUMMARY = re.compile(
    r"\W*(.*\s)?(sub-?)?totals?\W*|\W*totals?\s.*|"
    r"\W*(sum|summe|gesamt|average|avg|mean|mittelwert|moyenne|median|st(andar)?d?\.? ?dev(iation)?)\W*",
    re.IGNORECASE,
)
#: These may as well be someone's name, so the numbers must bear them out.
_PERHAPS_SUMMARY = re.compile(
    r"\W*(all|overall|sd|std|var|variance|min|max|minimum|maximum)\W*", re.IGNORECASE
)
_LAST_ROWS = 12
_SHORT = 5000  # rows, up to which all of a block is searched, and not only its end


class Summaries:
    """Follows one table's rows as they come."""

    def __init__(self, numeric: Sequence[int]) -> None:
        self._numeric = numeric
        self._labels_met: collections.Counter[str] = collections.Counter()
        self._recent = np.empty((0, len(numeric)))  # the last rows, up to `_SHORT`
        self._n_rows = 0
        self._total = np.zeros(len(numeric))
        self._last_is_unlabelled = False

    def check(self, block: Block, numbers: Floats) -> None:
        """Refuse a row that is labelled as a summary, and is either among the last or borne out."""
        n = len(numbers)
        labels = [c for j, c in block.columns.items() if j not in self._numeric and isinstance(c, list)]
        start = 0 if n <= _SHORT else n - _LAST_ROWS
        for cells in labels:
            found = {c for c in set(cells[start:]) if _SUMMARY.fullmatch(c) or _PERHAPS_SUMMARY.fullmatch(c)}
            for i in (i for i in range(start, n) if cells[i] in found) if found else ():
                self._check_row(block, numbers, cells, i)
            self._labels_met.update(found)
        if n > 1:
            self._last_is_unlabelled = any(cells[-2].strip() and not cells[-1].strip() for cells in labels)
        self._recent = np.concatenate([self._recent, numbers[-_SHORT:]])[-_SHORT:]
        self._n_rows += n
        with np.errstate(all="ignore"):
            totals = numbers.sum(axis=0)
            self._total += np.nansum(numbers, axis=0) if np.isnan(totals).any() else totals

    def _check_row(self, block: Block, numbers: Floats, cells: list[str], i: int) -> None:
        label = cells[i]
        is_alone = not self._labels_met[label] and cells.count(label) == 1
        is_closing = is_alone and i >= max(2, len(cells) - _LAST_ROWS) and bool(_SUMMARY.fullmatch(label))
        above = np.concatenate([self._recent, numbers[:i]])[-_SHORT:]
        is_subtotal = "total" in label.lower() and _sums_a_last_stretch(above, numbers[i])
        if is_closing or is_subtotal or (is_alone and _summarises(above, numbers[i])):
            raise _summary_error(block.lines[i], f"({quoted(label)})", len(cells) - i)

    def check_last_row(self, lines: Ints) -> None:
        """Refuse one that has no such label, but is the sum of the others, beyond what chance would give."""
        if self._n_rows < 3 or not self._numeric:
            return
        above, last = self._recent[:-1], self._recent[-1]
        with np.errstate(all="ignore"):
            is_sum = np.isclose(self._total - last, last, rtol=1e-9, atol=0)
            stands_out = np.abs(last) > 1.5 * np.abs(np.nan_to_num(above)).max(axis=0)
        n_terms = np.count_nonzero(np.nan_to_num(above), axis=0)
        is_telling = (n_terms >= 4) | ((n_terms >= 3) & ((np.abs(last) >= 20) | (last != np.rint(last))))
        if (is_sum & stands_out & is_telling).any() or (
            self._last_is_unlabelled and _summarises(above, last)
        ):
            raise _summary_error(lines[-1], "of the rows above it", 1)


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


def _summary_error(line: int, what: str, n_from_end: int) -> LineError:
    remedy = f"leave it out with footer={n_from_end}" if n_from_end <= _LAST_ROWS else "remove such rows"
    return LineError(
        f"line {line} looks like a summary {what}; {remedy}, or give footer=0 if it is data", line
    )
