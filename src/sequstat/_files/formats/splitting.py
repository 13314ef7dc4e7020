"""Splitting lines of text into rows of cells, with regard to quotes and comments."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..cells.blocks import MAX_LINE, LineError

#: This separator stands for any run of spaces or tabs.
SPACES = " "
#: This separator stands for a run of two or more spaces, or a tab, so that a cell may hold single spaces.
WIDE = "  "
#: This control character is not expected in text, so splitting at it leaves each line as one cell.
NONE = "\x1f"

_QUOTED = r'"((?:[^"]|"")*)"(?![^ \t])'
#: Where spaces separate, these patterns match one cell, either quoted (group 1) or bare (group 2).
_CELL_PATTERNS = {
    SPACES: re.compile(_QUOTED + r"|([^ \t]+)"),
    WIDE: re.compile(_QUOTED + r"|([^ \t]+(?: [^ \t]+)*)"),
}
#: This matches a line that is certainly a comment. Others that begin with # may be data, as #1 and #N/A are.
COMMENT = re.compile(r"\s*#(\s|$|#|!)")


class Split(NamedTuple):
    """The rows and comments that were found in some lines."""

    #: The line at which each row begins.
    lines: Sequence[int]
    rows: list[list[str]]
    #: The numbers of the lines that are comments.
    comments: list[int]
    #: How many lines were used: all but those of an unfinished last row.
    n_used: int


def split(lines: list[str], first: int, sep: str) -> Split:
    """Split lines into cells at the separator `sep`. `first` is the number of the first line."""
    text = "".join(lines)
    if '"' in text and sep not in _CELL_PATTERNS:
        return _split_quoted(lines, first, sep)
    numbers: Sequence[int] = range(first, first + len(lines))
    comments = []
    if "#" in text:
        comments = [number for number in numbers if COMMENT.match(lines[number - first])]
        numbers = sorted(set(numbers) - set(comments))
    kept = [lines[number - first] for number in numbers] if comments else lines
    if sep in _CELL_PATTERNS:
        words = map(_CELL_PATTERNS[sep].findall, kept)
        rows = [[bare or inside.replace('""', '"') for inside, bare in row] for row in words]
    else:
        rows = [line.split(sep) if line else [] for line in kept]
    return Split(numbers, rows, comments, len(lines))


def _split_quoted(lines: list[str], first: int, sep: str) -> Split:
    """Split with the csv module, since a quoted cell may hold the separator or span several lines."""
    numbers, rows, comments = [], [], []
    n_used = n_given = 0
    has_run_out = False

    def feed() -> Iterator[str]:
        """Give the csv reader the lines, except comments. Inside a quoted cell, # begins no comment."""
        nonlocal n_used, n_given, has_run_out
        for line in lines:
            starts_a_row = n_given == n_used
            n_given += 1
            if starts_a_row and COMMENT.match(line):
                comments.append(first + n_used)
                n_used += 1
            else:
                yield line + "\n"
        has_run_out = True

    usual_limit = csv.field_size_limit(max(MAX_LINE, csv.field_size_limit()))
    try:
        for cells in csv.reader(feed(), delimiter=sep, skipinitialspace=True, strict=True):
            numbers.append(first + n_used)
            rows.append(cells)
            n_used = n_given
    except csv.Error:
        # If the lines ran out inside a quoted cell, later lines may still close it.
        if not has_run_out:
            raise bad_quote(first + n_used) from None
    finally:
        csv.field_size_limit(usual_limit)
    return Split(numbers, rows, comments, n_used)


def bad_quote(line: int) -> LineError:
    return LineError(f"line {line} has a quotation mark that is not closed at the end of its cell", line)
