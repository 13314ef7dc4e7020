"""Converting cells to numbers, without mistaking the decimal mark or mixing units.

A table has one decimal mark. The first cell that can be read in only one way, such as 1,5, settles it for
all the others. A cell such as 1,234 that nothing settles is refused, and the caller is asked for the mark.
"""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..._base import Floats, Message
from .blocks import UNCALCULATED, Block, Cells, FileOptions, LineError, Merged, Typed, quoted
from .content import INFINITIES, MISSING, WORDS, decimal_marks, plain_digits, tidy
from .units import SECONDS_IN, clock_seconds, split_unit

# Each value has a kind, and a column may not mix kinds. The kind is the value's unit, or one of these four.
#: A bare 0, an infinity or a missing value goes with any other kind.
_ANY = "any"
#: A bare 1 goes with plain numbers and also with words, since it may stand for "yes".
_ONE = "one"
#: Any other number without a unit is plain.
_PLAIN = "plain"
#: A word such as "yes" or "false" stands for 1 or 0.
_WORD = "word"

#: These currencies are usually written with a decimal point, so $1,200 is not ambiguous.
_WITH_POINTS = ("$", "£", "¥", "₹", "USD", "GBP", "JPY")


class CellError(LineError):
    """The error for a cell that is not a number at all, with its column's position and its text."""

    def __init__(self, message: str, line: int, column: int, cell: str) -> None:
        super().__init__(message, line)
        self.column = column
        self.cell = cell


