"""Cells as numbers, with a decimal mark that is never guessed and units that are never mixed."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats
from .blocks import UNCALCULATED, Block, Cells, FileOptions, LineError, Merged, Typed, quoted
from .content import INFINITIES, MISSING, WORDS, decimal_marks, plain_digits, tidy
from .units import SECONDS_IN, Quantity, clock_seconds, quantity

# Each value has a kind: its unit, or one of these. 0 goes with any kind, and 1 with words too.
_ANY, _ONE, _PLAIN, _WORD = "any", "one", "plain", "word"
_WITH_POINTS = ("$", "£", "¥", "₹", "USD", "GBP", "JPY")  # so that $1,200 is not in doubt


class CellError(LineError):
    """A cell that is not a number at all."""

    def __init__(self, message: str, line: int, column: int, cell: str) -> None:
        super().__init__(message, line)
        self.column = column
        self.cell = cell


class _Value(NamedTuple):
    number: float
    kind: str


class Numerals:
    """Converts the blocks of one table. A cell that can be read one way only settles the mark for all."""

    def __init__(self, names: Sequence[str], options: FileOptions, continental: bool) -> None:
        self._names = names
        self._continental = continental
        self.mark = options.decimal
        self._why_that_mark = f"decimal={options.decimal!r} was given"
        #: All durations are converted to this: the caller's unit, or else the first one's.
        self._time_unit = options.unit
        #: For each column, the kinds met so far and where each first was.
        self._kinds: dict[int, dict[str, str]] = {}

    def unit(self, j: int) -> str:
        return next((kind for kind in self._kinds.get(j, ()) if kind not in (_ONE, _PLAIN, _WORD)), "")

    def convert(self, block: Block, columns: Sequence[int]) -> list[Floats]:
        """These columns of the block, with NaN for missing values."""
        if self.mark is None:
            self._settle_mark(block, columns)
        return [self._column(j, block.columns[j], block.lines) for j in columns]

    def _settle_mark(self, block: Block, columns: Sequence[int]) -> None:
        doubtful = []
        for j in columns:
            cells = block.columns[j]
            if isinstance(cells, np.ndarray) or not re.search("[.,]", "".join(cells)):
                continue
            for line, cell in zip(block.lines, cells, strict=True):
                if isinstance(cell, Typed | Merged) or ("." not in cell and "," not in cell):
                    continue
                digits, unit = _split(tidy(cell))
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
                mark, other = ",." if "," in digits else ".,"
                raise LineError(
                    f"{self._place(line, j)}: {quoted(digits)} is ambiguous. If it means "
                    f"{digits.replace(',', '.')} give decimal={mark!r}; if {digits.replace(mark, '')}, "
                    f"decimal={other!r}",
                    line,
                )
        if doubtful:
            line, _, digits, _ = doubtful[0]
            self.mark, self._why_that_mark = ".", f"line {line} has {quoted(digits)}"

    def _column(self, j: int, cells: Cells, lines: Sequence[int]) -> Floats:
        numbers = cells if isinstance(cells, np.ndarray) else self._all_plain(cells)
        if numbers is not None:
            self._note_plain_numbers(j, numbers, lines)
            return numbers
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
        """The quick way, if all cells are ordinary finite numbers."""
        text = "".join(cells)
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
        if _PLAIN in self._kinds.get(j, ()):
            return
        is_other = np.isfinite(numbers) & (numbers != 0) & (numbers != 1)
        firsts = [int(found.argmax()) for found in (numbers == 1, is_other) if found.any()]
        for i in sorted(firsts):
            self._note_kind(j, _plain_kind(numbers[i]), lines[i], f"{numbers[i]:.15g}")

    def _note_kind(self, j: int, kind: str, line: int, cell: str) -> None:
        kinds = self._kinds.setdefault(j, {})
        if kind == _ANY or kind in kinds:
            return
        for other, where in kinds.items():
            if {kind, other} not in ({_ONE, _PLAIN}, {_ONE, _WORD}):
                raise LineError(
                    f"{self._place(line, j)}: {quoted(cell)} does not go with {where}; write all the "
                    "column's values in one unit, or a missing one as NA",
                    line,
                )
        kinds[kind] = f"{quoted(cell)} on line {line}"

    def _value(self, cell: str, line: int, j: int) -> _Value:
        text = tidy(cell)
        word = text.lower()
        if word in MISSING or isinstance(cell, Merged):
            return _Value(math.nan, _ANY)
        if word in INFINITIES:
            return _Value(INFINITIES[word], _ANY)
        if word in WORDS:
            return _Value(WORDS[word], _WORD)
        written, unit = _split(text)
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
            raise LineError(f"{self._place(line, j)}: {quoted(cell)} is too large for float64", line)
        return _Value(number, unit or _plain_kind(number))

    def _not_a_number(self, cell: str, digits: str, line: int, j: int) -> LineError:
        start = f"{self._place(line, j)}: {quoted(cell)}"
        if cell == UNCALCULATED:
            return LineError(f"{start} has no value; open the workbook in Excel, and save it", line)
        if decimal_marks(digits):
            return LineError(
                f"{start} has another decimal mark than {self.mark!r}, and {self._why_that_mark}; correct "
                "it, or give decimal=",
                line,
            )
        if re.fullmatch(r"\d+:\d\d", digits):
            return LineError(
                f"{start} could be hours and minutes, or minutes and seconds; write 0:01:30", line
            )
        return CellError(
            f"{start} is not a number. Correct it or write NA, choose other columns with columns=, or pass "
            "over opening or closing lines with skip= or footer=",
            line,
            j,
            cell.strip(),
        )

    def _place(self, line: int, j: int) -> str:
        return f"line {line}, column {quoted(self._names[j])}"


def _split(text: str) -> Quantity:
    return quantity(text) or Quantity(text, "")


def _plain_kind(number: float) -> str:
    return {0.0: _ANY, 1.0: _ONE}.get(number, _PLAIN)
