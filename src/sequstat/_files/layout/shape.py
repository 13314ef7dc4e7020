"""The width of a table and the kind of each column.

Both are judged from the file's opening rows, leaving out the first few, which may be titles or a header.
"""

from collections import Counter
from collections.abc import Sequence

from ..cells.blocks import TableRow, folded
from ..cells.content import column_kind, decimal_marks, is_missing, is_number, is_plausible_outcome, kind_of
from ..cells.units import FAMILIES, standard

#: The rows are cut into this many parts, and the first is ignored. With more parts, more titles would count.
_PARTS = 3


def is_blank(cells: Sequence[str]) -> bool:
    """Whether a row is empty. A lone "" is not, since a table of one column writes a missing value so."""
    return not "".join(cells).strip() and cells != [""]


class Shape:
    """What a table's opening rows show about its columns. The rows given to it must not be blank."""

    def __init__(self, rows: Sequence[TableRow]) -> None:
        with_numbers = [row.cells for row in rows if any(map(is_number, row.cells))]
        self._later = [row.cells for row in rows[max(1, len(rows) // _PARTS) :] or rows]
        body = self._later
        # Rows with numbers show the shape best, unless the only numbers are in a title.
        if any(is_number(cell) for cells in self._later for cell in cells):
            body = with_numbers[len(with_numbers) // _PARTS :]
        self.width: int = Counter(map(len, body)).most_common(1)[0][0]
        #: The cells of each column, in the rows from which the shape is judged.
        self.columns = list(zip(*(cells for cells in body if len(cells) == self.width), strict=True))
        self.kinds = [column_kind(column) for column in self.columns]
        #: The positions of the columns that hold values: numbers, durations, or words such as yes and no.
        self.valued = [j for j, kind in enumerate(self.kinds) if kind not in ("text", "missing")]
        #: All the rows that have the table's width. The first may be a header.
        self._all = [row.cells for row in rows if len(row.cells) == self.width]
        #: The columns of numbers whose unit stands in the next column, as in "850 ms" split at the space.
        self.before_units = [j for j in self.valued if self.kinds[j] == "number" and self._is_units(j + 1)]

    def _is_units(self, j: int) -> bool:
        """Whether column `j` holds units of one family, and its top cell does not name it otherwise."""
        if j == self.width:
            return False
        top, *cells = [row[j].strip() for row in self._all]
        units = {standard(cell) for cell in cells or [top] if not is_missing(cell)}
        may_be_named_so = not top or standard(top) or "unit" in folded(top)
        return bool(units and may_be_named_so) and any(units <= set(family) for family in FAMILIES)

    def has_decimal_commas(self) -> bool:
        """Whether some cell, such as 1,5, is a number only if the comma is the decimal mark."""
        cells = (cell.strip() for j in self.valued for cell in self.columns[j])
        return any(decimal_marks(cell) == [","] for cell in cells if "," in cell)

    def is_empty(self, j: int) -> bool:
        """Whether column `j` has nothing below its top row, or lies beyond the table."""
        return j >= self.width or not any(row[j].strip() for row in self._all[1:] or self._all)

    def is_plausible(self, j: int) -> bool:
        """Whether column `j`, though not numeric, may be what was measured."""
        return is_plausible_outcome([row[j] for row in self._all[1:] or self._all])

    def is_data(self, cells: list[str]) -> bool:
        """Whether a row has the table's width, and values of the kinds that its columns hold."""
        if len(cells) != self.width:
            return False
        if not self.valued:
            return all(cell and is_missing(cell) for cell in cells)
        present = [j for j in self.valued if not is_missing(cells[j])]
        if not present:
            return all(cells[j] for j in self.valued)
        numeric = [j for j in present if self.kinds[j] in ("number", "quantity")]
        return all(kind_of(cells[j]) == self.kinds[j] or cells[j].strip() == "0" for j in numeric or present)

    def could_be_names(self, cells: list[str]) -> bool:
        """Whether a row has a name above each column of values, except perhaps an index on the left."""
        cells = self.aligned(cells)
        if len(cells) < self.width or cells[0].lstrip().startswith(("# ", "sep=")):
            return False
        return all(cells[j].strip() for j in self.valued if j > 0 or self.width == 1)

    def has_row_names(self, header: list[str]) -> bool:
        """Whether the header is one cell short, as when R writes no name above its row names."""
        return len(header) == self.width - 1 and not self.is_empty(self.width - 1) and not self.before_units

    def aligned(self, header: list[str]) -> list[str]:
        """The header with an empty name for each column that it leaves out, where that can be told."""
        if self.has_row_names(header):
            return ["", *header]
        names = list(header)
        if len(names) == self.width - len(self.before_units):
            for j in self.before_units:
                names.insert(j + 1, "")
        while len(names) < self.width and self.is_empty(len(names)):  # The rows end in a separator.
            names.append("")
        return names

    @property
    def fit(self) -> float:
        """The share of the later rows that have the table's width, and no text in its columns of values."""
        fitting = [
            cells
            for cells in self._later
            if len(cells) == self.width and all(kind_of(cells[j]) != "text" for j in self.valued)
        ]
        return len(fitting) / len(self._later)

    @property
    def share_valued(self) -> float:
        """The share of the columns that hold values, among those that hold anything."""
        return len(self.valued) / max(1, len([kind for kind in self.kinds if kind != "missing"]))
