"""Finding the header, and the columns that hold numbers, in a table's first rows."""

import collections
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from .._base import checks
from .blocks import Block, LineError, Notes, Options, Row, folded, quoted
from .numerals import is_missing, is_number

_QUANTITY = re.compile(r"\s*[-+<>(]?[$€£]?\s*-?\d[\d.,]*\s*[%a-zµ€£$)]{0,4}\s*", re.IGNORECASE)  # $12, 3 ms
_TOTAL = re.compile(r"\s*(grand |sub)?totals?:?\s*|\s*(sum|average|mean):?\s*", re.IGNORECASE)


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip() and cells != [""]  # a lone "" is how a missing value is written


@dataclass(frozen=True)
class Heading:
    names: list[str]
    numeric: list[int]
    has_header: bool
    #: The line of the header, or else of the first row.
    line: int
    #: The share of the later rows' cells that are numbers in rows of the right width.
    regularity: float
    #: Why the first row could be either names or data.
    doubt: str | None
    titles: list[Row]

    def accept(self, notes: Notes) -> None:
        if self.doubt:
            raise ValueError(self.doubt)
        if self.titles:
            first = next(cell for cell in self.titles[0][1] if cell.strip() or len(self.titles[0][1]) == 1)
            notes.add(f"skipped {checks.plural(len(self.titles), 'line')} above the table: {quoted(first)}")
        if not self.has_header and len(self.numeric) < len(self.names):
            notes.add(f"line {self.line} was read as data; if it holds names, give header=True")

    def regular(self, lines: Sequence[int], cells: list[str]) -> Block | None:
        """The quick way, from the cells of full rows in one list, if none of the rows is to be left out."""
        columns = [cells[j :: len(self.names)] for j in range(len(self.names))]
        if lines[0] < self.line + self.has_header or not any(all(map(str.strip, c)) for c in columns):
            return None
        return self._without_total(Block(lines, columns))

    def block(self, lines: Sequence[int], rows: Sequence[list[str]], notes: Notes) -> Block:
        """The rows of the table's body as columns, without the empty ones."""
        width = len(self.names)
        kept = []
        for line, cells in zip(lines, rows, strict=True):
            if line < self.line + self.has_header:
                continue
            if is_blank(cells):
                notes.blank(line)
            elif len(cells) < width or "".join(cells[width:]).strip():
                raise LineError(
                    f"line {line} has {checks.plural(len(cells), 'cell')} ({quoted(' | '.join(cells))}), but "
                    f"the table has {checks.plural(width, 'column')}. Correct it, or give sep= and decimal=",
                    line,
                )
            else:
                kept.append((line, cells[:width]))
        columns = list(zip(*(cells for _, cells in kept), strict=True)) or [()] * width
        return self._without_total(Block([line for line, _ in kept], columns))

    def _without_total(self, block: Block) -> Block:
        """A spreadsheet's closing total would pass for an observation."""
        first = block.columns[0]
        if len(first) > 2 and _TOTAL.fullmatch(first[-1]) and first.count(first[-1]) == 1:
            line = block.lines[-1]
            raise LineError(
                f"line {line} looks like a summary ({quoted(first[-1])}); remove or rename it", line
            )
        return block


