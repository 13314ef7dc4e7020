"""Numbers with the labels they came with, which are kept until they have been compared."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .types import Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclasses.dataclass(frozen=True)
class Labelled:
    values: Floats
    #: Of the columns.
    names: tuple[str, ...] | None = None
    #: Such as "s"; "" for plain numbers. See `joint_unit` for columns that differ.
    unit: str = ""
    #: pandas' labels of the rows.
    index: "pd.Index | None" = None
    #: Whether the names are those of separate series, which need not be the same in the next batch.
    names_may_change: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> "Labelled":
        return dataclasses.replace(self, values=self.values[rows], index=None)

    def reshaped(self, n_rows: int, n_columns: int) -> "Labelled":
        return Labelled(self.values.reshape(n_rows, n_columns), self.names, self.unit, self.index)


def joint_unit(units: Sequence[str]) -> str:
    """The columns' one unit, or else a list such as "s, none"."""
    if len(set(units)) > 1:
        return ", ".join(unit or "none" for unit in units)
    return units[0] if units else ""


def unit_of_columns(joint: str, positions: Sequence[int]) -> str:
    units = ["" if unit == "none" else unit for unit in joint.split(", ")]
    return joint_unit([units[j] for j in positions]) if len(units) > 1 else joint


def in_unit(unit: str) -> str:
    return f"in {unit}" if unit else "in plain numbers"


def require_same_unit(names: Sequence[str], units: Sequence[str | None]) -> None:
    """None is a unit that is not known."""
    known = [(name, unit) for name, unit in zip(names, units, strict=True) if unit is not None]
    for name, unit in known[1:]:
        first_name, first_unit = known[0]
        if unit != first_unit:
            raise ValueError(
                f"the units differ: {first_name} {in_unit(first_unit)}, and {name} {in_unit(unit)}; give "
                "both in the same unit"
            )


def moved_name(first: Sequence[str], second: Sequence[str], positions: Sequence[int]) -> str | None:
    """A name that one has at one of these positions, and the other has elsewhere."""
    for position in positions:
        if position < min(len(first), len(second)) and first[position] != second[position]:
            if first[position] in second:
                return first[position]
            if second[position] in first:
                return second[position]
    return None


def require_aligned(names: Sequence[str], parts: Sequence[Labelled]) -> None:
    """Rows are paired by position. Refuse if their pandas indexes would pair them otherwise."""
    indexed = [(name, part.index) for name, part in zip(names, parts, strict=True) if part.index is not None]
    for i, (name, index) in enumerate(indexed):
        for other_name, other in indexed[:i]:
            if _is_misaligned(other, index):
                raise ValueError(
                    f"{other_name} and {name} have the same index labels at different positions. To pair "
                    "them by label, use x.align(y, join='inner'); by position, pass x.to_numpy()"
                )


def _is_misaligned(first: "pd.Index", second: "pd.Index") -> bool:
    """Labels that are not shared say nothing, and a constant shift is a lag, as in x[1:] and x[:-1]."""
    if first.nlevels != second.nlevels or first.equals(second):
        return False
    if not (first.is_unique and second.is_unique):
        return first.value_counts().to_dict() == second.value_counts().to_dict()
    places = second.get_indexer(first)
    shifts = (places - np.arange(len(places)))[places >= 0]
    return len(np.unique(shifts)) > 1
