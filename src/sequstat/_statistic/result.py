"""What the results of U-statistics and of runs share: the names of their statistics, and a list's table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import (
    Floats,
    Grid,
    Lines,
    Names,
    Naming,
    Sizes,
    estimate_lines,
    grid_lines,
    list_title,
    short_names,
    show,
    show_interval,
    show_level,
)
from .._design import Design, DesignedResult
from .._plots import Range
from .._plots.lists import ForestRow
from .joint import JOINT
from .protocol import Statistic


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StatisticsResult(DesignedResult):
    """The base of `Estimate` and `SequentialResult`, which may hold one statistic or a list."""

    if TYPE_CHECKING:  # Each subclass has these among its own fields, whose order is that of its `to_dict`.
        statistic: Names
        estimate: Any
        std_error: Any
        interval: tuple[Any, Any]
        confidence_level: float
        sizes: Sizes
        _bounds: Floats

    #: For a list, this is the sense in which its intervals hold. It is None for a single statistic.
    joint: str | None = None
    #: These two are empty in the pickles of releases that had no such fields.
    _namings: tuple[Naming, ...] = ()
    _neutrals: tuple[float | None, ...] = ()
    #: The names of the data's columns, which stand for any that a statistic chose by position.
    _column_names: tuple[str, ...] | None = None

    @property
    def _labels(self) -> tuple[str, ...]:
        return (self.statistic,) if isinstance(self.statistic, str) else self.statistic

    @property
    def _is_a_list(self) -> bool:
        return not isinstance(self.statistic, str)

    def _named(self) -> list[Naming]:
        namings = self._namings or [Naming(label, label) for label in self._labels]
        return [one.among(self.samples, self._column_names) for one in namings]

    def _names(self) -> list[str]:
        """The name under which each statistic of a list is shown."""
        return short_names(self._named())

    def _title(self) -> str:
        return self._of_what(list_title(self._named()) if self._is_a_list else self._labels[0])

    def _numbers(self) -> list[list[float]]:
        """The estimate, standard error and ends of each statistic. A missing standard error is NaN."""
        columns = [self.estimate, self.std_error, *self.interval]
        return np.array(columns, float).reshape(4, -1).T.tolist()

    def _further_columns(self) -> dict[str, Sequence[str]]:
        """Any columns of a list's table that follow the intervals, by their headings."""
        return {}

    def _grid(self) -> Grid:
        if not self._is_a_list:
            return []
        further = self._further_columns()
        level = show_level(self.confidence_level)
        grid = [["", "estimate", "standard error", f"{level} interval", *further]]
        for i, (name, (estimate, error, low, high)) in enumerate(
            zip(self._names(), self._numbers(), strict=True)
        ):
            numbers = [show(estimate, error), show(error), show_interval(low, high)]
            grid.append([name, *numbers, *(column[i] for column in further.values())])
        return grid

    def _opening_lines(self, joint: str) -> Lines:
        """The lines with the estimates and intervals. `joint` is the sense in which those of a list hold."""
        if not self._is_a_list:
            return estimate_lines(self.estimate, self.std_error, self.interval, self.confidence_level)
        lines = grid_lines(self._grid(), numeric=(1, 2))
        return [*lines, ("intervals", JOINT[joint])] if len(self._labels) > 1 else lines

    def _ends_of_range(self) -> Floats:
        """A row of the statistics' lowest possible values, and a row of their highest."""
        return self._bounds

    def _ranges(self) -> list[Range]:
        """What a picture must know of each statistic."""
        neutrals = self._neutrals or (None,) * len(self._labels)
        each = zip(self._ends_of_range().T.tolist(), neutrals, strict=True)
        return [Range((low, high), neutral) for (low, high), neutral in each]

    def _forest_rows(self) -> list[ForestRow]:
        """The rows of a list's forest plot."""
        each = zip(self._names(), self._numbers(), self._ranges(), strict=True)
        return [
            ForestRow(name, estimate, low, high, within) for name, (estimate, _, low, high), within in each
        ]


def neutrals_of(
    statistic: Statistic, design: Design, are_differences: bool = False
) -> tuple[float | None, ...]:
    """The value of each statistic that means no difference. On the differences of pairs it is 0."""
    if are_differences or design.streams.are_differences:
        return tuple(0.0 if low < 0 else None for low in statistic.bounds[0])
    return statistic.neutrals


def naming_fields(
    statistic: Statistic,
    design: Design,
    joint: str,
    column_names: tuple[str, ...] | None,
    are_differences: bool = False,
) -> dict[str, Any]:
    """The values of the fields of `StatisticsResult`."""
    return {
        "joint": joint if statistic.is_vector else None,
        "_namings": statistic.namings,
        "_neutrals": neutrals_of(statistic, design, are_differences),
        "_column_names": column_names,
    }
