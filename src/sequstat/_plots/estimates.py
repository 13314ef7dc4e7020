"""Fixed-sample intervals and ellipses."""

from typing import Any

import numpy as np

from .._base.results import show, show_interval, show_level
from . import axes, literal


def plot_interval(result: Any, ax: Any) -> Any:
    """Any result with one `statistic`, `estimate` and `interval`. An unbounded end runs off the picture."""
    ax = axes(ax, (6.4, 1.9))
    center, low, high = (float(np.ravel(value)[0]) for value in (result.estimate, *result.interval))
    finite = [value for value in (low, center, high) if np.isfinite(value)] or [0.0]
    margin = (max(finite) - min(finite)) / 2 or abs(finite[0]) / 10 or 1.0
    limits = min(finite) - margin, max(finite) + margin
    ax.plot(np.clip([low, high], *limits), [0, 0], linewidth=3)
    ax.plot([center], [0], "ko")
    level = show_level(result.confidence_level)
    title = f"{show(center, margin)}, {level} interval {show_interval(low, high)}"
    ax.set(xlim=limits, yticks=[], xlabel=literal(str(np.ravel(result.statistic)[0])), title=title)
    return ax


def plot_intervals(result: Any, ax: Any) -> Any:
    ax, places = axes(ax, (6.4, 1.2 + 0.4 * len(result.estimate))), -np.arange(len(result.estimate))
    ax.hlines(places, *result.interval, linewidth=3)
    ax.plot(result.estimate, places, "ko")
    ax.set_yticks(places, [literal(label) for label in result.statistic])
    ax.set(
        ylim=(places[-1] - 0.5, 0.5),
        title=f"{show_level(result.confidence_level)} intervals, each on its own",
    )
    return ax


def plot_region(region: Any, ax: Any, pair: tuple[int, int]) -> Any:
    chosen, t = list(pair), len(region.center)
    if len(set(chosen)) != 2 or not all(i in range(t) for i in chosen):
        raise ValueError(f"pair must name two of the region's {t} statistics, counted from 0, got {pair!r}")
    reach = region._reach[chosen]
    if not np.isfinite(reach).all():
        raise ValueError("the region is unbounded, so it cannot be drawn; collect more data")
    ax = axes(ax, (5.0, 4.4))
    angle = np.linspace(0, 2 * np.pi, 241)
    phase = np.arccos(np.clip(region._correlation[chosen[0], chosen[1]], -1, 1))
    x, y = region.center[chosen]
    outline = x + reach[0] * np.cos(angle), y + reach[1] * np.cos(angle + phase)
    ax.fill(*outline, alpha=0.25)
    ax.plot(*outline)
    ax.plot([x], [y], "k+")
    title = f"{show_level(region.confidence_level)} confidence region"
    xlabel, ylabel = (literal(region.statistic[i]) for i in chosen)
    ax.set(xlabel=xlabel, ylabel=ylabel, title=title + f": 2 of {t} statistics" * (t > 2))
    return ax
