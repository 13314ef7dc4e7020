"""CSV, TSV and aligned text."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .blocks import MAX_LINE, Block, FileOptions, LineError, Notes, Row, Sheet
from .heading import Heading, find_heading, is_blank

HEAD_LINES = 200
_WIDE, _NONE = "  ", "\x1f"  # runs of two or more spaces; a separator that never occurs
_SEPARATORS = ("\t", ";", "|", ",", " ", _WIDE)
_WORDS = {" ": re.compile(r'"([^"]*)"|([^ \t]+)'), _WIDE: re.compile(r'"([^"]*)"|([^ \t]+(?: [^ \t]+)*)')}


def _split(lines: list[str], first: int, sep: str) -> tuple[Sequence[int], list[list[str]], int]:
    """The rows' line numbers and cells, and how many lines they take: not those of an unfinished row."""
    if sep in _WORDS:
        rows = [[a or b for a, b in _WORDS[sep].findall(line)] for line in lines]
        return range(first, first + len(rows)), rows, len(rows)
    if '"' not in "".join(lines):
        return range(first, first + len(lines)), [x.split(sep) if x else [] for x in lines], len(lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=sep, skipinitialspace=True, strict=True)
    numbers, rows, used = [], [], 0
    try:
        for cells in reader:
            numbers.append(first + used)
            rows.append(cells)
            used = reader.line_num
    except csv.Error as error:
        if "end of data" not in str(error):
            raise _bad_quote(first + used) from None
    return numbers, rows, used


def _bad_quote(line: int) -> LineError:
    return LineError(f"line {line} has a quotation mark that is not closed at the end of its cell", line)


class _Candidate(NamedTuple):
    """The table under one separator."""

    sep: str
    heading: Heading
    names_every_column: bool

    def merit(self) -> tuple[bool, bool, float]:
        return self.heading.regularity > 0, self.names_every_column, self.heading.regularity


def _sniff(lines: list[str], first: int, options: FileOptions) -> tuple[str, Heading]:
    """The separator under which there is a header, and the most cells are numbers."""
    candidates = []
    failure = None
    for sep in _separators_to_try("".join(lines), options):
        try:
            numbers, rows, used = _split(lines, first, sep)
            if used < len(lines) and all(map(is_blank, rows)):
                raise _bad_quote(first + used)
        except LineError as error:
            failure = failure or error
            continue
        heading = find_heading([Row(*row) for row in zip(numbers, rows, strict=True)], options)
        if options.sep or sep == _NONE or any(len(cells) > 1 for cells in rows[len(rows) // 2 :]):
            named = heading.has_header and _names_all(heading, rows[list(numbers).index(heading.line)], sep)
            candidates.append(_Candidate(sep, heading, named))
    if failure and not any(candidate.heading.regularity for candidate in candidates):
        raise failure
    best = max(candidates, key=_Candidate.merit)
    if options.decimal == "," and not options.sep and not best.heading.regularity:  # "1,5","2,5"
        return _sniff(lines, first, dataclasses.replace(options, sep=","))
    return best.sep, best.heading


def _separators_to_try(text: str, options: FileOptions) -> list[str]:
    if options.sep:
        return [options.sep]
    return [*(sep for sep in _SEPARATORS if sep in text and sep != options.decimal), _NONE]


def _names_all(heading: Heading, cells: list[str], sep: str) -> bool:
    """One name cannot head two halves of a number, and two names cannot head one number."""
    if sep == _NONE:
        return "," not in cells[0]
    return len(cells) >= min(2, len(heading.names))


def open_delimited(
    head: list[str], rest: Iterator[list[str] | None], options: FileOptions, notes: Notes
) -> Sheet:
    """`head` holds the first lines after those to skip."""
    first = options.skip + 1
    sep, heading = _sniff(head[:HEAD_LINES], first, options)
    heading.accept(notes)
    has_commas = "," in "".join(head[-HEAD_LINES // 2 :])
    if sep == _NONE and has_commas and not options.decimal and not heading.has_header:
        notes.add("read as one column; if the commas separate columns, give sep=','")
    blocks = _blocks(itertools.chain([head], rest), first, sep, heading, notes)
    return Sheet(heading.names, heading.numeric, blocks, continental=sep == ";")


def _regular(lines: list[str], first: int, sep: str, heading: Heading) -> Block | None:
    """The quick way, if every line is a full row with no quotes."""
    text = sep.join(lines)
    counts = set(map(str.count, lines, itertools.repeat(sep)))
    if sep in _WORDS or '"' in text or counts != {len(heading.names) - 1}:
        return None
    return heading.regular(range(first, first + len(lines)), text.split(sep))


def _blocks(
    chunks: Iterator[list[str] | None], first: int, sep: str, heading: Heading, notes: Notes
) -> Iterator[Block | None]:
    held: list[str] = []  # an unfinished row, or empty lines that may prove to be the file's end
    for chunk in chunks:
        lines = held + (chunk or [])
        end = len(lines) if chunk else 0
        while end and not lines[end - 1].strip() and len(lines) - end < HEAD_LINES:
            end -= 1
        try:
            block, used = _regular(lines[:end], first, sep, heading), end
            if block is None:
                numbers, rows, used = _split(lines[:end], first, sep)
                block = heading.block(numbers, rows, notes) if rows else None
            yield block
        except LineError as error:
            numbers, rows, _ = _split(lines[: error.line - first], first, sep)
            yield heading.block(numbers, rows, Notes())
            raise
        held = lines[used:]
        first += used
        if sum(map(len, held)) > MAX_LINE:
            break
    if "".join(held).strip():
        raise _bad_quote(first)
