"""Choosing the separator of delimited text.

The opening lines are read under each separator that occurs in them, and the best table wins. If another
separator does as well but would give other numbers, the caller is asked.
"""

import contextlib
import dataclasses
import re
from typing import NamedTuple

from ..._base import Message
from ..cells.blocks import FileOptions, LineError, Notes, TableRow
from ..layout.heading import Heading, find_heading
from ..layout.shape import is_blank
from .row_names import check_row_names, refuse_numbered_decimals
from .splitting import NONE, SPACES, WIDE, bad_quote, split

#: Unlike a comma or a space, these separators are never part of a number.
_UNMISTAKABLE = ("\t", ";", "|")


class Dialect(NamedTuple):
    """A separator, and the heading that the table has when it is split there."""

    sep: str
    heading: Heading

    def soundness(self) -> tuple[bool, bool, float]:
        """The evidence for this separator, weightiest first: values, a full header, and rows that fit."""
        shape = self.heading.shape
        return bool(shape.valued), self._names_every_column(), shape.fit

    def merit(self) -> tuple[bool, bool, float, bool, float]:
        """The key by which separators are ranked: their soundness, and then two ways to break a tie."""
        return *self.soundness(), self.sep in _UNMISTAKABLE, self.heading.shape.share_valued

    def _names_every_column(self) -> bool:
        """Whether a header stands right above the data, and agrees with them on one column or several.

        Under a comma, "time" above "1,5" is one name for two cells. With no separator, "a,b" above "1,5" is
        two names for one cell. Both suggest the wrong separator.
        """
        header = self.heading.header
        if header is None or header.line < self.heading.first_data_line - 1 or self.heading.doubt:
            return False
        if self.sep == NONE:
            return not re.search("[,;|\t]", header.cells[0].strip()) and not header.cells[0].startswith("#")
        return len(header.cells) >= min(2, len(self.heading.names))


def sniff(lines: list[str], first: int, options: FileOptions, notes: Notes) -> Dialect:
    """Choose the dialect that suits these opening lines best. `first` is the number of the first line."""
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
    # The decimal mark was not tried as the separator, but with quotes it can be both, as in "1,5","2,5".
    if options.decimal == "," and not options.sep and not best.heading.shape.valued:
        return sniff(lines, first, dataclasses.replace(options, sep=","), notes)
    for rival in dialects:
        if rival.soundness() == best.soundness() and _cuts_another_number(best, rival):
            one, other = ["space" if d.sep == SPACES else repr(d.sep) for d in (best, rival)]
            raise ValueError(
                Message(
                    "its columns could be separated by {one} or {other}; say which with `sep=`",
                    one=one,
                    other=other,
                )
            )
    header = best.heading.header
    if header is not None and best.heading.shape.has_row_names(header.cells):
        check_row_names(best.heading, best.sep, lines[header.line - first :], options.decimal, notes)
    if best.sep == NONE and not options.decimal:
        refuse_numbered_decimals(best.heading)
    return best


def _separators_to_try(text: str, options: FileOptions) -> list[str]:
    if options.sep:
        return [options.sep]
    known = (*_UNMISTAKABLE, ",", SPACES, WIDE)
    return [*(sep for sep in known if sep in text and sep != options.decimal), NONE]


def _heading(lines: list[str], first: int, sep: str, options: FileOptions) -> Heading:
    """The heading that the lines have under this separator."""
    found = split(lines, first, sep)
    if found.n_used < len(lines) and all(map(is_blank, found.rows)):
        raise bad_quote(first + found.n_used)
    comments = []
    for number in found.comments:
        after_mark = lines[number - first].lstrip().lstrip("#")
        # The # may mark a comment, or be the first column's name. For the second reading, "no." stands in
        # for it while the line is split, so that the line is not skipped as a comment again.
        for text in (after_mark.strip(), "no." + after_mark):
            with contextlib.suppress(LineError):
                rows = split([text], number, sep).rows
                comments += [TableRow(number, ["#" if c == "no." else c for c in cells]) for cells in rows]
    return find_heading(list(map(TableRow, found.lines, found.rows)), options, comments)


def _cuts_another_number(best: Dialect, rival: Dialect) -> bool:
    """Whether the rival separator would find a different number in the same line.

    For example, "run 1,5" is "run 1" and 5 under a comma, but "run" and 1.5 under a space.
    """
    ours, theirs = best.heading.shape, rival.heading.shape
    labels = [column[-1] for column, kind in zip(ours.columns, ours.kinds, strict=True) if kind == "text"]
    if best.sep == "," and rival.sep == SPACES:
        return any(re.search(r"\d,\d", theirs.columns[j][-1]) for j in theirs.valued)
    if best.sep in _UNMISTAKABLE and rival.sep == ",":
        return any(re.search(r"^[-+.\d]+,|,[-+.\d]+$", label) for label in labels)
    return False
