"""The result of `estimate` with `by`: a table that has an estimate for each group."""

import datetime
import itertools
import math
from collections.abc import Hashable, ItemsView, Iterator, KeysView, Mapping, ValuesView
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base import (
    Axes,
    Lines,
    Names,
    Naming,
    Notice,
    Result,
    Sizes,
    Value,
    as_html,
    as_text,
    checks,
    closing_lines,
    grid_lines,
    list_title,
    pd,
    plain,
    sample_lines,
    short_names,
    show,
    show_interval,
    show_level,
    show_sizes,
    title_of,
)
from .._plots import Range, literal, with_unit
from .._plots.lists import ForestRow, plot_forest
from .._statistic import JOINT
from .keys import shown

#: A printout shows this many rows at each end of a longer table, so that it fits on a screen.
_ROWS_AT_EACH_END = 15


@dataclass(frozen=True, eq=False, repr=False)
class PointEstimate(Result):
    """The result of a group that has no interval. `std_error` and the ends of `interval` are NaN."""

    statistic: Names
    estimate: Value
    std_error: Value
    interval: tuple[Value, Value]
    n: int
    sizes: Sizes
    n_omitted: int
    warnings: tuple[Notice, ...]
    #: Why there is no interval, unless that is for want of rows.
    _fault: str = ""

    def _table(self) -> tuple[str, Lines]:
        lines = [("estimate", ", ".join(map(show, np.ravel(self.estimate)))), ("n", show_sizes(self.sizes))]
        return title_of(self.statistic), lines + closing_lines(self.n_omitted, (), self.warnings)


