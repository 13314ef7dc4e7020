"""Pictures of confidence intervals and confidence ellipses."""

from collections.abc import Sequence

import numpy as np

from .._base import Axes, Floats, Value, show_level
from . import axes, finding, literal, with_unit

#: A forest plot names at most this many of its rows, so that the names do not overlap.
_MAX_LABELS = 60


def _limits(values: Sequence[float], margin: float) -> tuple[float, float]:
    """Axis limits around the finite values, with a `margin` that is a share of their range on each side.

    An infinite end of an interval therefore runs off the picture.
    """
    finite = [value for value in values if np.isfinite(value)] or [0.0]
    room = margin * (max(finite) - min(finite))
    if room == 0:  # The values are all equal, so their size must set the scale, unless that is 0 too.
        room = abs(finite[0]) / 10 or 1.0
    return min(finite) - room, max(finite) + room


def plot_interval(
    ax: "Axes | None",
    label: str,
    estimate: Value,
    interval: tuple[Value, Value],
    level: float,
    unit: str | None,
) -> "Axes":
    """Draw one estimate as a dot on its interval, with the numbers in the title."""
    ax = axes(ax, (6.4, 1.9))
    center, low, high = np.ravel([estimate, *interval]).tolist()
    limits = _limits([low, center, high], 0.5)
    ax.plot(np.clip([low, high], *limits), [0, 0], linewidth=3)
    ax.plot([center], [0], "ko")
    title = finding(label, center, low, high, level)
    ax.set(xlim=limits, yticks=[], xlabel=literal(with_unit(label, unit)), title=title)
    return ax


def plot_intervals(
    ax: "Axes | None",
    labels: Sequence[str],
    estimates: Value,
    interval: tuple[Value, Value],
    level: float,
    unit: str | None,
) -> "Axes":
    """Draw several estimates on their intervals, one below another, with the numbers beside each."""
    ax = axes(ax, (8.0, 1.2 + 0.4 * len(labels)))
    places = -np.arange(len(labels))
    limits = _limits(np.ravel([estimates, *interval]).tolist(), 0.1)
    ax.hlines(places, *np.clip(np.array(interval), *limits), linewidth=3)
    ax.plot(estimates, places, "ko")
    each = zip(labels, *np.array([estimates, *interval]).tolist(), strict=True)
    ax.set_yticks(places, [finding(label, center, low, high, level) for label, center, low, high in each])
    title = f"{show_level(level)} intervals, each on its own"
    ax.set(xlim=limits, ylim=(places[-1] - 0.5, 0.5), xlabel=with_unit("estimate", unit), title=title)
    return ax


def plot_forest(
    ax: "Axes | None",
    labels: Sequence[str],
    estimates: Floats,
    lows: Floats,
    highs: Floats,
    level: float,
    what: str,
    unit: str | None,
    by: Sequence[str],
) -> "Axes":
    """Draw each group's estimate of `what` on its interval. One without an interval gets a hollow dot."""
    step = -(-len(labels) // _MAX_LABELS)
    ax = axes(ax, (7.0, 1.5 + 0.26 * min(len(labels), _MAX_LABELS)))
    places = -np.arange(len(labels))
    limits = _limits(np.ravel([estimates, lows, highs]).tolist(), 0.08)
    is_bare = np.isnan(lows)
    width, size = (2.5, 5.0) if step == 1 else (0.6, 1.5)
    ax.hlines(places[~is_bare], *np.clip([lows[~is_bare], highs[~is_bare]], *limits), linewidth=width)
    ax.plot(estimates[~is_bare], places[~is_bare], "ko", markersize=size)
    ax.plot(estimates[is_bare], places[is_bare], "ko", markersize=size, markerfacecolor="white")
    names = [f"{label} (no interval)" if bare else label for label, bare in zip(labels, is_bare, strict=True)]
    ax.set_yticks(places[::step], list(map(literal, names[::step])))
    ax.grid(axis="x", alpha=0.3)
    ax.set(
        xlim=limits,
        ylim=(places[-1] - 0.6, 0.6),
        xlabel=literal(with_unit(what, unit)),
        ylabel=literal(", ".join(by)),
        title=f"{show_level(level)} intervals, each on its own",
    )
    return ax


def plot_ellipse(
    ax: "Axes | None",
    labels: Sequence[str],
    center: Floats,
    half_widths: Floats,
    correlation: float,
    limits: Floats,
    title: str,
) -> "Axes":
    """Draw the confidence ellipse of two statistics.

    `half_widths` says how far the ellipse reaches from its center along each axis. `limits` has the lowest
    values of the two statistics in its first row and the highest in its second, and the ellipse is cut there.
    """
    ax = axes(ax, (5.0, 4.4))
    angle = np.linspace(0, 2 * np.pi, 241)
    # Two cosines trace an ellipse whose correlation is the cosine of the difference in their phases.
    phase = np.arccos(np.clip(correlation, -1, 1))
    x, y = center
    ellipse = center + half_widths * np.cos([angle, angle + phase]).T
    outline = np.clip(ellipse, *limits).T
    ax.fill(*outline, alpha=0.25, label="holds both true values")
    ax.plot(*outline)
    ax.plot([x], [y], "k+", label=f"estimate ({x:.4g}, {y:.4g})")
    ax.margins(0.2, 0.3)
    ax.legend(loc="upper right")
    ax.set(xlabel=literal(labels[0]), ylabel=literal(labels[1]), title=title)
    return ax
