"""The picture of a race: the final differences beside the tolerance, and where the calls went."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from .._base import Axes
from . import Range, draw_panels, limits_around, literal
from .lists import forest_height, label_rows

#: The colour of each status.
_COLOURS = {"best": "C2", "leader": "C2", "running": "C1", "contender": "C0", "worse": "0.6"}


class Runner(NamedTuple):
    """One candidate's row in the table of a race."""

    candidate: Hashable
    n: int
    estimate: float
    difference: float
    bound: float
    status: str


def plot_race(
    ax: "Axes | None", runners: Sequence[Runner], edge: float, is_relative: bool, what: str, title: str
) -> "Axes":
    """Draw the two panels. The tolerance ends at the difference `edge`, and `what` names the axis."""
    places = -np.arange(len(runners))
    colours = [_COLOURS[one.status] for one in runners]
    rows = (places[-1] - 0.6, 0.6)

    def differences(ax: "Axes") -> None:
        scale = 100 if is_relative else 1
        ends = [(one.difference, one.difference if one.status == "worse" else one.bound) for one in runners]
        centres, bounds = scale * np.array(ends).T
        limits = limits_around([*centres, *bounds, scale * edge], 0.06, Range(neutral=0.0))
        ax.hlines(places, centres, np.clip(bounds, *limits), colors=colours)
        ax.scatter(centres, places, s=18, c=colours, zorder=3)
        ax.axvline(0, color="gray", linewidth=1)
        ax.axvline(scale * edge, color="C3", linestyle="--", label="tolerance")
        label_rows(ax, [str(one.candidate) for one in runners])
        label = f"{what}{' (%)' if is_relative else ''}, with a line to its bound"
        ax.set(xlim=limits, ylim=rows, xlabel=literal(label), title=literal(title))
        ax.legend(loc="best")

    def sizes(ax: "Axes") -> None:
        for status in dict.fromkeys(one.status for one in runners):
            lengths = [one.n if one.status == status else math.nan for one in runners]
            ax.barh(places, lengths, color=_COLOURS[status], label=status)
        ax.set_xlim(0, 1.35 * max(one.n for one in runners))  # This leaves room for the legend.
        ax.set(yticks=[], ylim=rows, xlabel="rows", title=f"{sum(one.n for one in runners):,} rows in all")
        ax.legend(loc="lower right")

    return draw_panels(ax, [differences, sizes], (11.0, max(forest_height(len(runners)), 3.0)))
