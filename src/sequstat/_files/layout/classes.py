"""Reading columns of classes, and noticing the lines among them that are no observations.

Any text is a class, so a header or a total cannot be told by failing to be a number, as it can elsewhere.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..._base import Floats, Message, Notice
from ..._convert import code_of, is_code
from ..cells.blocks import Coded, FileOptions, LineError, Notes, Sheet, label, quoted, quoted_list
from ..cells.content import names_no_category
from .roles import names_classes
from .summaries import names_a_summary, summary_error

_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")


class ClassColumns:
    """The columns of one table that hold classes. Each cell is read on its own, as text is in Python."""

    def __init__(self, sheet: Sheet, options: FileOptions, positions: Sequence[int]) -> None:
        self._sheet = sheet
        self._options = options
        self.positions = positions
        self._names = [sheet.names[j] for j in positions]
        #: Whether a line of the table itself names these columns, as in text or a workbook.
        self._has_header = sheet.may_have_totals and any(sheet.names[j] != str(j + 1) for j in positions)

    def check_header(self, notes: Notes) -> None:
        """Refuse a first line that looks like a row of classes, and note one that might be such a row."""
        is_named = not all(name.isdecimal() for name in self._options.wanted)
        if not self._has_header or self._options.header or is_named:
            return
        rows = set(zip(*(map(label, self._sheet.opening(j)) for j in self.positions), strict=False))
        names = quoted_list(self._names)
        are_usual = any(map(names_classes, self._names))
        if are_usual and tuple(self._names) in rows:
            return  # The header is repeated, and reading the rows will name that line.
        has_a_class = any(cell in self._names for row in rows for cell in row)
        if has_a_class or len(set(self._names)) < len(self._names):
            raise ValueError(
                Message(
                    "its first line ({names}) may be data; give `header=True` or `header=False`", names=names
                )
            )
        if not are_usual and not self._sheet.numeric:
            notes.add(
                Notice(
                    "guessed_layout",
                    "the first line ({names}) was read as names; if it is data, give `header=False`",
                    names=names,
                )
            )

    def codes(self, cells: Coded) -> Floats:
        """The code of each cell's class, or NaN where that is missing."""
        return np.array(list(map(self._code, cells.values)))[cells.codes]

    def _code(self, cell: str) -> float:
        has_commas = self._options.decimal == "," or self._sheet.continental
        if has_commas and _WITH_DECIMAL_COMMA.fullmatch(cell):
            return code_of(cell.replace(",", "."))
        return (
            math.nan
            if names_no_category(cell)
            else code_of(cell.replace("\u2212", "-", cell.startswith("\u2212")))
        )

    def require_no_header(self, lines: Sequence[int], columns: Sequence[Coded]) -> None:
        """Refuse a row that has the names of the columns, as where two files were put end to end."""
        if not self._has_header:
            return
        each = [cells.where(name.strip().__eq__) for name, cells in zip(self._names, columns, strict=True)]
        if (is_header := np.all(each, axis=0)).any():
            line = lines[is_header.argmax()]
            raise LineError(
                Message(
                    "line {line} repeats the header ({names}); remove it, or give `header=False` if both "
                    "lines are data",
                    line=line,
                    names=quoted_list(self._names),
                ),
                line,
            )

    def require_no_summary(self, lines: Sequence[int], columns: Sequence[Coded]) -> None:
        """Refuse a row such as "Total, 200". Beside another text, a word like "average" is a class."""
        for cells in columns:
            if (is_summary := cells.where(names_a_summary)).any():
                codes = np.array([self.codes(one) for one in columns])
                is_summary &= is_code(codes).sum(axis=0) == 1
                # A missing value beside such a word is no evidence, unless the word can hardly be a class.
                is_summary &= ~np.isnan(codes).any(axis=0) | cells.where(lambda cell: "total" in cell.lower())
            if is_summary.any():
                i = int(is_summary.argmax())
                word = cells.values[cells.codes[i]]
                raise summary_error(lines[i], f"({quoted(word)})", 1 if i == len(lines) - 1 else None)