def find_heading(rows: Sequence[Row], options: Options) -> Heading:
    filled = [row for row in rows if not is_blank(row[1])]
    if not filled:
        raise ValueError("there is no data in it")
    with_numbers = [cells for _, cells in filled if any(map(is_number, cells))] or [filled[-1][1]]
    body = with_numbers[len(with_numbers) // 3 :]
    width = collections.Counter(map(len, body)).most_common(1)[0][0]
    columns = list(zip(*(cells for cells in body if len(cells) == width), strict=True))
    numbers = [sum(map(is_number, column)) for column in columns]
    numeric = [
        j for j, column in enumerate(columns) if 2 * numbers[j] > sum(not is_missing(c) for c in column)
    ]
    place, has_header, doubt = _first_row(filled, width, numeric, options)
    line, cells = filled[place]
    names = [str(j + 1) for j in range(width)]
    if has_header:
        names = [""] * (len(cells) == width - 1) + [cell.strip() for cell in cells]  # R's row names
    while len(names) > 1 and not (has_header and names[-1]) and _is_empty(columns, len(names) - 1):
        names.pop()
    measured = [j for j, name in enumerate(names[:width]) if j in numeric or _has_units(columns[j])]
    if len(names) > 1 and not names[0]:
        measured = [j for j in measured if j]
    regularity = sum(numbers) / (len(body) * max(1, sum(any(map(str.strip, column)) for column in columns)))
    names = [name or str(j + 1) for j, name in enumerate(names)]
    return Heading(names, measured, has_header, line, regularity, doubt, filled[:place])


def _is_empty(columns: Sequence[Sequence[str]], j: int) -> bool:
    return j >= len(columns) or not "".join(columns[j]).strip()


def _has_units(column: Sequence[str]) -> bool:
    """Such a column is refused if it is chosen, but another must not be taken in its place."""
    return 2 * sum(bool(_QUANTITY.fullmatch(cell)) for cell in column) > len(column)


def _first_row(
    rows: Sequence[Row], width: int, numeric: list[int], options: Options
) -> tuple[int, bool, str | None]:
    """Which row begins the table, whether it is a header, and any doubt about that."""
    if options.header is False:
        return 0, False, None

    def is_data(cells: list[str]) -> bool:
        if len(cells) != width or not numeric:
            return len(cells) == width and all(cell and is_missing(cell) for cell in cells)
        values = [cells[j] for j in numeric if not is_missing(cells[j])]
        return all(map(is_number, values)) and bool(values or all(cells[j] for j in numeric))

    def could_name(cells: list[str]) -> bool:
        cells = [""] * (len(cells) == width - 1 > 0) + cells
        named = len(cells) >= width and all(cells[j].strip() for j in numeric if j or width == 1)
        return named and not cells[0].lstrip().startswith(("# ", "sep="))

    start = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), len(rows))
    wanted = {folded(name) for name in options.wanted if not (name.isdecimal() and int(name) <= width)}
    for i, (_, cells) in enumerate(rows[: start + 1]):
        if wanted and wanted <= set(map(folded, cells)) and len(cells) >= width - 1:
            return i, True, None
    candidates = [i for i in range(start) if could_name(rows[i][1])]
    if not candidates:
        if options.header:
            return min(start, len(rows) - 1), True, None
        # A line with numbers of its own is a faulty row, and no title.
        start = next(
            (i for i in range(start) if is_number("".join(rows[i][1][:1]))), min(start, len(rows) - 1)
        )
        return start, False, _doubt(rows[start]) if _counts_columns(rows[start:]) else None
    place = _best(rows, candidates, width)
    names = [rows[place][1][j - width] for j in numeric if j - width >= -len(rows[place][1])]
    if len(rows[place][1]) > width:
        names = [rows[place][1][j] for j in numeric]
    unclear = any(map(is_number, names)) or (names and all(_QUANTITY.fullmatch(name) for name in names))
    return place, True, _doubt(rows[place]) if unclear and not options.header else None


def _best(rows: Sequence[Row], candidates: list[int], width: int) -> int:
    """The first that is no title. A later one may be a faulty row, which must not vanish as the header."""
    exact = [i for i in candidates if len(rows[i][1]) == width] or candidates
    for i, later in itertools.pairwise(exact):
        line, cells = rows[i]
        set_apart = rows[i + 1][0] > line + 1 or rows[i + 1][1] == [""]
        prose = width == 1 and " " in cells[0].strip() and not _QUANTITY.fullmatch(rows[later][1][0])
        if not (set_apart or prose):
            return i
    return exact[-1]


def _counts_columns(rows: Sequence[Row]) -> bool:
    """Whether whole numbers stand above fractions, as years do, or the 0, 1, ... of pandas."""
    first = [cell.strip() for cell in rows[0][1][not rows[0][1][0] :]]
    if not all(map(str.isdecimal, first)) or (
        len(first) == 1 and not re.fullmatch(r"0|(19|20)\d\d", first[0])
    ):
        return False
    return len(rows) > 4 and all(re.search("[.,]", "".join(cells[-1:])) for _, cells in rows[1:])


def _doubt(row: Row) -> str:
    return (
        f"line {row[0]} ({quoted(' | '.join(row[1]))}) could be column names or data; say which with "
        "header=True or header=False"
    )
