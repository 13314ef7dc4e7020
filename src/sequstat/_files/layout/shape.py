"""The width of a table and what its columns hold, as its later rows show, whatever stands above them."""

from collections import Counter
from collections.abc import Sequence

from ..cells.blocks import Row, folded
from ..cells.content import column_kind, decimal_marks, is_missing, is_number, is_plausible_outcome, kind_of
from ..cells.units import FAMILIES, standard


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip() and cells != [""]  # a lone "" is how a missing value is written


class Shape:
    def __init__(self, rows: Sequence[Row]) -> None:
        """From rows that are not blank."""
        with_numbers = [row.cells for row in rows if any(map(is_number, row.cells))]
        self._later = [row.cells for row in rows[max(1, len(rows) // 3) :] or rows]
        body = self._later
        if any(is_number(cell) for cells in self._later for cell in cells):  # and not only in a title
            body = with_numbers[len(with_numbers) // 3 :]
        self.width: int = Counter(map(len, body)).most_common(1)[0][0]
        self.columns = list(zip(*(cells for cells in body if len(cells) == self.width), strict=True))
        self.kinds = [column_kind(column) for column in self.columns]
        #: The columns that hold values: numbers, durations, or words such as yes and no.
        self.valued = [j for j, kind in enumerate(self.kinds) if kind not in ("text", "missing")]
        self._all = [row.cells for row in rows if len(row.cells) == self.width]
        #: The columns of numbers whose unit stands in the next column, as in "850 ms" split at the space.
        self.before_units = [j for j in self.valued if self.kinds[j] == "number" and self._is_units(j + 1)]

    def _is_units(self, j: int) -> bool:
        if j == self.width:
            return False
        top, *cells = [row[j].strip() for row in self._all]
        units = {standard(cell) for cell in cells or [top] if not is_missing(cell)}
        may_be_named_so = not top or standard(top) or "unit" in folded(top)
        return bool(units and may_be_named_so) and any(units <= set(family) for family in FAMILIES)

    def has_decimal_commas(self) -> bool:
        """Whether some cell, such as 1,5, can be read in no other way."""
        cells = (cell.strip() for j in self.valued for cell in self.columns[j])
        return any(decimal_marks(cell) == [","] for cell in cells if "," in cell)

    def is_empty(self, j: int) -> bool:
        return j >= self.width or not any(row[j].strip() for row in self._all[1:] or self._all)

    def is_plausible(self, j: int) -> bool:
        return is_plausible_outcome([row[j] for row in self._all[1:] or self._all])

    def is_data(self, cells: list[str]) -> bool:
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
        cells = self.aligned(cells)
        if len(cells) < self.width or cells[0].lstrip().startswith(("# ", "sep=")):
            return False
        return all(cells[j].strip() for j in self.valued if j > 0 or self.width == 1)  # an index needs none

    def has_row_names(self, header: list[str]) -> bool:
        """R writes no name above its row names, which leaves the header one cell short."""
        return len(header) == self.width - 1 and not self.is_empty(self.width - 1) and not self.before_units

    def aligned(self, header: list[str]) -> list[str]:
        """The header with an empty name for each column that it leaves out, where that can be told."""
        if self.has_row_names(header):
            return ["", *header]
        names = list(header)
        if len(names) == self.width - len(self.before_units):
            for j in self.before_units:
                names.insert(j + 1, "")
        while len(names) < self.width and self.is_empty(len(names)):  # the rows end in a separator
            names.append("")
        return names

    @property
    def fit(self) -> float:
        """The share of the later rows that have the table's width, and values where it has them."""
        fitting = [
            cells
            for cells in self._later
            if len(cells) == self.width and all(kind_of(cells[j]) != "text" for j in self.valued)
        ]
        return len(fitting) / len(self._later)

    @property
    def share_valued(self) -> float:
        return len(self.valued) / max(1, len([kind for kind in self.kinds if kind != "missing"]))
