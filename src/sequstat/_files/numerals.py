"""Cells as numbers, with a decimal mark that is never guessed."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._base.types import Floats
from .blocks import Block, LineError, quoted

_MISSING = frozenset(["", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"])
_WORDS = {"true": 1.0, "false": 0.0} | {
    sign + word: -math.inf if sign == "-" else math.inf
    for sign in ("", "+", "-")
    for word in ("inf", "infinity")
}
_SPACING = "'’ \u00a0\u202f\u2009"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_SPACING}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_TO_PLAIN = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + _SPACING)) for mark, other in (".,", ",.")
}


def _tidy(cell: str) -> str:
    return cell.strip().lower().replace("\u2212", "-")


def is_missing(cell: str) -> bool:
    return _tidy(cell) in _MISSING


def _marks(text: str) -> list[str]:
    """The decimal marks under which this is a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def is_number(cell: str) -> bool:
    return _tidy(cell) in _WORDS or bool(_marks(_tidy(cell)))


class Numerals:
    """Converts the blocks of one table. A cell that can be read one way only settles the mark for all."""

    def __init__(self, decimal: str | None, continental: bool) -> None:
        self._mark, self._continental = decimal, continental
        self._why = f"decimal={decimal!r} was given"

    def convert(self, block: Block, names: Sequence[str]) -> list[Floats]:
        """Every column of the block, with NaN for missing values."""
        if self._mark is None:
            self._settle(block, names)
        pairs = zip(block.columns, names, strict=True)
        return [c if isinstance(c, np.ndarray) else self._column(c, block.lines, name) for c, name in pairs]

    def _settle(self, block: Block, names: Sequence[str]) -> None:
        doubtful = []
        for cells, name in zip(block.columns, names, strict=True):
            if isinstance(cells, np.ndarray) or not re.search("[.,]", "".join(cells)):
                continue
            for line, cell in zip(block.lines, cells, strict=True):
                marks = _marks(_tidy(cell)) if "." in cell or "," in cell else []
                if len(marks) == 1:
                    self._mark, self._why = marks[0], f"line {line} has {quoted(cell)}"
                    return
                if marks:
                    doubtful.append((line, name, cell.strip()))
        for line, name, cell in doubtful:
            if "," in cell or self._continental:
                mark, other = ",." if "," in cell else ".,"
                raise LineError(
                    f"line {line}, column {quoted(name)}: {quoted(cell)} is ambiguous. If it means "
                    f"{cell.replace(',', '.')} give decimal={mark!r}; if {cell.replace(mark, '')}, "
                    f"decimal={other!r}",
                    line,
                )
        if doubtful:
            self._mark, self._why = ".", f"line {doubtful[0][0]} has {quoted(doubtful[0][2])}"

    def _column(self, cells: Sequence[str], lines: Sequence[int], name: str) -> Floats:
        values = self._plain(cells)
        if values is None:
            values = np.array(
                [self._cell(*pair, name) for pair in zip(cells, lines, strict=True)], np.float64
            )
        return values

    def _plain(self, cells: Sequence[str]) -> Floats | None:
        """The quick way, if all cells are ordinary finite numbers."""
        text = "".join(cells)
        if "_" in text or (self._mark == "," and "." in text):
            return None
        if self._mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            values = np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _cell(self, cell: str, line: int, name: str) -> float:
        text, mark = _tidy(cell), self._mark or "."
        if text in _MISSING or text in _WORDS:
            return _WORDS.get(text, math.nan)
        if _FORMS[mark].fullmatch(text):
            if math.isfinite(value := float(text.translate(_TO_PLAIN[mark]))):
                return value
            problem = "is too large for float64"
        elif _marks(text):
            problem = f"has another decimal mark than {mark!r}, and {self._why}; correct it, or give decimal="
        else:
            problem = (
                "is not a number. Correct it or write NA, choose other columns with columns=, or pass over "
                "opening lines with skip="
            )
        raise LineError(f"line {line}, column {quoted(name)}: {quoted(cell)} {problem}", line)
