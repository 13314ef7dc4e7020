"""Deciding what a header means that is one name short.

R writes no name above its row names, so a first column of distinct values is taken for those. But the header
is also short if each row has a cell, such as 1,200 or Ann Lee, that was split in two at the separator.
"""

import itertools
import re
from collections.abc import Sequence

from ..._base import Message, Notice
from ..cells.blocks import Notes, quoted
from ..layout.heading import Heading
from ..layout.roles import names_a_place, names_an_identifier
from ..layout.shape import Shape
from .splitting import SPACES, WIDE

_WHOLE = re.compile(r"-?\d+")
_DECIMAL = re.compile(r"-?\d*\.\d+")
#: These match the two parts of a number such as $12,500.75 that was split at its thousands separator.
_THOUSANDS = re.compile(r"[-+(]*[$€£]?[1-9]\d{0,2}")
_BELOW_A_THOUSAND = re.compile(r"\d{3}([.,]\d+)?\D*")
#: These match the two parts of a number such as 1.234,5 or 0:01:30,5 that was split at its decimal comma.
_BEFORE_COMMA = re.compile(r"[-+(]*[$€£]?\s*[\d:]+(\.\d{3})*")
_AFTER_COMMA = re.compile(r"\d+([eE][-+]?\d+)?\D*")
#: It takes this many rows for 1, 2, 3, ... to be R's numbering, and not the whole parts of 1,5 and 2,25.
_MIN_NUMBERED_ROWS = 5
#: It takes this many rows for their order to mean anything. Two measurements increase half of the time.
_MIN_ORDERED_ROWS = 3


def check_row_names(heading: Heading, sep: str, lines: list[str], decimal: str | None, notes: Notes) -> None:
    """Refuse a header that is one name short, unless the first column holds row names.

    `lines` begin with the header's. `decimal` is the decimal mark, if the caller gave it.
    """
    assert heading.header is not None
    shape, (top, *below) = heading.shape, lines
    labels = [cell.strip() for cell in heading.opening(0)]
    is_quoted = top.startswith('"') and any(line.startswith('"') for line in below)
    is_indented = sep in (SPACES, WIDE) and top.startswith(" ")  # R and pandas print tables so.
    is_plain = is_indented or (is_quoted and (sep != "," or _all_match(_WHOLE, labels)))
    remedy = "If numbers or labels hold the separator, put them in quotes"
    if len(set(labels)) < len(labels):
        are_row_names = False
    elif is_plain:
        are_row_names = True
    elif sep == "," and _is_numbered_by_r(shape, heading.header.cells[0], labels):
        are_row_names = not _has_split_text(shape, sep, labels)
    elif _has_split_thousands(shape, sep, labels):
        are_row_names = False
    elif sep == "," and decimal != "." and _has_split_decimals(shape):
        are_row_names = False
        remedy = Message("{remedy}; if no comma is a decimal mark, give `decimal='.'`", remedy=remedy)
    else:
        are_row_names = is_quoted or not (
            _look_measured(shape, labels) or _has_split_text(shape, sep, labels)
        )
    if not are_row_names:
        raise ValueError(
            Message(
                "line {line} ({text}) has one name fewer than the rows have cells. {remedy}. If one column "
                "has no name, as with R's row names, add a name for it. Or give `skip={line}` and "
                "`header=False`, and choose the columns by position",
                line=heading.header.line,
                text=quoted(top),
                remedy=remedy,
            )
        )
    if not is_quoted:
        notes.add(
            Notice(
                "guessed_layout", "the header is one name short, so the first column was taken for row names"
            )
        )


def refuse_numbered_decimals(heading: Heading) -> None:
    """Refuse one column such as 1,1120 and 2,1160, whose whole parts may be R's row names instead."""
    parts = [cell.strip().partition(",") for cell in heading.opening(0)]
    labels = [whole for whole, comma, _ in parts if comma]
    if len(labels) == len(parts) >= _MIN_NUMBERED_ROWS and labels[0] == "1" and _are_consecutive(labels):
        raise ValueError(
            Message(
                "the numbers before its commas count the rows (1, 2, 3, ...), so the commas may be "
                "separators. If those numbers are row names, give `sep=','` and `decimal='.'`; if the "
                "commas are decimal marks, give `decimal=','`"
            )
        )


