"""Panels drawn from a run's trace."""

from typing import TYPE_CHECKING

import numpy as np

from .._base.printing import show_level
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
    ax.legend()


def plot_semi_axis(ax: "Axes", trace: "pd.DataFrame", title: str) -> None:
    ax.plot(trace["n"], trace["half_width"], marker=_marker(trace), label="longest semi-axis")
    ax.plot(trace["n"], trace["target_half_width"], "k--", linewidth=1, label="target")
    ax.set(xlabel="observations", ylabel="half-width", ylim=(0, None), title=title)
    ax.legend()


def plot_share_of_target(ax: "Axes", trace: "pd.DataFrame", title: str) -> None:
    ratio = trace["half_width"] / trace["target_half_width"]
    ax.plot(trace["n"], ratio, marker=_marker(trace), label="the statistic furthest behind")
    ax.axhline(1, color="black", linestyle="--", linewidth=1, label="target")
    ax.set(xlabel="observations", ylabel="half-width over its target", ylim=(0, None), title=title)
    ax.legend()


def plot_allocation(ax: "Axes", trace: "pd.DataFrame", sizes: Sizes) -> None:
    for k, size in enumerate(sizes):
        share = trace[f"n_{k}"] / trace["n"]
        ax.plot(trace["n"], share, marker=_marker(trace), label=f"sample {k}: {size:,}")
    ax.set(xlabel="observations", ylabel="share", ylim=(0, 1), title="allocation")
    ax.legend()
