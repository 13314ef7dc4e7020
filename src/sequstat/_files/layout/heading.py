"""Finding the header, and the columns that hold numbers, in a table's first rows."""

import bisect
import dataclasses
import itertools
import re
from collections.abc import Sequence

from ..._base import checks
from ..cells.blocks import Block, FileOptions, LineError, Merged, Notes, Row, Typed, folded, quoted
from ..cells.content import is_missing, is_number, kind_of
from .shape import Shape, is_blank

_LOOKS_MEASURED = re.compile(r"\s*[-+<>(]?[$€£]?\s*-?\d[\d.,]*\s*[%a-zµ€£$)]{0,4}\s*", re.IGNORECASE)
_ERROR_CODE = re.compile(r"#[A-Z/0]+[!?]|#N/A", re.IGNORECASE)  # a spreadsheet's, such as #DIV/0!


@dataclasses.dataclass(frozen=True)
class Heading:
    shape: Shape
    names: list[str]
    #: The row of names, if there is one.
    header: Row | None
    first_data_line: int
    #: Why the first row could be either names or data.
    doubt: str | None
    titles: list[Row]
    #: Whether the first column has no name, and so holds row names or an index.
    has_index: bool

    @property
    def numeric(self) -> list[int]:
        return [j for j in self._may_be_measured if self.shape.kinds[j] in ("number", "quantity")]

    @property
    def plausible(self) -> list[int]:
        return [j for j in self._may_be_measured if j not in self.numeric and self.shape.is_plausible(j)]

    @property
    def _may_be_measured(self) -> range:
        return range(1 if self.has_index else 0, min(len(self.names), self.shape.width))

    def accept(self, notes: Notes) -> None:
        if self.doubt:
            raise ValueError(self.doubt)
        if self.titles:
            cells = self.titles[0].cells
            first = next((cell for cell in cells if cell.strip()), cells[0])
            notes.add(f"skipped {checks.plural(len(self.titles), 'line')} above the table: {quoted(first)}")
        if self.header is None and "text" in self.shape.kinds:
            notes.add(f"line {self.first_data_line} was read as data; if it holds names, give header=True")

    def block(self, lines: Sequence[int], rows: Sequence[list[str]], notes: Notes) -> Block:
        """The rows of the table's body as columns, without the empty ones."""
        width = len(self.names)
        start = bisect.bisect_left(lines, self.first_data_line)
        lines, rows = lines[start:], rows[start:]
        if set(map(len, rows)) != {width} or not all(row[0].strip() and row[0][0] != "#" for row in rows):
            kept = [row for row in map(Row, lines, rows) if self._is_kept(row, notes)]
            lines, rows = [row.line for row in kept], [row.cells[:width] for row in kept]
        columns: dict[int, Sequence[str]] = {j: [row[j] for row in rows] for j in range(width)}
        for j in self.shape.before_units:
            pairs = zip(columns[j], columns[j + 1], strict=True)
            columns[j] = [_with_unit(cell, unit) for cell, unit in pairs]
        return Block(lines, columns)

    def _is_kept(self, row: Row, notes: Notes) -> bool:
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
                notes.add("rows that begin with # and fit the table are data; a comment has a space after it")
        if not fits:
            raise LineError(
                f"line {line} has {checks.plural(len(cells), 'cell')} ({quoted(' | '.join(cells))}), but the "
                f"table has {checks.plural(width, 'column')}. Correct it, or give sep= and decimal=; closing "
                "lines can be left out with footer=",
                line,
            )
        return True


def _with_unit(cell: str, unit: str) -> str:
    if is_missing(cell) or is_missing(unit) or isinstance(cell, Merged):
        return cell
    return Typed(f"{cell} {unit}") if isinstance(cell, Typed) else f"{cell} {unit}"


def find_heading(rows: Sequence[Row], options: FileOptions, comments: Sequence[Row] = ()) -> Heading:
    """`comments` are rows made of comments, which name the columns if one is all that does."""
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

    names = [str(j + 1) for j in range(shape.width)]
    if header is not None:
        names = [cell.strip() for cell in shape.aligned(header.cells)]
    while len(names) > 1 and not (header and names[-1]) and shape.is_empty(len(names) - 1):
        names.pop()
    return Heading(
        shape,
        names=[name or str(j + 1) for j, name in enumerate(names)],
        header=header,
        first_data_line=first.line + 1 if is_header else first.line,
        doubt=doubt,
        titles=filled[:place],
        has_index=len(names) > 1 and not names[0],
    )


def _names_each_column(row: Row, shape: Shape) -> bool:
    return len(row.cells) == shape.width and all(kind_of(c) not in ("number", "missing") for c in row.cells)


def _is_wanted(row: Row, shape: Shape, options: FileOptions) -> bool:
    """Whether the row holds all the names that the caller asked for."""
    wanted = {folded(name) for name in options.wanted if not (name.isdecimal() and int(name) <= shape.width)}
    return bool(wanted) and wanted <= set(map(folded, row.cells)) and len(row.cells) >= shape.width - 1


