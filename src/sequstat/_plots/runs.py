"""Pictures of a sequential run. Most are drawn from its trace, a table with one row for each look."""

from collections.abc import Sequence

import numpy as np

from .._base import Axes, Floats, Sizes, pd, sample_name, show_level
from . import Range, label_panel, limits_around, literal, mark_neutral


def _marker(trace: "pd.DataFrame") -> str | None:
    """A dot to mark each look, or None if there are so many looks that the dots would merge."""
    return "." if len(trace) < 60 else None


def _estimates(trace: "pd.DataFrame") -> Floats:
    """The estimate at each look. A list of statistics has numbered columns, and the first is taken."""
    return trace["estimate" if "estimate" in trace else "estimate_0"].to_numpy()


def _draw_intervals(ax: "Axes", trace: "pd.DataFrame", low: Floats, high: Floats, label: str) -> None:
    """Draw the estimates as a line inside the band of their intervals, and mark the last interval."""
    ax.fill_between(trace["n"], low, high, alpha=0.25, label=label)
    ax.vlines(trace["n"].iloc[-1], low[-1], high[-1], linewidth=None if len(trace) > 1 else 6, alpha=0.7)
    ax.plot(trace["n"], _estimates(trace), marker=_marker(trace), label="estimate")


def plot_narrowing(
    ax: "Axes", trace: "pd.DataFrame", label: str, level: float, within: Range, title: str, counted: str
) -> None:
    """Draw one statistic's interval at each look, cut at the statistic's bounds, and the target width.

    `counted` names what the horizontal axis counts.
    """
    center = _estimates(trace)
    width, target = trace["half_width"].to_numpy(), trace["target_half_width"].to_numpy()
    width = np.where(np.isfinite(width), width, np.nan)
    low, high = np.clip([center - width, center + width], *within.bounds)
    _draw_intervals(ax, trace, low, high, f"{show_level(level)} interval")
    for sign, name in ((1, "target width"), (-1, None)):
        if np.isfinite(edge := center[-1] + sign * target[-1]):
            ax.axhline(edge, color="black", linestyle="--", linewidth=1, label=name)
    last, (bottom, top) = np.fmax(width[-1], target[-1]), ax.get_ylim()
    if 0 < last < np.inf and np.isfinite(center[-1]):
        # Zoom in on the last interval, and let the early, wide ones run off the picture.
        bottom, top = max(bottom, center[-1] - 6 * last), min(top, center[-1] + 6 * last)
    ax.set_ylim(limits_around([bottom, top], 0.03, within))
    mark_neutral(ax.axhline, within)
    label_panel(ax, xlabel=counted, ylabel=literal(label), title=title)


def plot_verdict(
    ax: "Axes",
    trace: "pd.DataFrame",
    label: str,
    level: float,
    band: Sequence[float],
    title: str,
    within: Range,
    counted: str = "observations",
) -> None:
    """Draw the interval at each look against the threshold, whose lower and upper edges are in `band`.

    The picture is scaled to the later looks, so the early, wide intervals run off it. `counted` names what
    the horizontal axis counts.
    """
    center = _estimates(trace)
    ends = trace[["low", "high"]].to_numpy()
    shown = np.array([*band, *center[len(center) // 4 :], *ends[len(ends) // 2 :].ravel()])
    limits = limits_around(shown.tolist(), 0.25, within)
    room = limits[1] - limits[0]
    low, high = np.clip(ends, limits[0] - room, limits[1] + room).T
    mark_neutral(ax.axhline, within)
    _draw_intervals(ax, trace, low, high, f"{show_level(level)} interval, valid at every look")
    for edge, name in zip(band, ("threshold", None), strict=True):
        ax.axhline(edge, color="black", linestyle="--", linewidth=1, label=name)
    ax.locator_params(axis="x", integer=True)
    label_panel(ax, xlabel=counted, ylabel=literal(label), xlim=(0, None), ylim=limits, title=title)


def plot_timings(ax: "Axes", times: Floats, names: Sequence[str], unit: str) -> None:
    """Draw a histogram of each of two commands' times, which are the two rows of `times`.

    The slowest 1% of the times are put in the last bar, so that they do not squeeze the rest.
    """
    top = np.quantile(times, 0.99)
    edges = np.histogram_bin_edges(times.clip(max=top), bins=min(60, 8 + times.shape[1] // 3))
    for own, name, color in zip(times, names, ("C0", "C1"), strict=True):
        ax.hist(own.clip(max=top), edges.tolist(), alpha=0.5, label=literal(name), color=color)
        ax.axvline(own.mean(), color=color, linewidth=1.5)
    label_panel(ax, xlabel=f"time, {unit} (lines: the means)", ylabel="runs")


def plot_allocation(ax: "Axes", trace: "pd.DataFrame", sizes: Sizes) -> None:
    """Draw each sample's share of the observations at each look. `sizes` are the final sizes."""
    for k, size in enumerate(sizes):
        share = trace[f"n_{k}"] / trace["n"]
        ax.plot(trace["n"], share, marker=_marker(trace), label=f"{sample_name(k, len(sizes))}: {size:,}")
    title = f"{sample_name(int(np.argmax(sizes)), len(sizes))} got {max(sizes) / sum(sizes):.0%}"
    label_panel(ax, xlabel="observations", ylabel="share of the observations", ylim=(0, 1), title=title)