class _Row(NamedTuple):
    """One statistic in one group."""

    labels: tuple[Hashable, ...]
    statistic: str
    #: The name under which the statistic is shown.
    name: str
    estimate: float
    std_error: float
    low: float
    high: float
    #: The sizes of the samples that the statistic reads.
    sizes: Sizes
    result: Any


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Result):
    """The result of `estimate` with `by`. Like a dict, it maps each group's label to that group's own result.

    With several columns in `by`, a label is a tuple. A group that is too
    small for an interval has its estimate, NaN for the interval's ends, and the warning "no_interval".

    Attributes
    ----------
    statistic : str or tuple of str
        This is the name of the statistic.
    by : tuple of str
        These are the columns that hold the groups' labels.
    confidence_level : float
        This is the level of each interval, or of all together if `joint` says so.
    joint : {"none", "intervals"}
        This says whether each interval holds on its own, or all hold together.
    alternative : {"two-sided", "greater", "less"}
        With "greater" each interval is a lower confidence bound, and with "less" an upper one.
    n : int
        This is the number of rows in all the groups together, without those that were omitted.
    n_omitted : int
        This many rows were dropped for missing values or labels.
    warnings : tuple of str
        There is one for each `code` among the groups' own warnings.
    """

    statistic: Names
    by: tuple[str, ...]
    confidence_level: float
    alternative: str
    n: int
    n_omitted: int
    warnings: tuple[Notice, ...]
    _results: Mapping[Hashable, Any]
    #: The numbers of the samples that each statistic reads.
    _reads: list[list[int]]
    _ranges: list[Range]
    joint: str = "none"
    #: This is empty in the pickles of releases that had no such field.
    _namings: tuple[Naming, ...] = ()

    def __getitem__(self, label: Hashable) -> Any:
        if label not in self._results:
            known = {str(one): one for one in self._results}
            near = " or ".join(shown(known[name]) for name in checks.nearest(label, known))
            raise KeyError(f"there is no group {shown(label)}" + (f". Did you mean {near}?" if near else ""))
        return self._results[label]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def keys(self) -> KeysView[Hashable]:
        return self._results.keys()

    def values(self) -> ValuesView[Any]:
        return self._results.values()

    def items(self) -> ItemsView[Hashable, Any]:
        return self._results.items()

    def _labels(self, label: Any) -> tuple[Hashable, ...]:
        return label if len(self.by) > 1 else (label,)

    def _named(self) -> list[Naming]:
        labels = [self.statistic] if isinstance(self.statistic, str) else self.statistic
        namings = self._namings or [Naming(label, label) for label in labels]
        return [one.among(self.samples, None) for one in namings]

    def _rows(self) -> list[_Row]:
        namings = self._named()
        names, rows = short_names(namings), []
        for label, result in self.items():
            # A missing standard error becomes NaN here.
            numbers = np.array([result.estimate, result.std_error, *result.interval], float).reshape(4, -1)
            for naming, name, reads, (estimate, error, low, high) in zip(
                namings, names, self._reads, numbers.T.tolist(), strict=True
            ):
                sizes = tuple(result.sizes[k] for k in reads)
                rows.append(
                    _Row(self._labels(label), naming.label, name, estimate, error, low, high, sizes, result)
                )
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The public fields as plain values. "groups" lists each group's own, with its label as "group"."""
        groups = [{"group": _plain_label(label), **result.to_dict()} for label, result in self.items()]
        return super().to_dict() | {"groups": groups}

    def _columns(self) -> dict[str, list[Any]]:
        """The columns of `to_frame`, without the labels."""
        rows = self._rows()
        numbers = ("statistic", "estimate", "std_error", "low", "high")
        return {name: [getattr(row, name) for row in rows] for name in numbers} | {
            "n": [sum(row.sizes) for row in rows],
            "n_omitted": [row.result.n_omitted for row in rows],
            "note": [_note(row.result) for row in rows],
        }

    def to_frame(self) -> "pd.DataFrame":
        """A data frame with a row for each group and statistic. `note` has the codes of any warnings.

        The columns of `by` come first. One that is named like a later column gets the suffix "_group".
        """
        columns = self._columns()
        names = [f"{name}_group" if name in columns else name for name in self.by]
        labels = zip(*(row.labels for row in self._rows()), strict=True)
        return pd.DataFrame(dict(zip(names, map(list, labels), strict=True)) | columns)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a forest plot, with a line for each group's interval, and return the matplotlib axes."""
        rows = self._rows()
        ranges = itertools.cycle(self._ranges)
        drawn = [
            ForestRow(", ".join(self._heads(row)), row.estimate, row.low, row.high, next(ranges))
            for row in rows
        ]
        what = self._what()
        if self.samples and len(self.samples) == 2:
            what += f" ({' vs '.join(self.samples)})"
        title = f"{show_level(self.confidence_level)} intervals: {JOINT[self.joint]}"
        ax = plot_forest(ax, drawn, with_unit(what, self._shared("unit")), title, may_rescale=False)
        ax.set_ylabel(literal(", ".join(self.by)))
        return ax

    def _shared(self, name: str) -> Any:
        """A field that all the groups with an interval share, or None if there are none."""
        return next((getattr(one, name) for one in self.values() if hasattr(one, name)), None)

    def _what(self) -> str:
        return list_title(self._named()) + (
            " of the differences" if self._shared("_is_of_differences") else ""
        )

    def _heads(self, row: _Row) -> list[str]:
        """The cells that name a row: its group's labels, and its statistic if there are several."""
        return [*map(str, row.labels), *([] if isinstance(self.statistic, str) else [row.name])]

    def _cells(self, is_short: bool) -> list[list[str]]:
        """The printed table, with its heading first. The column of notes is left out if it is empty."""
        rows = self._rows()
        heading = [*self.by, *([] if isinstance(self.statistic, str) else ["statistic"])]
        cells = [[*heading, "n", "estimate", f"{show_level(self.confidence_level)} interval", "note"]]
        for row in rows:
            estimate = "none" if math.isnan(row.estimate) else show(row.estimate, row.high / 2 - row.low / 2)
            interval = "none" if math.isnan(row.low) else show_interval(row.low, row.high)
            cells.append([*self._heads(row), show_sizes(row.sizes), estimate, interval, _note(row.result)])
        if is_short and (n_hidden := len(rows) - 2 * _ROWS_AT_EACH_END) > 1:
            gap = [f"({n_hidden:,} more)", *[""] * (len(cells[0]) - 1)]
            cells[1 + _ROWS_AT_EACH_END : -_ROWS_AT_EACH_END] = [gap]
        return cells if any(row[-1] for row in cells[1:]) else [row[:-1] for row in cells]

    def _title(self) -> str:
        side = "" if self.alternative == "two-sided" else "one-sided "
        holding = (
            f"each {side}interval holds on its own"
            if self.joint == "none"
            else f"the {side}intervals hold together"
        )
        return f"{self._what()} by {', '.join(self.by)} ({holding})"

    def _closing(self) -> Lines:
        design = self._shared("design")
        lines = [] if design in (None, "independent") else [("design", design)]
        lines += closing_lines(self.n_omitted, (), self.warnings, self._shared("unit"))
        return lines

    def _table(self, is_short: bool = False) -> tuple[str, Lines]:
        first_number = len(self.by) + (not isinstance(self.statistic, str))
        lines = grid_lines(self._cells(is_short), numeric=(first_number, first_number + 1))
        return self._title(), lines + self._closing()

    def __repr__(self) -> str:
        title, lines = self._table(is_short=True)
        return as_text(title, lines + sample_lines(self.samples or ()))

    def _repr_html_(self) -> str:
        return as_html(
            self._title(), self._cells(is_short=True), self._closing() + sample_lines(self.samples or ())
        )


def _note(result: Any) -> str:
    return ", ".join(dict.fromkeys(notice.code for notice in result.warnings))


def _plain_label(label: object) -> object:
    """A label in a form that JSON can hold. A date or time is written as in ISO 8601."""
    if isinstance(label, tuple):
        return list(map(_plain_label, label))
    if isinstance(label, datetime.date | datetime.time):
        return label.isoformat()
    value = plain(label)
    return value if isinstance(value, str | int | float) else str(value)