def _first_row(rows: Sequence[Row], shape: Shape, options: FileOptions) -> tuple[int, bool, str | None]:
    """Which row begins the table, whether it is a header, and any doubt about that."""
    if options.header is False:
        return 0, False, None
    first_data = next((i for i, row in enumerate(rows) if shape.is_data(row.cells)), len(rows))
    for i, row in enumerate(rows[: first_data + 1]):
        if _is_wanted(row, shape, options):
            return i, True, None

    candidates = [i for i in range(first_data) if shape.could_be_names(rows[i].cells)]
    if candidates:  # a row above the data, with a cell over each column of values
        place = _best(rows, candidates, shape.width)
        cells = shape.aligned(rows[place].cells)
        names = [cells[j] for j in shape.valued]
        has_number = any(kind_of(name) == "number" for name in names)
        unclear = has_number or (names and all(map(_LOOKS_MEASURED.fullmatch, names)))  # such as <0.5
        return place, True, _doubt(rows[place]) if unclear and not options.header else None

    place = min(first_data, len(rows) - 1)
    if options.header or _is_pandas_header(rows[place:]):
        return place, True, None
    # A line that begins with a number is a faulty row, and no title.
    place = next((i for i in range(first_data) if is_number(rows[i].cells[0])), place)
    is_doubtful = not options.is_sequel and _numbers_may_be_names(rows[place:], shape)
    return place, False, _doubt(rows[place]) if is_doubtful else None


def _best(rows: Sequence[Row], candidates: list[int], width: int) -> int:
    """The first that is no title. A later one may be a faulty row, which must not vanish as the header."""
    exact = [i for i in candidates if len(rows[i].cells) == width] or candidates
    exact = [i for i in exact if not rows[i].cells[0].startswith("#")] or exact[-1:]
    for i, later in itertools.pairwise(exact):
        row, following = rows[i], rows[i + 1]
        set_apart = following.line > row.line + 1 or following.cells == [""]
        is_prose = width == 1 and " " in row.cells[0].strip()
        if not set_apart and (not is_prose or _LOOKS_MEASURED.fullmatch(rows[later].cells[0])):
            return i
    return exact[-1]


def _is_pandas_header(rows: Sequence[Row]) -> bool:
    """The columns 0, 1, ... beside an index that has no name."""
    (_, (corner, *names)), *below = rows
    has_index = not corner and bool(below) and all(row.cells[0] for row in below)
    return has_index and bool(names) and names == [str(j) for j in range(len(names))]


def _numbers_may_be_names(rows: Sequence[Row], shape: Shape) -> bool:
    """Whether whole numbers, such as years or the 0, 1, ... of pandas, stand above values unlike them."""
    top, *below = (row.cells for row in rows if len(row.cells) == shape.width)
    columns = [j for j in shape.valued if shape.kinds[j] == "number" and top[j].strip()]
    if not columns or not all(top[j].strip().isdecimal() for j in columns):
        return False
    names = [int(top[j]) for j in columns]
    cells = [[row[j] for row in below] for j in columns]
    if not any(isinstance(top[j], Typed) for j in columns) and all(map(_are_typed, cells)):
        return True  # a workbook's text above its numbers
    are_years = all(map(_is_year, names))
    is_usual = are_years or names == list(range(len(names)))
    if len(below) < (2 if is_usual else 4) or (len(names) == 1 and not is_usual):
        return False
    unlike = list(map(_is_unlike, names, cells))
    if not is_usual or len(names) == 1:
        return all(unlike)
    count_up = are_years and names == list(range(names[0], names[0] + len(names)))
    return unlike[-1] or (count_up and not all(map(_is_year, _whole_parts(cells[-1]))))


def _are_typed(cells: list[str]) -> bool:
    return any(cells) and all(isinstance(cell, Typed) for cell in cells if cell)


def _is_year(number: float) -> bool:
    return 1900 <= number < 2100


def _whole_parts(cells: list[str]) -> list[float]:
    return [float(match[0]) for cell in cells if (match := re.match(r"\s*[-+]?\d+", cell))]


def _is_unlike(name: int, cells: list[str]) -> bool:
    present = [cell for cell in cells if kind_of(cell) == "number"]
    if all(re.search("[.,]", cell) for cell in present):  # 0 above 2.5, 3.1, 4.7
        return bool(present)
    values = _whole_parts(present) or [name]
    distance = max(min(values) - name, name - max(values))
    if name == 0 and len(values) >= 4 and distance >= 10:  # 0 above 13, 41, 24, 71
        return True
    return distance >= 3 and distance > 1.5 * (max(values) - min(values))  # 2019 above 7, 5, 9


def _doubt(row: Row) -> str:
    return (
        f"line {row.line} ({quoted(' | '.join(row.cells))}) could be column names or data; say which with "
        "header=True or header=False"
    )
