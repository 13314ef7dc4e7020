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
    elif _has_split_thousands(shape, sep, labels):
        are_row_names = False
    elif sep == "," and decimal != "." and _has_split_decimals(shape):
        are_row_names = False
        remedy = Message("{remedy}; if no comma is a decimal mark, give `decimal='.'`", remedy=remedy)
    else:
        are_row_names = is_quoted or not (_look_measured(labels) or _has_split_text(shape, sep, labels))
    if not are_row_names:
        raise ValueError(
            Message(
                "line {line} ({text}) has one name fewer than the rows have cells. {remedy}. If a column has "
                "no name, as R's row names have none, name it, or give `skip={line}` and `header=False` and "
                "choose by position",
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


def _all_match(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return all(pattern.fullmatch(cell.strip()) for cell in cells)


def _are_consecutive(labels: Sequence[str]) -> bool:
    """Whether the labels are whole numbers that go up by one, as R's row names do by default."""
    return all(map(str.isdecimal, labels)) and all(
        int(b) == int(a) + 1 for a, b in itertools.pairwise(labels)
    )


def _look_measured(labels: Sequence[str]) -> bool:
    """Whether the labels are numbers with fractions, and not in order as the times of a series are."""
    if not any(map(_DECIMAL.fullmatch, labels)):
        return False
    numbers = [float(label) for label in labels if _DECIMAL.fullmatch(label) or _WHOLE.fullmatch(label)]
    return len(numbers) == len(labels) and numbers != sorted(numbers)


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
    seconds = [
        j
        for j in range(1, shape.width)
        if shape.kinds[j - 1] == "text" and shape.kinds[j] in ("text", "clock")
    ]
    if sep != SPACES:
        return sep == "," and bool(seconds)
    # Labels seldom have two words in every row, so spaces need more evidence: a factor would repeat.
    seconds = [j for j in seconds if len(set(shape.columns[j])) == len(shape.columns[j])]
    if _are_consecutive(labels):
        return shape.width - 1 in seconds  # A remark stands last.
    are_full_names = all(cell.istitle() for column in shape.columns[:2] for cell in column)
    return any(j > 1 or are_full_names for j in seconds)
