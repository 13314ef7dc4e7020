"""Choosing the separator of delimited text, and asking where two would do."""

import contextlib
import dataclasses
import itertools
import re
from typing import NamedTuple

from ..cells.blocks import FileOptions, LineError, Notes, Row, quoted
from ..layout.heading import Heading, find_heading
from ..layout.shape import is_blank
from .splitting import NONE, SPACES, WIDE, bad_quote, split

_UNMISTAKABLE = ("\t", ";", "|")  # these are never part of a number


class Dialect(NamedTuple):
    """The table under one separator."""

    sep: str
    heading: Heading

    def soundness(self) -> tuple[bool, bool, float]:
        shape = self.heading.shape
        return bool(shape.valued), self._names_every_column(), shape.fit

    def merit(self) -> tuple[bool, bool, float, bool, float]:
        return *self.soundness(), self.sep in _UNMISTAKABLE, self.heading.shape.share_valued

    def _names_every_column(self) -> bool:
        """One name cannot head two halves of a number, and two names cannot head one number."""
        header = self.heading.header
        if header is None or header.line < self.heading.first_data_line - 1 or self.heading.doubt:
            return False
        if self.sep == NONE:
            return not re.search("[,;|\t]", header.cells[0].strip()) and not header.cells[0].startswith("#")
        return len(header.cells) >= min(2, len(self.heading.names))


def sniff(lines: list[str], first: int, options: FileOptions, notes: Notes) -> Dialect:
    """The separator under which there are values, a header, and rows that fit. `lines` start at `first`."""
    dialects = []
    failure = None
    for sep in _separators_to_try("".join(lines), options):
        try:
            dialect = Dialect(sep, _heading(lines, first, sep, options))
        except LineError as error:
            failure = failure or error
            continue
        if options.sep or sep == NONE or dialect.heading.shape.width > 1:
            dialects.append(dialect)
    if failure and not any(dialect.heading.shape.valued for dialect in dialects):
        raise failure
    best = max(dialects, key=Dialect.merit)
    if options.decimal == "," and not options.sep and not best.heading.shape.valued:  # "1,5","2,5"
        return sniff(lines, first, dataclasses.replace(options, sep=","), notes)
    for rival in dialects:
        if rival.soundness() == best.soundness() and _cuts_another_number(best, rival):
            shown = ["space" if d.sep == SPACES else repr(d.sep) for d in (best, rival)]
            raise ValueError(
                f"its columns could be separated by {shown[0]} or {shown[1]}; say which with sep="
            )
    _check_row_names(best, lines, first, notes)
    return best


def _separators_to_try(text: str, options: FileOptions) -> list[str]:
    if options.sep:
        return [options.sep]
    known = (*_UNMISTAKABLE, ",", SPACES, WIDE)
    return [*(sep for sep in known if sep in text and sep != options.decimal), NONE]


def _heading(lines: list[str], first: int, sep: str, options: FileOptions) -> Heading:
    found = split(lines, first, sep)
    if found.n_used < len(lines) and all(map(is_blank, found.rows)):
        raise bad_quote(first + found.n_used)
    comments = []
    for number in found.comments:
        after_mark = lines[number - first].lstrip().lstrip("#")
        for text in (after_mark.strip(), "no." + after_mark):  # a column may itself be called #
            with contextlib.suppress(LineError):
                rows = split([text], number, sep).rows
                comments += [Row(number, ["#" if c == "no." else c for c in cells]) for cells in rows]
    return find_heading(list(map(Row, found.lines, found.rows)), options, comments)


def _cuts_another_number(best: Dialect, rival: Dialect) -> bool:
    """As in "run 1,5": a label and 5, or a label and 1.5."""
    ours, theirs = best.heading.shape, rival.heading.shape
    labels = [column[-1] for column, kind in zip(ours.columns, ours.kinds, strict=True) if kind == "text"]
    if best.sep == "," and rival.sep == SPACES:
        return any(re.search(r"\d,\d", theirs.columns[j][-1]) for j in theirs.valued)
    if best.sep in _UNMISTAKABLE and rival.sep == ",":
        return any(re.search(r"^[-+.\d]+,|,[-+.\d]+$", label) for label in labels)
    return False


def _check_row_names(dialect: Dialect, lines: list[str], first: int, notes: Notes) -> None:
    """A header that is one cell short may be R's, or each row may have a number split in two."""
    sep, heading = dialect
    shape, header = heading.shape, heading.header
    if header is None or not shape.has_row_names(header.cells):
        return
    labels = [cell.strip() for cell in shape.columns[0]]
    counts_rows = all(map(str.isdecimal, labels)) and all(
        int(b) == int(a) + 1 for a, b in itertools.pairwise(labels)
    )
    top, *below = lines[header.line - first :]
    is_quoted = top.startswith('"') and any(line.startswith('"') for line in below)
    whole = [all(cell.strip("-").isdecimal() for cell in column) for column in shape.columns[1:]]
    may_be_split = any(a and b for a, b in itertools.pairwise(whole))
    if sep == ",":
        are_row_names = is_quoted and (counts_rows or not may_be_split)
    elif is_quoted or (sep in (SPACES, WIDE) and top.startswith(" ")):  # as R and pandas print
        are_row_names = True
    else:
        ends_in_a_remark = shape.kinds[-1] == "text" and shape.kinds[0] != "text"
        are_row_names = (
            counts_rows or (sep in _UNMISTAKABLE and shape.kinds[0] == "text")
        ) and not ends_in_a_remark
    if not are_row_names or len(set(labels)) < len(labels):
        raise ValueError(
            f"line {header.line} ({quoted(top)}) has one name fewer than the rows have cells. If numbers or "
            "labels hold the separator, put them in quotes. If a column has no name, as R's row names have "
            f"none, name it, or give skip={header.line} and header=False and choose by position"
        )
    if not is_quoted:
        notes.add("the header is one name short, so the first column was taken for row names")
