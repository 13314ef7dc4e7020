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
    """The result of `estimate` with ``by``, which holds an estimate for each group.

    It works like a dict from each group's label to that group's `Estimate` or `RankEstimate`. If `by` has
    several columns, each label is a tuple. A group that is too small for an interval still has its estimate,
    but the ends of its interval are NaN, and it has the warning "no_interval".

    Attributes
    ----------
    statistic : str or tuple of str
        The name of the statistic.
    by : tuple of str
        The names of the columns that hold the groups' labels.
    confidence_level : float
        The confidence level that you asked for.
    joint : {"none", "intervals"}
        What the confidence level refers to: each interval on its own, or all the intervals at once.
    alternative : {"two-sided", "greater", "less"}
        The kind of interval. With "greater" each is a lower confidence bound, and with "less" an upper one.
    n : int
        The number of rows in all the groups together, not counting those that were omitted.
    n_omitted : int
        The number of rows that were dropped for missing values or missing labels.
    warnings : tuple of str
        One warning for each kind that any group has. Each string also has a ``code``, under which
        :doc:`/docs/warnings` gives its cause and remedy.
    samples : tuple of str or None
        The names of the samples in their order, if you compared groups or columns of a data frame.

    See Also
    --------
    estimate : Make the estimates.
    Estimate : The result for one group.

    Examples
    --------
    >>> import sequstat as su
    >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
    >>> fits = su.estimate("mean", "wait", data=table, by="site")
    >>> fits
    mean by site (each interval holds on its own)
      site   n  estimate  95% interval
      north  5       6.2  [3.86671, 9.46996]
      south  5         3  [1.03676, 4.96324]
    >>> fits["south"].estimate
    3.0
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
        """Return the labels of the groups.

        Returns
        -------
        KeysView
            The labels, in the order of the printed table.

        Examples
        --------
        >>> import sequstat as su
        >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
        >>> fits = su.estimate("mean", "wait", data=table, by="site")
        >>> list(fits.keys())
        ['north', 'south']
        """
        return self._results.keys()

    def values(self) -> ValuesView[Any]:
        """Return the results of the groups.

        Returns
        -------
        ValuesView
            Each group's result, in the order of the printed table.

        Examples
        --------
        >>> import sequstat as su
        >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
        >>> fits = su.estimate("mean", "wait", data=table, by="site")
        >>> [fit.n for fit in fits.values()]
        [5, 5]
        """
        return self._results.values()

    def items(self) -> ItemsView[Hashable, Any]:
        """Return each group's label together with its result.

        Returns
        -------
        ItemsView
            The pairs (label, result), in the order of the printed table.

        Examples
        --------
        >>> import sequstat as su
        >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
        >>> fits = su.estimate("mean", "wait", data=table, by="site")
        >>> {site: round(fit.estimate, 1) for site, fit in fits.items()}
        {'north': 6.2, 'south': 3.0}
        """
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
        """Return the result's fields as plain Python values.

        Returns
        -------
        dict
            The value of each public attribute, by its name. The further key "groups" has a list with a dict
            for each group, which holds the fields of that group's result, and its label as "group".

        Examples
        --------
        >>> import sequstat as su
        >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
        >>> fits = su.estimate("mean", "wait", data=table, by="site")
        >>> [(one["group"], one["n"]) for one in fits.to_dict()["groups"]]
        [('north', 5), ('south', 5)]
        """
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
        """Return the estimates as a data frame, with a row for each group and statistic.

        Returns
        -------
        pandas.DataFrame
            The columns of ``by`` come first. They are followed by ``statistic``, ``estimate``, ``std_error``,
            ``low``, ``high``, ``n``, ``n_omitted`` and ``note``, which has the codes of any warnings. If a
            column of ``by`` has one of these names, it gets the suffix "_group".

        Examples
        --------
        >>> import sequstat as su
        >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
        >>> fits = su.estimate("mean", "wait", data=table, by="site")
        >>> fits.to_frame()[["site", "estimate", "low", "high"]].round(2)
            site  estimate   low  high
        0  north       6.2  3.87  9.47
        1  south       3.0  1.04  4.96
        """
        columns = self._columns()
        names = [f"{name}_group" if name in columns else name for name in self.by]
        labels = zip(*(row.labels for row in self._rows()), strict=True)
        return pd.DataFrame(dict(zip(names, map(list, labels), strict=True)) | columns)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a forest plot, with a line for each group's interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.

        Raises
        ------
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> import sequstat as su
        >>> table = {"site": ["north"] * 5 + ["south"] * 5, "wait": [4, 7, 5, 9, 6, 2, 3, 5, 1, 4]}
        >>> fits = su.estimate("mean", "wait", data=table, by="site")
        >>> print(fits.plot().get_title())
        95% intervals: each holds on its own
        """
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
