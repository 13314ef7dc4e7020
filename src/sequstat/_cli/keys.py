"""The columns of labels that --pair-by, --cluster, --by and --where name."""

import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from .._base import Ints, checks
from .._convert import NO_LABEL
from .._files.cells.blocks import Coded, label, quoted, quoted_list
from .._files.cells.content import as_key, is_missing, names_no_category
from .._files.reader import Part, Reader
from .._frames import Key, Keys
from .columns import rejoined
from .request import NO_CLUSTERS, NO_PAIRS, Request


class KeyColumns:
    """The positions of those columns in one table. In the methods, `text` lists the columns read as text."""

    def __init__(self, request: Request, reader: Reader) -> None:
        self._request = request
        self._reader = reader
        self.pair_by = self._find(request.pair_by, unless=NO_PAIRS)
        self.cluster = self._find([request.cluster] if request.cluster else None, unless=[NO_CLUSTERS])
        self.by = self._find(request.by)
        #: The position and the label of each condition, with the labels that its column has had so far.
        self._conditions: list[tuple[int, str, set[str]]] = []
        for condition in request.where:
            column, has_label, wanted = condition.partition("=")
            if not has_label:
                raise ValueError(f"--where needs COLUMN=LABEL, got {quoted(condition)}")
            j = reader.find(column)
            if any(j == other and as_key(label(wanted)) != known for other, known, _ in self._conditions):
                raise ValueError(
                    f"--where gives two labels for column {quoted(reader.names[j])}, but a row must meet "
                    "every condition. To take several labels, give that column as --by, or as --group with "
                    "--groups"
                )
            self._conditions.append((j, as_key(label(wanted)), set()))

    def _find(self, names: Sequence[str] | None, unless: Sequence[str] = ()) -> list[int]:
        """The positions of the named columns. The word in `unless` names none, if no column is so called."""
        if not names or (names == unless and not self._reader.matches(names[0])):
            return []
        return [self._reader.find(name) for name in rejoined(names, self._reader.matches)]

    @property
    def columns(self) -> list[int]:
        return [*self.cluster, *self.pair_by, *self.by, *(j for j, _, _ in self._conditions)]

    def kept(self, part: Part, text: Sequence[int]) -> Part:
        """The rows that meet every condition of --where."""
        for j, wanted, seen in self._conditions:
            coded = _keys_in(part, text, j)
            seen.update(coded.values[code] for code in np.unique(coded.codes))
            part = part.only(coded.where(wanted.__eq__))
        return part

    def require_found(self) -> None:
        """Refuse a condition that no row of the whole table has met."""
        for j, wanted, seen in self._conditions:
            if wanted not in seen:
                near = " or ".join(map(quoted, checks.nearest(wanted, seen)))
                raise ValueError(
                    f"{self._reader.name} has no row with {quoted(wanted)} in column "
                    f"{quoted(self._reader.names[j])}, whose labels are {quoted_list(sorted(seen))}"
                    + (f". Did you mean {near}?" if near else "")
                )

    def read(self, part: Part, text: Sequence[int], used: Ints) -> Keys:
        """The keys of these rows. A missing label in a `used` row is refused, unless it is omitted."""

        def key(j: int, lacks: Callable[[str], bool] = names_no_category) -> Key:
            coded, name = _keys_in(part, text, j), self._reader.names[j]
            values = [None if lacks(value) else value for value in coded.values]
            found = Key.coded(name, values, coded.codes, order=_numbers_first if j in self.by else None)
            if self._request.nan_policy == "raise" and (is_absent := found.codes[used] == NO_LABEL).any():
                raise self.missing(part.lines[used[is_absent].min()], name)
            return found

        # A cluster is no category, so "None" there is what Python writes for a missing identifier.
        return Keys(
            list(map(key, self.pair_by)), [key(j, is_missing) for j in self.cluster], list(map(key, self.by))
        )

    def pair_of(self, row: Part, text: Sequence[int]) -> tuple[Hashable, ...] | None:
        """The key that pairs a single row, or None if it is missing and the row is to be dropped."""
        cells = [row.text[text.index(j)] for j in self.pair_by]
        labels = tuple(as_key(coded.values[coded.codes[0]]) for coded in cells)
        for j, cell in zip(self.pair_by, labels, strict=True):
            if names_no_category(cell) and self._request.nan_policy == "raise":
                raise self.missing(row.lines[0], self._reader.names[j])
        return None if any(map(names_no_category, labels)) else labels

    def missing(self, line: int, name: str) -> ValueError:
        return ValueError(
            f"{self._reader.name}: line {line}, column {quoted(name)}: the value is missing; fill it in, or "
            "drop such rows with --nan-policy omit"
        )


def _keys_in(part: Part, text: Sequence[int], j: int) -> Coded:
    """Column `j` of the part, with each label in the form in which keys are compared."""
    coded = part.text[text.index(j)]
    return Coded(list(map(as_key, coded.values)), coded.codes)


def _numbers_first(cell: str) -> tuple[float, str]:
    """The order in which to list labels, so that 9 comes before 10."""
    try:
        return float(cell), cell
    except ValueError:
        return math.inf, cell
