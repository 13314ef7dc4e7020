"""Rows in their two states: `Labelled` once they are converted, and a `Batch` once they are checked.

The names of columns, the unit and pandas' index stay with the numbers until they have been compared.
"""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints, Notice, pd, warn


@dataclasses.dataclass(frozen=True)
class Labelled:
    """Converted values, with what is known about them. They may still hold missing values, as NaN."""

    values: Floats
    #: The names of the columns, if the data came with any.
    names: tuple[str, ...] | None = None
    #: The unit, such as "s", or "" for plain numbers. See `joint_unit` for columns whose units differ.
    unit: str = ""
    #: The labels of the rows, if they came from pandas.
    index: "pd.Index | None" = None
    #: Whether the columns were given as separate series, whose names may differ in the next batch.
    names_may_change: bool = False
    #: Whether the values are differences of pairs.
    are_differences: bool = False
    #: The number of each row's cluster, if the rows come in clusters.
    clusters: Ints | None = None
    #: The number of clusters, if they came as a list. It counts those that have no rows.
    n_listed: int = 0
    #: If the values are differences, these are the two samples that were subtracted, for testing their order.
    halves: tuple[Floats, ...] = ()
    #: The group, column or file that this sample is, if it is one of several. A state file keeps it.
    sample: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> "Labelled":
        return dataclasses.replace(self, values=self.values[rows], index=None)

    @property
    def known_unit(self) -> str | None:
        """The unit, or None if there are no rows or all are a plain 0, which suits any unit."""
        is_telling = len(self) and (self.unit or self.values[0].any() or self.values.any())
        return self.unit if is_telling else None

    def reshaped(self, n_rows: int, n_columns: int) -> "Labelled":
        return Labelled(self.values.reshape(n_rows, n_columns), self.names, self.unit, self.index)


class Batch(NamedTuple):
    """Rows that the statistic and the design have accepted. None of them has a missing value."""

    rows: Floats
    #: The place of each row that was omitted for a missing value, as the number of `rows` that came before
    #: it.
    gaps: Ints
    #: The names of a frame's columns, where their order matters.
    labels: tuple[str, ...] | None
    #: The unit is "" for plain numbers, and None if the rows do not tell.
    unit: str | None = None
    #: These three fields mean the same as their like in `Labelled`.
    labels_may_change: bool = False
    are_differences: bool = False
    clusters: Ints | None = None
    #: The clusters of the omitted rows, in rising order. Only the clusters of a finite list have this.
    omitted_from: Ints | None = None
    #: A run holds this instead. It says of each gap whether it is the last of a cluster that has no row left.
    ends_lost: np.ndarray | None = None
    #: This is as in `Labelled`. A run does not keep it.
    halves: tuple[Floats, ...] = ()

    @property
    def n_lost(self) -> int:
        """The number of a finite list's clusters that a run's batch has dropped whole."""
        return 0 if self.ends_lost is None else int(np.count_nonzero(self.ends_lost))

    def only_gaps(self, which: slice | np.ndarray, start: int) -> "Batch":
        """A run's batch with only these of its gaps, which are then counted from the row `start`."""
        ends_lost = None if self.ends_lost is None else self.ends_lost[which]
        return self._replace(gaps=self.gaps[which] - start, ends_lost=ends_lost)


def shown_unit(units: Sequence[str | None]) -> str | None:
    """The unit that a result shows, given those of its samples. It is None for plain numbers."""
    return joint_unit([unit or "" for unit in units]) or None


def joint_unit(units: Sequence[str]) -> str:
    """The unit that all the columns share, or else a list of their units, such as "s, none"."""
    if len(set(units)) > 1:
        return ", ".join(unit or "none" for unit in units)
    return units[0] if units else ""


def unit_of_columns(joint: str, positions: Sequence[int]) -> str:
    """The joint unit of the columns at these positions, from the `joint_unit` of all the columns."""
    units = ["" if unit == "none" else unit for unit in joint.split(", ")]
    return joint_unit([units[j] for j in positions]) if len(units) > 1 else joint


def _in_unit(unit: str) -> str:
    return f"in {unit}" if unit else "in plain numbers"


def require_same_unit(names: Sequence[str], units: Sequence[str | None]) -> None:
    """Refuse samples, with these `names`, whose units differ. None is an unknown unit, and suits any."""
    known = [(name, unit) for name, unit in zip(names, units, strict=True) if unit is not None]
    for name, unit in known[1:]:
        first_name, first_unit = known[0]
        if unit != first_unit:
            raise ValueError(
                f"the units differ: {first_name} {_in_unit(first_unit)}, and {name} {_in_unit(unit)}; give "
                "both in the same unit"
            )


def moved_name(first: Sequence[str], second: Sequence[str], positions: Sequence[int]) -> str | None:
    """A name that one list has at one of these positions and the other has elsewhere, or else None.

    For example, ("x", "y") and ("y", "x") have a moved name, but ("x", "y") and ("a", "b") have none.
    """
    for position in positions:
        if position < min(len(first), len(second)) and first[position] != second[position]:
            if first[position] in second:
                return first[position]
            if second[position] in first:
                return second[position]
    return None


def require_aligned(names: Sequence[str], parts: Sequence[Labelled]) -> None:
    """Refuse, or warn of, parts whose pandas indexes would pair their rows otherwise than by position."""
    for (first_name, first), (name, second) in itertools.combinations(zip(names, parts, strict=True), 2):
        if first.index is None or second.index is None:
            continue
        here, there = _shared_labels(first.index, second.index)
        if (here == there).all():
            continue
        message = Notice(
            "shifted_index",
            "{first} and {second} have the same index labels at different positions. To pair them by label, "
            "use x.align(y, join='inner'); to pair them by position, pass x.to_numpy()",
            first=first_name,
            second=name,
        )
        if np.ptp(here - there) > 0:
            raise ValueError(message)
        # A constant shift may be an intended lag, so it gets only a warning. It gets none if a series is
        # paired with itself, as in x[1:] and x[:-1].
        if not np.array_equal(first.values[here], second.values[there], equal_nan=True):
            warn(message)


def _shared_labels(first: "pd.Index", second: "pd.Index") -> tuple[Ints, Ints]:
    """The positions in each index of the labels that both hold.

    Both arrays are empty if the indexes are equal, or have different numbers of levels.
    """
    if first.nlevels != second.nlevels or first.equals(second):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    if first.nlevels > 1 and first.names != second.names and set(first.names) == set(second.names):
        second = second.reorder_levels(first.names)
    earlier, later = np.arange(len(first) - 1), np.arange(1, len(first))
    # Matching repeated labels by their counts would hide a lag of one row, so that is looked for first.
    if not first.is_unique and first[1:].equals(second[:-1]):
        return later, earlier
    if not first.is_unique and first[:-1].equals(second[1:]):
        return earlier, later
    places = _made_unique(second).get_indexer(_made_unique(first))
    return np.flatnonzero(places >= 0), places[places >= 0]


def _made_unique(index: "pd.Index") -> "pd.Index":
    """An index in which each label is paired with the number of times that it has come before."""
    labels = index.to_flat_index()
    codes = pd.Series(labels.factorize()[0])
    return pd.MultiIndex.from_arrays([labels, codes.groupby(codes).cumcount()])
