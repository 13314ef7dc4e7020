"""Finding the header, and the columns that hold numbers, in a table's first rows."""

import itertools
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .._base import checks
from .blocks import Block, FileOptions, LineError, Notes, Row, folded, quoted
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

    @property
    def first_data_line(self) -> int:
        return self.line + 1 if self.has_header else self.line

    def accept(self, notes: Notes) -> None:
        if self.doubt:
            raise ValueError(self.doubt)
        if self.titles:
            cells = self.titles[0].cells
            first = next((cell for cell in cells if cell.strip()), cells[0])
            notes.add(f"skipped {checks.plural(len(self.titles), 'line')} above the table: {quoted(first)}")
        if not self.has_header and len(self.numeric) < len(self.names):
            notes.add(f"line {self.line} was read as data; if it holds names, give header=True")

    def regular(self, lines: Sequence[int], cells: list[str]) -> Block | None:
        """The quick way, from the cells of full rows in one list, if none of the rows is to be left out."""
        columns = [cells[j :: len(self.names)] for j in range(len(self.names))]
        if lines[0] < self.first_data_line or not any(all(map(str.strip, c)) for c in columns):
            return None
        return _without_total(lines, columns)

    def block(self, lines: Sequence[int], rows: Sequence[list[str]], notes: Notes) -> Block:
        """The rows of the table's body as columns, without the empty ones."""
        width = len(self.names)
        kept = []
        for line, cells in zip(lines, rows, strict=True):
            if line < self.first_data_line:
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
        return _without_total([line for line, _ in kept], columns)


def _without_total(lines: Sequence[int], columns: Sequence[Sequence[str]]) -> Block:
    """A spreadsheet's closing total would pass for an observation."""
    first = columns[0]
    if len(first) > 2 and _TOTAL.fullmatch(first[-1]) and first.count(first[-1]) == 1:
        raise LineError(
            f"line {lines[-1]} looks like a summary ({quoted(first[-1])}); remove or rename it", lines[-1]
        )
    return Block(lines, columns)


