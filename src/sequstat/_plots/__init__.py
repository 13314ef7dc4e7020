"""Drawing pictures of results. This file has the axes and the labels that all of them use.

The functions take plain values rather than results. matplotlib is imported only when a picture is drawn.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._base import Axes, checks, show, show_level

#: A function that draws one panel of a figure on the axes that it is given.
Panel = Callable[["Axes"], object]


class Range(NamedTuple):
    """What a picture must know of a statistic's values."""

    bounds: tuple[float, float] = (-math.inf, math.inf)
    #: The value that means no difference between two samples: 0 for a difference, and 1 for a ratio.
    neutral: float | None = None


def limits_around(values: Sequence[float], margin: float, within: Range) -> tuple[float, float]:
    """Axis limits around the finite values and the neutral one, which stay within the statistic's bounds.

    The `margin` on each side is a share of the values' spread. An infinite value runs off the picture.
    """
    finite = [value for value in [*values, within.neutral] if value is not None and math.isfinite(value)] or [
        0.0
    ]
    room = margin * (max(finite) - min(finite))
    if room == 0:  # The values are all equal, so their size must set the scale, unless that is 0 too.
        room = abs(finite[0]) / 10 or 1.0
    return max(min(finite) - room, within.bounds[0]), min(max(finite) + room, within.bounds[1])


def mark_neutral(draw_line: Callable[..., object], within: Range) -> None:
    """Draw a line at the value that means no difference, if the statistic has one."""
    if within.neutral is not None:
        draw_line(within.neutral, color="gray", linewidth=1, zorder=1)


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    """The caller's axes, or if there are none, those of a new figure of this size in inches."""
    return _new_row(1, size)[0] if ax is None else ax


def draw_panels(ax: "Axes | None", panels: Sequence[Panel], size: tuple[float, float]) -> "Axes":
    """Draw the panels side by side in a new figure, and return the axes of the first.

    If the caller gives axes, only the first panel is drawn, on those.
    """
    row = _new_row(len(panels), size) if ax is None else [ax]
    for draw, where in zip(panels, row, strict=False):
        draw(where)
    return row[0]


def _new_row(count: int, size: tuple[float, float]) -> list["Axes"]:
    """The axes of a new figure that has `count` panels side by side."""
    pyplot = checks.optional("matplotlib.pyplot", "plot", "Plotting")
    _, grid = pyplot.subplots(1, count, figsize=size, layout="constrained", squeeze=False)
    return list(grid[0])


def label_panel(ax: "Axes", **settings: object) -> None:
    """Give a finished panel its legend, and `settings` such as its labels, limits and title."""
    ax.set(**settings)
    ax.legend()


def literal(text: str) -> str:
    """Escape the dollar signs in a text, so that matplotlib will not read it as a formula."""
    return text.replace("$", r"\$")


def with_unit(label: str, unit: str | None) -> str:
    """An axis label that also gives the unit of the data, if they have one.

    That need not be the statistic's unit: a variance has its square, and a correlation has none.
    """
    return f"{label} (data in {unit})" if unit else label


def finding(label: str, estimate: float, low: float, high: float, level: float, digits: int = 2) -> str:
    """An estimate and its interval as a title, such as "mean = 4.52 (95%: 4.21 to 4.83)".

    The numbers are rounded to the decimal place that gives the half-width `digits` significant digits.
    """
    width = high / 2 - low / 2  # Halving first keeps the difference from overflowing.
    if 0 < width < math.inf:
        places = digits - 1 - math.floor(math.log10(width))
        estimate, low, high = (round(value, places) for value in (estimate, low, high))
    return literal(
        f"{label} = {show(estimate, width)} ({show_level(level)}: {show(low, width)} to {show(high, width)})"
    )
