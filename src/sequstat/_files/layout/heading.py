"""Finding the header, and the columns that hold numbers, in a table's first rows.

A table may have titles, then a header, then data. The `Shape` tells what a row of data looks like, and the
header is sought above the first such row. If a row could be either names or data, the caller is asked.
"""

import bisect
import dataclasses
import itertools
import re
from collections.abc import Sequence

from ..._base import Message, Notice, checks
from ..cells.blocks import Block, FileOptions, LineError, Merged, Notes, TableRow, Typed, folded, quoted
from ..cells.content import is_missing, is_number, kind_of
from .shape import Shape, is_blank

# These constants decide when a first row of whole numbers is so unlike the rest that the caller is asked
# whether it is a header. Lower thresholds would query ordinary data; higher ones would read names as values.
#: Whole numbers in this range may be years, which often name columns.
_YEARS = range(1900, 2100)
#: Years and pandas' 0, 1, ... are usual names, so this many rows below them are enough to judge by.
_MIN_ROWS_BELOW_USUAL = 2
#: Other names need this many rows below them, since fewer are often unlike the first row by chance.
_MIN_ROWS_BELOW = 4
#: A name must lie at least this far outside the range of the values, so that 1 above 2, 2, 2 is data.
_MIN_DISTANCE = 3
#: A name must also lie further out than this multiple of the values' range, so that a mild extreme is data.
_MIN_DISTANCE_IN_RANGES = 1.5
#: A 0 is pandas' name for a lone column, so this distance is enough for it however wide the range is.
_MIN_DISTANCE_OF_ZERO = 10

