"""The forest plot, in which each of several estimates has a row."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Axes, show, show_interval
from . import Range, axes, limits_around, literal, mark_neutral

#: A forest plot names at most this many of its rows, so that the names do not overlap.
_MAX_LABELS = 60
#: Rows get scales of their own if a typical interval would fill less than this share of a common axis.
_LEAST_VISIBLE_SHARE = 0.02
#: On its own scale, a row reaches this many of its units to each side of its estimate.
_OWN_REACH = 3.0


class ForestRow(NamedTuple):
    """One row of a forest plot. Its interval's ends are NaN if it has none."""

    name: str
    estimate: float
    low: float
    high: float
    range: Range = Range()
    #: The half-width that was asked for, or NaN, and the edges of the threshold, if there is one.
    target: float = math.nan
    threshold: Sequence[float] = ()

    @property
    def unit(self) -> float:
        """The length that counts as 1 on the row's own scale."""
        sizes = (self.target, self.high / 2 - self.low / 2, abs(self.estimate), 1.0)
        return next(size for size in sizes if 0 < size < math.inf)

    def on_its_own_scale(self) -> "ForestRow":
        """The row with its estimate at 0, and its numbers in its name."""

        def moved(value: float) -> float:
            return float(np.clip((value - self.estimate) / self.unit, -2 * _OWN_REACH, 2 * _OWN_REACH))

        numbers = f"{show(self.estimate, self.unit)} {show_interval(self.low, self.high)}"
        edges = [moved(edge) for edge in self.threshold]
        return ForestRow(
            f"{self.name}: {numbers}",
            0.0,
            moved(self.low),
            moved(self.high),
            Range(),
            self.target / self.unit,
            edges,
        )


def plot_forest(
    ax: "Axes | None", rows: Sequence[ForestRow], what: str, title: str, may_rescale: bool = True
) -> "Axes":
    """Draw each estimate on its interval, with any target and threshold. `what` names the common axis.

    With `may_rescale`, statistics of very different sizes get a scale each.
    """
    ax = axes(ax, (7.0, forest_height(len(rows))))
    ranges = {row.range for row in rows}
    common = Range(
        (min(r.bounds[0] for r in ranges), max(r.bounds[1] for r in ranges)), _shared_neutral(ranges)
    )
    limits = limits_around([value for row in rows for value in _marks(row)], 0.08, common)
    lengths = [row.high - row.low for row in rows if 0 < row.high - row.low < math.inf]
    if (
        may_rescale
        and lengths
        and np.quantile(lengths, 0.5, method="lower") < _LEAST_VISIBLE_SHARE * np.ptp(limits)
    ):
        rows, common, limits = [row.on_its_own_scale() for row in rows], Range(), (-_OWN_REACH, _OWN_REACH)
        what = "distance from the estimate ÷ target (or half-width)"

    places = -np.arange(len(rows))
    estimates, lows, highs = np.array([row[1:4] for row in rows]).T
    is_bare = np.isnan(lows)
    width, size = (2.5, 5.0) if len(rows) <= _MAX_LABELS else (0.6, 1.5)
    ax.hlines(places[~is_bare], *np.clip([lows[~is_bare], highs[~is_bare]], *limits), linewidth=width)
    ax.plot(estimates[~is_bare], places[~is_bare], "ko", markersize=size, clip_on=False)
    ax.plot(
        estimates[is_bare], places[is_bare], "ko", markersize=size, markerfacecolor="white", clip_on=False
    )
    _draw_aims(ax, rows, limits)
    mark_neutral(ax.axvline, common)
    names = [f"{row.name} (no interval)" if math.isnan(row.low) else row.name for row in rows]
    label_rows(ax, names)
    ax.grid(axis="x", alpha=0.3)
    ax.set(xlim=limits, ylim=(places[-1] - 0.6, 0.6), xlabel=literal(what), title=literal(title))
    return ax


def label_rows(ax: "Axes", names: Sequence[str]) -> None:
    """Name the rows, which stand at 0, −1, −2 and so on. Of very many, only evenly spaced ones are named."""
    step = math.ceil(len(names) / _MAX_LABELS)
    ax.set_yticks(-np.arange(len(names))[::step], list(map(literal, names[::step])))


def forest_height(n_rows: int) -> float:
    """The height in inches of a forest plot with so many rows."""
    return 1.7 + 0.26 * min(n_rows, _MAX_LABELS)


def _shared_neutral(ranges: set[Range]) -> float | None:
    neutrals = {one.neutral for one in ranges}
    return neutrals.pop() if len(neutrals) == 1 else None


def _marks(row: ForestRow) -> list[float]:
    """All the values that are drawn in a row."""
    return [
        row.estimate,
        row.low,
        row.high,
        row.estimate - row.target,
        row.estimate + row.target,
        *row.threshold,
    ]


def _draw_aims(ax: "Axes", rows: Sequence[ForestRow], limits: tuple[float, float]) -> None:
    """Mark the targets and thresholds, with a legend. One beyond the axis gets an arrow at its edge."""
    targets = [(row.estimate + sign * row.target, -i) for i, row in enumerate(rows) for sign in (-1, 1)]
    if targets := [(value, place) for value, place in targets if math.isfinite(value)]:
        ax.plot(*zip(*targets, strict=True), "k|", markersize=11, label="target")
    edges = [(edge, -i) for i, row in enumerate(rows) for edge in row.threshold]
    low, high = limits
    for marker, label, points in (
        ("x", "threshold", [(edge, place) for edge, place in edges if low <= edge <= high]),
        ("<", "threshold further left", [(low, place) for edge, place in edges if edge < low]),
        (">", "threshold further right", [(high, place) for edge, place in edges if edge > high]),
    ):
        if points:
            ax.plot(*zip(*points, strict=True), marker, color="C3", markersize=8, clip_on=False, label=label)
    if targets or edges:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
