"""Lines of text as rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..cells.blocks import MAX_LINE, LineError

SPACES, WIDE, NONE = " ", "  ", "\x1f"  # any run of spaces; a run of two or more; no separator at all
_QUOTED = r'"((?:[^"]|"")*)"(?![^ \t])'
_WORDS = {SPACES: re.compile(_QUOTED + r"|([^ \t]+)"), WIDE: re.compile(_QUOTED + r"|([^ \t]+(?: [^ \t]+)*)")}
#: A line that is certainly a comment. Others that begin with # may be data, as #1 or #N/A are.
COMMENT = re.compile(r"\s*#(\s|$|#|!)")


class Split(NamedTuple):
    #: The line at which each row begins.
    lines: Sequence[int]
    rows: list[list[str]]
    #: The lines of the comments.
    comments: list[int]
    #: How many lines were used: all but those of an unfinished last row.
    n_used: int


def split(lines: list[str], first: int, sep: str) -> Split:
    """`first` is the number of the first line."""
    text = "".join(lines)
    if '"' in text and sep not in _WORDS:
        return _split_quoted(lines, first, sep)
    numbers: Sequence[int] = range(first, first + len(lines))
    comments = []
    if "#" in text:
        comments = [number for number in numbers if COMMENT.match(lines[number - first])]
        numbers = sorted(set(numbers) - set(comments))
    kept = [lines[number - first] for number in numbers] if comments else lines
    if sep in _WORDS:
        words = map(_WORDS[sep].findall, kept)
        rows = [[bare or inside.replace('""', '"') for inside, bare in row] for row in words]
    else:
        rows = [line.split(sep) if line else [] for line in kept]
    return Split(numbers, rows, comments, len(lines))


def _split_quoted(lines: list[str], first: int, sep: str) -> Split:
    numbers, rows, comments = [], [], []
    n_used = n_given = 0

    def feed() -> Iterator[str]:
        nonlocal n_used, n_given
        for line in lines:
            starts_a_row = n_given == n_used
            n_given += 1
            if starts_a_row and COMMENT.match(line):
                comments.append(first + n_used)
                n_used += 1
            else:
                yield line + "\n"

    usual_limit = csv.field_size_limit(max(MAX_LINE, csv.field_size_limit()))
    try:
        for cells in csv.reader(feed(), delimiter=sep, skipinitialspace=True, strict=True):
            numbers.append(first + n_used)
            rows.append(cells)
            n_used = n_given
    except csv.Error as error:
        if "end of data" not in str(error):
            raise bad_quote(first + n_used) from None
    finally:
        csv.field_size_limit(usual_limit)
    return Split(numbers, rows, comments, n_used)


def bad_quote(line: int) -> LineError:
    return LineError(f"line {line} has a quotation mark that is not closed at the end of its cell", line)