def find_heading(rows: Sequence[Row], options: FileOptions) -> Heading:
    filled = [row for row in rows if not is_blank(row.cells)]
    if not filled:
        raise ValueError("there is no data in it")
    # The later rows with numbers show the table's shape, whatever stands above them.
    with_numbers = [row.cells for row in filled if any(map(is_number, row.cells))] or [filled[-1].cells]
    body = with_numbers[len(with_numbers) // 3 :]
    width = statistics.mode(map(len, body))
    columns = list(zip(*(cells for cells in body if len(cells) == width), strict=True))
    n_numbers = [_count(is_number, column) for column in columns]
    n_present = [len(column) - _count(is_missing, column) for column in columns]
    numeric = [j for j in range(width) if 2 * n_numbers[j] > n_present[j]]

    place, has_header, doubt = _first_row(filled, width, numeric, options)
    names = [str(j + 1) for j in range(width)]
    if has_header:
        names = [cell.strip() for cell in _with_row_names(filled[place].cells, width)]
    while len(names) > 1 and not (has_header and names[-1]) and _is_empty(columns, len(names) - 1):
        names.pop()
    measured = [j for j in range(min(len(names), width)) if j in numeric or _has_units(columns[j])]
    if len(names) > 1 and not names[0]:  # row names, or an index
        measured = [j for j in measured if j > 0]
    n_used = len([j for j in range(width) if not _is_empty(columns, j)])
    regularity = sum(n_numbers) / (len(body) * max(1, n_used))
    names = [name or str(j + 1) for j, name in enumerate(names)]
    return Heading(names, measured, has_header, filled[place].line, regularity, doubt, filled[:place])


def _count(test: Callable[[str], object], cells: Sequence[str]) -> int:
    return len(list(filter(test, cells)))


def _with_row_names(header: list[str], width: int) -> list[str]:
    """R writes no name above its row names, which leaves the header one cell short."""
    return ["", *header] if len(header) == width - 1 else header


def _is_empty(columns: Sequence[Sequence[str]], j: int) -> bool:
    return j >= len(columns) or not "".join(columns[j]).strip()


def _has_units(column: Sequence[str]) -> bool:
    """Such a column is refused if it is chosen, but another must not be taken in its place."""
    return 2 * _count(_QUANTITY.fullmatch, column) > len(column)


def _first_row(
    rows: Sequence[Row], width: int, numeric: list[int], options: FileOptions
) -> tuple[int, bool, str | None]:
    """Which row begins the table, whether it is a header, and any doubt about that."""
    if options.header is False:
        return 0, False, None
    first_data = next((i for i, row in enumerate(rows) if _is_data(row.cells, width, numeric)), len(rows))
    wanted = {folded(name) for name in options.wanted if not (name.isdecimal() and int(name) <= width)}
    for i, row in enumerate(rows[: first_data + 1]):
        if wanted and wanted <= set(map(folded, row.cells)) and len(row.cells) >= width - 1:
            return i, True, None

    candidates = [i for i in range(first_data) if _could_be_names(rows[i].cells, width, numeric)]
    if candidates:
        place = _best(rows, candidates, width)
        cells = rows[place].cells
        shift = max(0, width - len(cells))  # 1 beside R's row names
        names = [cells[j - shift] for j in numeric if j >= shift]
        unclear = any(map(is_number, names)) or (names and all(map(_QUANTITY.fullmatch, names)))
        return place, True, _doubt(rows[place]) if unclear and not options.header else None

    place = min(first_data, len(rows) - 1)
    if options.header:
        return place, True, None
    # A line that begins with a number is a faulty row, and no title.
    place = next((i for i in range(first_data) if is_number(rows[i].cells[0])), place)
    return place, False, _doubt(rows[place]) if _counts_columns(rows[place:]) else None


def _is_data(cells: list[str], width: int, numeric: list[int]) -> bool:
    if len(cells) != width:
        return False
    if not numeric:
        return all(cell and is_missing(cell) for cell in cells)
    values = [cells[j] for j in numeric if not is_missing(cells[j])]
    return all(map(is_number, values)) if values else all(cells[j] for j in numeric)


def _could_be_names(cells: list[str], width: int, numeric: list[int]) -> bool:
    cells = _with_row_names(cells, width)
    if len(cells) < width or cells[0].lstrip().startswith(("# ", "sep=")):
        return False
    return all(cells[j].strip() for j in numeric if j > 0 or width == 1)  # an index needs no name


def _best(rows: Sequence[Row], candidates: list[int], width: int) -> int:
    """The first that is no title. A later one may be a faulty row, which must not vanish as the header."""
    exact = [i for i in candidates if len(rows[i].cells) == width] or candidates
    for i, later in itertools.pairwise(exact):
        row, following = rows[i], rows[i + 1]
        set_apart = following.line > row.line + 1 or following.cells == [""]
        prose = width == 1 and " " in row.cells[0].strip() and not _QUANTITY.fullmatch(rows[later].cells[0])
        if not (set_apart or prose):
            return i
    return exact[-1]


def _counts_columns(rows: Sequence[Row]) -> bool:
    """Whether whole numbers stand above fractions, as years do, or the 0, 1, ... of pandas."""
    top, *below = rows
    cells = top.cells if top.cells[0] else top.cells[1:]  # an index has no name
    names = [cell.strip() for cell in cells]
    if not all(map(str.isdecimal, names)):
        return False
    if len(names) == 1 and not re.fullmatch(r"0|(19|20)\d\d", names[0]):
        return False
    return len(below) >= 4 and all(re.search("[.,]", row.cells[-1]) for row in below)


def _doubt(row: Row) -> str:
    return (
        f"line {row.line} ({quoted(' | '.join(row.cells))}) could be column names or data; say which with "
        "header=True or header=False"
    )