class Numerals:
    """The converter for the blocks of one table. It remembers the decimal mark and each column's unit."""

    def __init__(self, names: Sequence[str], options: FileOptions, continental: bool) -> None:
        self._names = names
        self._continental = continental
        #: The decimal mark, or None until it is settled.
        self.mark = options.decimal
        self._why_that_mark: str = Message("`decimal={mark}` was given", mark=repr(options.decimal))
        #: The unit to which all durations are converted: the caller's, or else that of the first duration.
        self._time_unit = options.unit
        #: The kinds met so far in each column, each with a description of its first cell for messages.
        self._kinds: dict[int, dict[str, str]] = {}

    def unit(self, j: int) -> str:
        """The unit of the numbers that column `j` has had so far, or "" if they have none."""
        return next((kind for kind in self._kinds.get(j, ()) if kind not in (_ONE, _PLAIN, _WORD)), "")

    def convert(self, block: Block, columns: Sequence[int]) -> list[Floats]:
        """Return these columns of the block as numbers, with NaN for missing values."""
        if self.mark is None:
            self._settle_mark(block, columns)
        return [self._column(j, block.columns[j], block.lines) for j in columns]

    def _settle_mark(self, block: Block, columns: Sequence[int]) -> None:
        """Set the decimal mark if this block shows it, and refuse a cell that is left ambiguous.

        Failing other evidence, 1.234 is read as Python reads it, unless it is in euros or the table is
        continental (see `Sheet.continental`). The mark stays None until a number has a point or a comma.
        """
        doubtful = []
        for j in columns:
            cells = block.columns[j]
            if isinstance(cells, np.ndarray) or not re.search("[.,]", "".join(cells)):
                continue
            for line, cell in zip(block.lines, cells, strict=True):
                if isinstance(cell, Typed | Merged) or ("." not in cell and "," not in cell):
                    continue
                digits, unit = split_unit(tidy(cell))
                marks = decimal_marks(digits)
                if "." in marks and unit in _WITH_POINTS and not self._continental:
                    marks = ["."]
                if len(marks) == 1:
                    self.mark, self._why_that_mark = marks[0], f"line {line} has {quoted(cell)}"
                    return
                if marks:
                    doubtful.append((line, j, digits, unit))
        for line, j, digits, unit in doubtful:
            if "," in digits or self._continental or unit in ("€", "EUR"):
                mark, other = (",", ".") if "," in digits else (".", ",")
                raise LineError(
                    Message(
                        "{cell} is ambiguous. If it means {fraction} give `decimal={mark!r}`; if it means "
                        "{whole} give `decimal={other!r}`",
                        cell=self._located(digits, line, j),
                        fraction=digits.replace(",", "."),
                        mark=mark,
                        whole=digits.replace(mark, ""),
                        other=other,
                    ),
                    line,
                )
        if doubtful:
            line, _, digits, _ = doubtful[0]
            self.mark, self._why_that_mark = ".", f"line {line} has {quoted(digits)}"

    def _column(self, j: int, cells: Cells, lines: Sequence[int]) -> Floats:
        """Convert the cells of column `j`, and check that their kinds go together."""
        numbers = cells if isinstance(cells, np.ndarray) else self._all_plain(cells)
        if numbers is not None:
            self._note_plain_numbers(j, numbers, lines)
            return numbers
        # Each distinct cell is converted once. The type counts, as `Typed` and `Merged` change the meaning.
        known: dict[tuple[type, str], float] = {}
        numbers = np.empty(len(cells))
        for i, cell in enumerate(cells):
            key = type(cell), cell
            if key not in known:
                known[key], kind = self._value(cell, lines[i], j)
                self._note_kind(j, kind, lines[i], cell)
            numbers[i] = known[key]
        return numbers

    def _all_plain(self, cells: Sequence[str]) -> Floats | None:
        """Convert cells quickly if all are ordinary finite numbers, and otherwise return None."""
        text = "".join(cells)
        # `float` would accept 1_000, a point where the mark is a comma, and the repeats of a merged cell.
        if "_" in text or (self.mark == "," and "." in text) or Merged in set(map(type, cells)):
            return None
        if self.mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            numbers = np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None
        return numbers if np.isfinite(numbers).all() else None

    def _note_plain_numbers(self, j: int, numbers: Floats, lines: Sequence[int]) -> None:
        """Record the kinds of numbers without a unit. Only the first number of each kind is needed."""
        if _PLAIN in self._kinds.get(j, ()):
            return
        is_other = np.isfinite(numbers) & (numbers != 0) & (numbers != 1)
        firsts = [int(found.argmax()) for found in (numbers == 1, is_other) if found.any()]
        for i in sorted(firsts):
            self._note_kind(j, _plain_kind(numbers[i]), lines[i], f"{numbers[i]:.15g}")

    def _note_kind(self, j: int, kind: str, line: int, cell: str) -> None:
        """Record that column `j` has a value of this kind, or refuse it if it clashes with an earlier one."""
        kinds = self._kinds.setdefault(j, {})
        if kind == _ANY or kind in kinds:
            return
        for other, where in kinds.items():
            if {kind, other} not in ({_ONE, _PLAIN}, {_ONE, _WORD}):
                raise LineError(
                    f"{self._located(cell, line, j)} does not go with {where}; write all the column's "
                    "values in one unit, and write a missing value as NA",
                    line,
                )
        kinds[kind] = f"{quoted(cell)} on line {line}"

    def _value(self, cell: str, line: int, j: int) -> tuple[float, str]:
        """The number in one cell, and its kind. A duration is converted to the table's unit of time."""
        text = tidy(cell)
        word = text.lower()
        if word in MISSING or isinstance(cell, Merged):
            return math.nan, _ANY
        if word in INFINITIES:
            return INFINITIES[word], _ANY
        if word in WORDS:
            return WORDS[word], _WORD
        written, unit = split_unit(text)
        mark = "." if isinstance(cell, Typed) else self.mark or "."
        if (digits := plain_digits(written, mark)) is None:
            if (seconds := clock_seconds(text)) is None:
                raise self._not_a_number(cell, written, line, j)
            digits, unit = str(seconds), "s"
        number = float(digits)
        if unit in SECONDS_IN and math.isfinite(number):
            self._time_unit = self._time_unit or unit
            if unit != self._time_unit and number:
                number = float(Decimal(digits) * SECONDS_IN[unit] / SECONDS_IN[self._time_unit])
            unit = self._time_unit
        if not math.isfinite(number):
            raise LineError(f"{self._located(cell, line, j)} is too large for float64", line)
        return number, unit or _plain_kind(number)

    def _not_a_number(self, cell: str, digits: str, line: int, j: int) -> LineError:
        """The error for a cell that cannot be converted, with the advice that suits it."""
        start = self._located(cell, line, j)
        if cell == UNCALCULATED:
            return LineError(f"{start} has no value; open the workbook in Excel, and save it", line)
        if decimal_marks(digits):
            return LineError(
                Message(
                    "{start} has another decimal mark than {mark}, which is expected because {why}; correct "
                    "the cell, or give `decimal=`",
                    start=start,
                    mark=repr(self.mark),
                    why=self._why_that_mark,
                ),
                line,
            )
        if re.fullmatch(r"\d+:\d\d", digits):
            return LineError(
                f"{start} could be hours and minutes, or minutes and seconds; write all three, as in 0:01:30",
                line,
            )
        return CellError(
            Message(
                "{start} is not a number. Correct it, or write NA if it is missing. If it is not part of "
                "your data, choose other columns with `columns=`, or leave out the first or last lines with "
                "`skip=` or `footer=`",
                start=start,
            ),
            line,
            j,
            cell.strip(),
        )

    def _located(self, cell: str, line: int, j: int) -> str:
        """The opening of a message about a cell: its line, its column and its text."""
        return f"line {line}, column {quoted(self._names[j])}: {quoted(cell)}"


def _plain_kind(number: float) -> str:
    """The kind of a number that has no unit."""
    return {0.0: _ANY, 1.0: _ONE}.get(number, _PLAIN)
