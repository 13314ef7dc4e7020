"""Pictures of confidence intervals and confidence ellipses."""

from collections.abc import Sequence

import numpy as np

from .._base import Axes, Floats, Value
from . import Range, axes, finding, limits_around, literal, mark_neutral, with_unit


def plot_interval(
    ax: "Axes | None",
    label: str,
    estimate: Value,
    interval: tuple[Value, Value],
    level: float,
    unit: str | None,
    within: Range,
) -> "Axes":
    """Draw one estimate as a dot on its interval, with the numbers in the title."""
    ax = axes(ax, (6.4, 1.9))
    center, low, high = np.ravel([estimate, *interval]).tolist()
    limits = limits_around([low, center, high], 0.5, within)
    ax.plot(np.clip([low, high], *limits), [0, 0], linewidth=3)
    ax.plot([center], [0], "ko", clip_on=False)
    mark_neutral(ax.axvline, within)
    title = finding(label, center, low, high, level)
    ax.set(xlim=limits, yticks=[], xlabel=literal(with_unit(label, unit)), title=title)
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
