"""Panels drawn from a run's trace."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.printing import sample_name, show_level
from .._base.types import Floats, Sizes
from . import literal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def _marker(trace: "pd.DataFrame") -> str | None:
    return "." if len(trace) < 60 else None


def plot_narrowing(
    ax: "Axes", trace: "pd.DataFrame", label: str, level: float, bounds: Floats, title: str
) -> None:
    """One statistic's interval at each look."""
    center = trace["estimate" if "estimate" in trace else "estimate_0"].to_numpy()
    width, target = trace["half_width"].to_numpy(), trace["target_half_width"].to_numpy()
    width = np.where(np.isfinite(width), width, np.nan)
    low, high = np.clip([center - width, center + width], bounds[0], bounds[1])
    ax.fill_between(trace["n"], low, high, alpha=0.25, label=f"{show_level(level)} interval")
    ax.vlines(trace["n"].iloc[-1], low[-1], high[-1])
    ax.plot(trace["n"], center, marker=_marker(trace), label="estimate")
    for sign, name in ((1, "target width"), (-1, None)):
        if np.isfinite(edge := center[-1] + sign * target[-1]):
            ax.axhline(edge, color="black", linestyle="--", linewidth=1, label=name)
    ax.set(xlabel="observations", ylabel=literal(label), title=title)
    if 0 < (last := np.fmax(width[-1], target[-1])) < np.inf and np.isfinite(center[-1]):
        bottom, top = ax.get_ylim()  # the first, wide intervals may run off the picture
        ax.set_ylim(max(bottom, center[-1] - 6 * last), min(top, center[-1] + 6 * last))
    ax.legend()


def plot_verdict(
    ax: "Axes",
    trace: "pd.DataFrame",
    label: str,
    level: float,
    band: Sequence[float],
    title: str,
    counted: str = "observations",
) -> None:
    """The interval closing in on a threshold. The first, wide ones run off the picture."""
    center = trace["estimate" if "estimate" in trace else "estimate_0"].to_numpy()
    ends = trace[["low", "high"]].to_numpy()
    shown = np.array([*band, *center[len(center) // 4 :], *ends[len(ends) // 2 :].ravel()])
    shown = shown[np.isfinite(shown)]
    room = 0.25 * np.ptp(shown) or 1.0
    limits = shown.min() - room, shown.max() + room
    low, high = np.clip(ends, limits[0] - room, limits[1] + room).T
    ax.fill_between(
        trace["n"], low, high, alpha=0.25, label=f"{show_level(level)} interval, valid at every look"
    )
    ax.vlines(trace["n"].iloc[-1], low[-1], high[-1])
    ax.plot(trace["n"], center, marker=_marker(trace), label="estimate")
    for edge, name in zip(band, ("threshold", None), strict=True):
        ax.axhline(edge, color="black", linestyle="--", linewidth=1, label=name)
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel=counted, ylabel=literal(label), xlim=(0, None), ylim=limits, title=title)
    ax.legend()


def plot_timings(ax: "Axes", times: Floats, names: Sequence[str], unit: str) -> None:
    """A histogram of each row. The slowest hundredth falls in the last bar, so as not to squeeze the rest."""
    top = np.quantile(times, 0.99)
    edges = np.histogram_bin_edges(times.clip(max=top), bins=min(60, 8 + times.shape[1] // 3))
    for own, name, color in zip(times, names, ("C0", "C1"), strict=True):
        ax.hist(own.clip(max=top), edges.tolist(), alpha=0.5, label=literal(name), color=color)
        ax.axvline(own.mean(), color=color, linewidth=1.5)
    ax.set(xlabel=f"time, {unit} (lines: the means)", ylabel="runs")
    ax.legend()


def _logarithmic_if_wide(ax: "Axes", values: Floats) -> None:
    values = values[np.isfinite(values) & (values > 0)]
    if len(values) and values.max() > 10 * values.min():
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, None)


def plot_semi_axis(ax: "Axes", trace: "pd.DataFrame", title: str) -> None:
    ax.plot(trace["n"], trace["half_width"], marker=_marker(trace), label="longest semi-axis")
    ax.plot(trace["n"], trace["target_half_width"], "k--", linewidth=1, label="target")
    ax.set(xlabel="observations", ylabel="half-width", title=title)
    _logarithmic_if_wide(ax, trace["half_width"].to_numpy())
    ax.legend()


def plot_share_of_target(ax: "Axes", trace: "pd.DataFrame", title: str) -> None:
    ratio = trace["half_width"] / trace["target_half_width"]
    ax.plot(trace["n"], ratio, marker=_marker(trace), label="the statistic furthest behind")
    ax.axhline(1, color="black", linestyle="--", linewidth=1, label="target")
    ax.set(xlabel="observations", ylabel="half-width over its target", title=title)
    _logarithmic_if_wide(ax, ratio.to_numpy())
    ax.legend()


def plot_allocation(ax: "Axes", trace: "pd.DataFrame", sizes: Sizes) -> None:
    for k, size in enumerate(sizes):
        share = trace[f"n_{k}"] / trace["n"]
        ax.plot(trace["n"], share, marker=_marker(trace), label=f"{sample_name(k, len(sizes))}: {size:,}")
    title = f"{sample_name(int(np.argmax(sizes)), len(sizes))} got {max(sizes) / sum(sizes):.0%}"
    ax.set(xlabel="observations", ylabel="share of the observations", ylim=(0, 1), title=title)
    ax.legend()