def _all_match(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return all(pattern.fullmatch(cell.strip()) for cell in cells)


def _are_consecutive(labels: Sequence[str]) -> bool:
    """Whether the labels are whole numbers that go up by one, as R's row names do by default."""
    return all(map(str.isdecimal, labels)) and all(
        int(b) == int(a) + 1 for a, b in itertools.pairwise(labels)
    )


def _is_numbered_by_r(shape: Shape, first_name: str, labels: Sequence[str]) -> bool:
    """Whether the labels are 1, 2, 3, ..., and nothing suggests that they belong under the first name.

    A name such as "id" or "week" suggests that, and so does a later column that may be the end of a number.
    """
    if len(labels) < _MIN_NUMBERED_ROWS or labels[0] != "1" or not _are_consecutive(labels):
        return False
    if names_an_identifier(first_name) or names_a_place(first_name):
        return False
    return not any(
        _all_match(_BEFORE_COMMA, left) and _may_end_numbers(right)
        for left, right in itertools.pairwise(shape.columns[1:])
    )


def _may_end_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells look like what follows the comma in a number, rather than like whole numbers.

    Only such endings begin with 0. Decimals either lose their last zeros, or are padded to one or two places.
    """
    if not _all_match(_AFTER_COMMA, cells):
        return False
    digits = [cell.strip() for cell in cells]
    has_leading_zeros = any(cell.startswith("0") and cell != "0" for cell in digits)
    is_trimmed = not any(cell.endswith("0") and cell != "0" for cell in digits)
    return has_leading_zeros or is_trimmed or set(map(len, digits)) == {2}


def _look_measured(shape: Shape, labels: Sequence[str]) -> bool:
    """Whether the labels are numbers that may be the first column's measurements.

    Numbers in order are row names or the times of a series. Others are in doubt if they have fractions, or if
    the last column is text, since that may be a remark which was given no name.
    """
    numbers = [float(label) for label in labels if _DECIMAL.fullmatch(label) or _WHOLE.fullmatch(label)]
    if len(numbers) < len(labels) or _are_consecutive(labels):
        return False
    if shape.kinds[-1] == "text":
        return numbers != sorted(numbers) or len(numbers) < _MIN_ORDERED_ROWS
    return numbers != sorted(numbers) and any(map(_DECIMAL.fullmatch, labels))


def _has_decimal_points(shape: Shape) -> bool:
    """Whether some cell has a point that cannot be a thousands separator."""
    cells = (cell.strip() for column in shape.columns for cell in column)
    return any(_DECIMAL.fullmatch(cell) and not _BEFORE_COMMA.fullmatch(cell) for cell in cells)


def _has_neighbours(shape: Shape, left: re.Pattern[str], right: re.Pattern[str]) -> bool:
    """Whether two neighbouring columns match these patterns in every row."""
    return any(_all_match(left, a) and _all_match(right, b) for a, b in itertools.pairwise(shape.columns))


def _has_split_thousands(shape: Shape, sep: str, labels: Sequence[str]) -> bool:
    """Whether two neighbouring columns read as one number in every row, as 52 and 000 do.

    People who separate thousands with a space seldom write a decimal point.
    """
    may_be_spaces = sep == SPACES and not _are_consecutive(labels) and not _has_decimal_points(shape)
    return (sep == "," or may_be_spaces) and _has_neighbours(shape, _THOUSANDS, _BELOW_A_THOUSAND)


def _has_split_decimals(shape: Shape) -> bool:
    """Whether two neighbouring columns may be one number with a decimal comma."""
    return not _has_decimal_points(shape) and _has_neighbours(shape, _BEFORE_COMMA, _AFTER_COMMA)


def _has_split_text(shape: Shape, sep: str, labels: Sequence[str]) -> bool:
    """Whether two neighbouring columns may be one of text, such as "Austin, TX" or a date with its time."""
    # These are the columns that may hold the second half of such a cell.
    halves = [
        j
        for j in range(1, shape.width)
        if shape.kinds[j - 1] == "text" and shape.kinds[j] in ("text", "clock")
    ]
    if sep != SPACES:
        return sep == "," and bool(halves)
    # A column that repeats its values is taken for a category of its own, as "north" in "ash north" is.
    halves = [j for j in halves if len(set(shape.columns[j])) == len(shape.columns[j])]
    if _are_consecutive(labels):
        # Rows numbered 1, 2, 3 are probably R's. Only the last column is doubted, where free text is usual.
        return shape.width - 1 in halves
    # Text beside row names is common, so the first two columns are doubted only if they read as "Ann Lee".
    are_full_names = all(cell.istitle() for column in shape.columns[:2] for cell in column)
    return any(j > 1 or are_full_names for j in halves)
