"""Reading delimited text: CSV, TSV and columns aligned with spaces.

Short files are read line by line. In long ones, the `BulkParser` takes over wherever the text is regular.
"""

import itertools
from collections.abc import Iterator

from ..._base import Notice
from ..cells.blocks import HEAD_LINES, MAX_LINE, Block, FileOptions, LineError, Notes, Sheet, Wanted
from ..layout.summaries import LAST_ROWS
from .bulk import BulkParser
from .dialect import Dialect, sniff
from .lines import Texts, lines_in
from .splitting import NONE, bad_quote, split

#: pandas is used once a piece of text has more characters than this. For less, importing it costs too much.
_BULK = 1 << 19


def open_delimited(head: list[str], rest: Texts, options: FileOptions, notes: Notes) -> Sheet:
    """Open delimited text. `head` holds the first lines that were not skipped, and `rest` the others."""
    first = options.skip + 1
    # Opening comments, however many there are, do not count among the lines that show the layout.
    n_comments = len(list(itertools.takewhile(lambda line: line.startswith("#"), head)))
    dialect = sniff(head[: n_comments + HEAD_LINES], first, options, notes)
    sep, heading = dialect
    heading.accept(notes)
    has_commas = any("," in cell for cell in heading.shape.columns[0])
    if sep == NONE and has_commas and not options.decimal and heading.header is None:
        notes.add(
            Notice("guessed_layout", "read as one column; if the commas separate columns, give `sep=','`")
        )

    def blocks(wanted: Wanted) -> Iterator[Block | None]:
        body = _Body(dialect, first, notes)
        bulk = BulkParser(dialect, wanted)
        yield from body.read(head)
        is_long = False
        for text in rest:
            is_long = is_long or len(text or "") > _BULK
            if is_long and text and not body.held:
                # The last lines may be totals, so they are read line by line, which keeps all their labels.
                most = text.rsplit("\n", LAST_ROWS + 1)[0] + "\n"
                for block, n_characters in bulk.parse(most, body.next_line):
                    yield block
                    body.next_line += len(block.lines)
                    text = text[n_characters:]
            if text:
                yield from body.read(lines_in(text))
            else:
                yield None
        body.finish()

    return Sheet(
        heading.names,
        heading.numeric,
        blocks,
        heading.opening,
        heading.plausible,
        continental=sep == ";" or heading.shape.has_decimal_commas(),
        may_have_totals=True,
    )


class _Body:
    """The line-by-line reader of a table. It is slower than pandas, but can name the line of a fault."""

    def __init__(self, dialect: Dialect, first: int, notes: Notes) -> None:
        self._sep, self._heading = dialect
        self._notes = notes
        #: The lines that are held back: an unfinished row, or empty lines that may prove to end the file.
        self.held: list[str] = []
        #: The number of the first line that has not been used.
        self.next_line = first

    def read(self, new_lines: list[str]) -> Iterator[Block | None]:
        """Yield the block that these lines complete, or None. Rows above a fault come before its error."""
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
        """Refuse a row that is still unfinished, which means that a quote was never closed."""
        if "".join(self.held).strip():
            raise bad_quote(self.next_line)