#: This matches a cell that looks more like a measurement than a name, such as <0.5 or 12kg.
_LOOKS_MEASURED = re.compile(r"\s*[-+<>(]?[$€£]?\s*-?\d[\d.,]*\s*[%a-zµ€£$)]{0,4}\s*", re.IGNORECASE)
#: This matches a spreadsheet's error, such as #DIV/0!, which must not pass for a comment.
_ERROR_CODE = re.compile(r"#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)


@dataclasses.dataclass(frozen=True)
class Heading:
    """How a table begins: its titles, the names of its columns and the line at which its data start."""

    shape: Shape
    names: list[str]
    #: The row of names, if there is one.
    header: TableRow | None
    first_data_line: int
    #: The error message to raise, if the first row could be either names or data.
    doubt: str | None
    #: The rows above the table, which are skipped.
    titles: list[TableRow]
    #: Whether the first column has no name, and so holds row names or an index.
    has_index: bool
    #: The cells of the opening rows of data that have the table's width.
    rows: list[list[str]]

    def opening(self, j: int) -> list[str]:
        """The cells of column `j` in the opening rows of data."""
        return [cells[j] for cells in self.rows if j < len(cells)]

    @property
    def numeric(self) -> list[int]:
        """The positions of the columns that hold numbers, leaving out an index."""
        return [j for j in self._may_be_measured if self.shape.kinds[j] in ("number", "quantity")]

    @property
    def plausible(self) -> list[int]:
        """The positions of the other columns that may be what was measured."""
        return [j for j in self._may_be_measured if j not in self.numeric and self.shape.is_plausible(j)]

    @property
    def _may_be_measured(self) -> range:
        return range(1 if self.has_index else 0, min(len(self.names), self.shape.width))

    def accept(self, notes: Notes) -> None:
        """Refuse a heading that is in doubt. Otherwise note what was skipped or assumed to find it."""
        if self.doubt:
            raise ValueError(self.doubt)
        if self.titles:
            cells = self.titles[0].cells
            first = next((cell for cell in cells if cell.strip()), cells[0])
            notes.add(
                Notice(
                    "skipped_lines",
                    "skipped {lines} above the table: {first}",
                    lines=checks.plural(len(self.titles), "line"),
                    first=quoted(first),
                )
            )
        if self.header is None and "text" in self.shape.kinds:
            notes.add(
                Notice(
                    "guessed_layout",
                    "line {line} was read as data; if it holds names, give `header=True`",
                    line=self.first_data_line,
                )
            )

    def block(self, lines: Sequence[int], rows: Sequence[list[str]], notes: Notes) -> Block:
        """Turn rows into a block of columns, leaving out titles, the header, comments and empty rows."""
        width = len(self.names)
        start = bisect.bisect_left(lines, self.first_data_line)
        lines, rows = lines[start:], rows[start:]
        # Rows are checked one by one only if some have the wrong width, or might be empty or comments.
        if set(map(len, rows)) != {width} or not all(row[0].strip() and row[0][0] != "#" for row in rows):
            kept = [row for row in map(TableRow, lines, rows) if self._is_kept(row, notes)]
            lines, rows = [row.line for row in kept], [row.cells[:width] for row in kept]
        columns: dict[int, Sequence[str]] = {j: [row[j] for row in rows] for j in range(width)}
        for j in self.shape.before_units:
            columns[j] = list(map(_with_unit, columns[j], columns[j + 1]))
        return Block(lines, columns)

    def _is_kept(self, row: TableRow, notes: Notes) -> bool:
        """Whether a row is data, and not empty or a comment. A row of the wrong width is refused."""
        (line, cells), width = row, len(self.names)
        if is_blank(cells):
            notes.skip("empty row", line)
            return False
        fits = len(cells) >= width and not "".join(cells[width:]).strip()
        if cells[0].startswith("#") and not _ERROR_CODE.fullmatch(cells[0].strip()):
            if not fits or self.shape.kinds[0] != "text":
                notes.skip("comment", line)
                return False
            if not self.shape.columns[0][-1].startswith("#"):
                notes.add(
                    Notice(
                        "guessed_layout",
                        "rows that begin with # and fit the table are data; to make one a comment, put a "
                        "space after the #",
                    )
                )
        if not fits:
            raise LineError(
                Message(
                    "line {line} has {n_cells} ({cells}), but the table has {n_columns}. Correct it, or give "
                    "`sep=` and `decimal=`; closing lines can be left out with `footer=`",
                    line=line,
                    n_cells=checks.plural(len(cells), "cell"),
                    cells=quoted(" | ".join(cells)),
                    n_columns=checks.plural(width, "column"),
                ),
                line,
            )
        return True


def _with_unit(cell: str, unit: str) -> str:
    """Join a number to the unit from the next column, so that "850" and "ms" become "850 ms"."""
    if is_missing(cell) or is_missing(unit) or isinstance(cell, Merged):
        return cell
    return Typed(f"{cell} {unit}") if isinstance(cell, Typed) else f"{cell} {unit}"


def find_heading(
    rows: Sequence[TableRow], options: FileOptions, comments: Sequence[TableRow] = ()
) -> Heading:
    """Find the heading in a table's opening rows.

    `comments` holds the text of the comment lines, split into cells. If the table has no header of its own,
    the last comment above it may name the columns, as in the files of `numpy.savetxt`.
    """
    filled = [row for row in rows if not is_blank(row.cells)]
    if not filled:
        raise ValueError("there is no data in it")
    shape = Shape(filled)
    place, is_header, doubt = _first_row(filled, shape, options)
    first = filled[place]
    header = first if is_header else None
    if options.header is not False and shape.is_data(first.cells) and not _is_wanted(first, shape, options):
        above = [row for row in comments if row.line < first.line]
        fitting = [row for row in above if row.line == above[-1].line and _names_each_column(row, shape)]
        if fitting:
            header, is_header, doubt = fitting[0], False, None

    names = _trimmed(shape.aligned(header.cells)) if header else [""] * shape.width
    # Separators at the ends of the lines leave empty columns without names, which are dropped.
    while len(names) > 1 and not names[-1] and shape.is_empty(len(names) - 1):
        names.pop()
    return Heading(
        shape,
        names=[name or str(j + 1) for j, name in enumerate(names)],
        header=header,
        first_data_line=first.line + 1 if is_header else first.line,
        doubt=doubt,
        titles=filled[:place],
        has_index=header is not None and len(names) > 1 and not names[0],
        rows=[row.cells for row in filled[place + is_header :] if len(row.cells) == shape.width],
    )


def _trimmed(cells: list[str]) -> list[str]:
    """Strip a header's names. A name keeps its closing spaces if only they tell it from another."""
    spellings: dict[str, set[str]] = {}
    for cell in cells:
        spellings.setdefault(cell.strip(), set()).add(cell.lstrip())
    return [cell.lstrip() if len(spellings[cell.strip()]) > 1 else cell.strip() for cell in cells]


def _names_each_column(row: TableRow, shape: Shape) -> bool:
    """Whether a row has one cell for each column, none of them a number or missing."""
    return len(row.cells) == shape.width and all(kind_of(c) not in ("number", "missing") for c in row.cells)


def _is_wanted(row: TableRow, shape: Shape, options: FileOptions) -> bool:
    """Whether the row holds all the names that the caller asked for. Positions do not count as names."""
    wanted = {folded(name) for name in options.wanted if not (name.isdecimal() and int(name) <= shape.width)}
    return bool(wanted) and wanted <= set(map(folded, row.cells)) and len(row.cells) >= shape.width - 1


def _first_row(rows: Sequence[TableRow], shape: Shape, options: FileOptions) -> tuple[int, bool, str | None]:
    """The position of the row that begins the table, whether it is a header, and any doubt about that."""
    if options.header is False:
        return 0, False, None
    first_data = next((i for i, row in enumerate(rows) if shape.is_data(row.cells)), len(rows))
    for i, row in enumerate(rows[: first_data + 1]):
        if _is_wanted(row, shape, options):
            return i, True, None

    candidates = [i for i in range(first_data) if shape.could_be_names(rows[i].cells)]
    if candidates:  # Some row above the data has a cell over each column of values.
        place = _choose_header(rows, candidates, shape.width)
        cells = shape.aligned(rows[place].cells)
        names = [cells[j] for j in shape.valued]
        has_number = any(kind_of(name) == "number" for name in names)
        all_look_measured = bool(names) and all(map(_LOOKS_MEASURED.fullmatch, names))
        is_doubtful = not options.header and (has_number or all_look_measured)
        return place, True, _doubt(rows[place]) if is_doubtful else None

    place = min(first_data, len(rows) - 1)
    if options.header or _is_pandas_header(rows[place:]):
        return place, True, None
    # A line that begins with a number is a faulty row of data, and must not be skipped as a title.
    place = next((i for i in range(first_data) if is_number(rows[i].cells[0])), place)
    is_doubtful = not options.is_sequel and _numbers_may_be_names(rows[place:], shape)
    return place, False, _doubt(rows[place]) if is_doubtful else None


def _choose_header(rows: Sequence[TableRow], candidates: list[int], width: int) -> int:
    """Choose the header among the positions of the rows that could be names: the first that is no title.

    A later candidate may be a faulty row of data, which must be reported and not taken for the header. A
    title is followed by a gap or, above a single column, consists of several words.
    """
    # Prefer rows of exactly the table's width, and among those the ones that do not begin with #.
    exact = [i for i in candidates if len(rows[i].cells) == width] or candidates
    exact = [i for i in exact if not rows[i].cells[0].startswith("#")] or exact[-1:]
    for i, later in itertools.pairwise(exact):
        row, following = rows[i], rows[i + 1]
        set_apart = following.line > row.line + 1 or following.cells == [""]
        is_prose = width == 1 and " " in row.cells[0].strip()
        if not set_apart and (not is_prose or _LOOKS_MEASURED.fullmatch(rows[later].cells[0])):
            return i
    return exact[-1]


def _is_pandas_header(rows: Sequence[TableRow]) -> bool:
    """Whether the first row holds pandas' default names 0, 1, ... beside an index that has no name."""
    corner, *names = rows[0].cells
    has_index = not corner and len(rows) > 1 and all(row.cells[0] for row in rows[1:])
    return has_index and bool(names) and names == [str(j) for j in range(len(names))]


def _numbers_may_be_names(rows: Sequence[TableRow], shape: Shape) -> bool:
    """Whether the first row is whole numbers, such as years or 0, 1, 2, above values unlike them."""
    top, *below = (row.cells for row in rows if len(row.cells) == shape.width)
    columns = [j for j in shape.valued if shape.kinds[j] == "number" and top[j].strip()]
    if not columns or not all(top[j].strip().isdecimal() for j in columns):
        return False
    names = [int(top[j]) for j in columns]
    cells = [[row[j] for row in below] for j in columns]
    if not any(isinstance(top[j], Typed) for j in columns) and all(map(_are_typed, cells)):
        return True  # A workbook has these digits as text, and the cells below them as numbers.
    are_years = all(name in _YEARS for name in names)
    is_usual = are_years or names == list(range(len(names)))
    min_rows = _MIN_ROWS_BELOW_USUAL if is_usual else _MIN_ROWS_BELOW
    if len(below) < min_rows or (len(names) == 1 and not is_usual):
        return False
    unlike = list(map(_is_unlike, names, cells))
    if not is_usual or len(names) == 1:
        return all(unlike)
    # With several usual names the last column decides, since an earlier one may hold years or a count.
    are_consecutive_years = are_years and names == list(range(names[0], names[0] + len(names)))
    return unlike[-1] or (
        are_consecutive_years and not all(value in _YEARS for value in _whole_parts(cells[-1]))
    )


def _are_typed(cells: list[str]) -> bool:
    """Whether there are filled cells, and the file stored all of them as numbers."""
    return any(cells) and all(isinstance(cell, Typed) for cell in cells if cell)


def _whole_parts(cells: list[str]) -> list[float]:
    """The digits with which each cell begins, as a number: 12 for 12.5. Other cells are left out."""
    return [float(match[0]) for cell in cells if (match := re.match(r"\s*[-+]?\d+", cell))]


def _is_unlike(name: int, cells: list[str]) -> bool:
    """Whether a whole number is so unlike the numbers below it that it may be their column's name."""
    present = [cell for cell in cells if kind_of(cell) == "number"]
    if all(re.search("[.,]", cell) for cell in present):  # An example is 0 above 2.5, 3.1, 4.7.
        return bool(present)
    values = _whole_parts(present) or [name]
    distance = max(min(values) - name, name - max(values))
    if name == 0 and len(values) >= _MIN_ROWS_BELOW and distance >= _MIN_DISTANCE_OF_ZERO:
        return True  # An example is 0 above 13, 41, 24, 71.
    # Any other name must lie far outside the values, as 2019 does above 7, 5, 9.
    return distance >= _MIN_DISTANCE and distance > _MIN_DISTANCE_IN_RANGES * (max(values) - min(values))


def _doubt(row: TableRow) -> Message:
    """The message that asks the caller whether this row holds names or data."""
    return Message(
        "line {line} ({cells}) could be column names or data; say which with `header=True` or `header=False`",
        line=row.line,
        cells=quoted(" | ".join(row.cells)),
    )
