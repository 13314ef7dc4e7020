"""Pictures, drawn from plain values. matplotlib is imported only when one is drawn."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from .._base import checks
from .._base.printing import show, show_level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panel = Callable[["Axes"], object]


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.0)) -> "Axes":
    """The caller's axes, or new ones."""
    return _new_row(1, size)[0] if ax is None else ax


def draw_panels(ax: "Axes | None", panels: Sequence[Panel], size: tuple[float, float]) -> "Axes":
    """The first panel on the caller's axes, or else all of them side by side. Returns the first's axes."""
    row = _new_row(len(panels), size) if ax is None else [ax]
    for draw, where in zip(panels, row, strict=False):
        draw(where)
    return row[0]


def _new_row(count: int, size: tuple[float, float]) -> list["Axes"]:
    pyplot = checks.optional("matplotlib.pyplot", "plot", "Plotting")
    _, grid = pyplot.subplots(1, count, figsize=size, layout="constrained", squeeze=False)
    return list(grid[0])


def literal(text: str) -> str:
    """Text that matplotlib will not read as a formula."""
    return text.replace("$", r"\$")


def with_unit(label: str, unit: str | None) -> str:
    """The unit is the data's: a variance has its square, and a correlation none."""
    return f"{label} (data in {unit})" if unit else label


def finding(label: str, estimate: float, low: float, high: float, level: float, digits: int = 2) -> str:
    """An estimate and its interval, to so many digits of the half-width."""
    width = high / 2 - low / 2
    if 0 < width < math.inf:
        places = digits - 1 - math.floor(math.log10(width))
        estimate, low, high = (round(value, places) for value in (estimate, low, high))
    return literal(
        f"{label} = {show(estimate, width)} ({show_level(level)}: {show(low, width)} to {show(high, width)})"
    )
