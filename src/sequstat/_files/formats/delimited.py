"""CSV, TSV and aligned text."""

import itertools
from collections.abc import Iterator

from ..cells.blocks import HEAD_LINES, MAX_LINE, Block, FileOptions, LineError, Notes, Sheet, Wanted
from .bulk import BulkParser
from .dialect import Dialect, sniff
from .lines import Texts, lines_in
from .splitting import NONE, bad_quote, split

_BULK = 1 << 19  # characters from which pandas is worth its start
_LAST_LINES = 12  # of a long text are read with all their cells, in case they are the file's totals


def open_delimited(head: list[str], rest: Texts, options: FileOptions, notes: Notes) -> Sheet:
    """`head` holds the first lines after those to skip."""
    first = options.skip + 1
    dialect = sniff(_up_to_some_rows(head), first, options, notes)
    sep, heading = dialect
    heading.accept(notes)
    has_commas = any("," in cell for cell in heading.shape.columns[0])
    if sep == NONE and has_commas and not options.decimal and heading.header is None:
        notes.add("read as one column; if the commas separate columns, give sep=','")

    def blocks(wanted: Wanted) -> Iterator[Block | None]:
        body = _Body(dialect, first, notes)
        bulk = BulkParser(dialect, wanted)
        yield from body.read(head)
        is_long = False
        for text in rest:
            is_long = is_long or len(text or "") > _BULK
            if is_long and text and not body.held:
                most = text.rsplit("\n", _LAST_LINES + 1)[0] + "\n"
                for block, n_characters in bulk.parse(most, body.next_line):
                    yield block
                    body.next_line += len(block.lines)
                    text = text[n_characters:]
            yield from body.read(lines_in(text)) if text else [None]
        body.finish()

    return Sheet(
        heading.names,
        heading.numeric,
        blocks,
        heading.plausible,
        continental=sep == ";" or heading.shape.has_decimal_commas(),
        may_have_totals=True,
    )


def _up_to_some_rows(head: list[str]) -> list[str]:
    """Opening comments, however many, do not count."""
    n_comments = len(list(itertools.takewhile(lambda line: line.startswith("#"), head)))
    return head[: n_comments + HEAD_LINES]


class _Body:
    """Reads line by line, which is what finds a fault and its place."""

    def __init__(self, dialect: Dialect, first: int, notes: Notes) -> None:
        self._sep, self._heading = dialect
        self._notes = notes
        #: An unfinished row, or empty lines that may prove to be the file's end; and the first one's number.
        self.held: list[str] = []
        self.next_line = first

    def read(self, new_lines: list[str]) -> Iterator[Block | None]:
        lines, first = self.held + new_lines, self.next_line
        end = len(lines)
        while end and not lines[end - 1].strip() and len(lines) - end < HEAD_LINES:
            end -= 1
        try:
            found = split(lines[:end], first, self._sep)
            block = self._heading.block(found.lines, found.rows, self._notes)
        except LineError as error:
            sound = split(lines[: error.line - first], first, self._sep)
            yield self._heading.block(sound.lines, sound.rows, Notes())
            raise
        header = self._heading.header
        for line in found.comments:
            if header is None or line != header.line:
                self._notes.skip("comment", line)
        yield block if block.lines else None
        self.held = lines[found.n_used :]
        self.next_line += found.n_used
        if sum(map(len, self.held)) > MAX_LINE:
            self.finish()

    def finish(self) -> None:
        if "".join(self.held).strip():
            raise bad_quote(self.next_line)
