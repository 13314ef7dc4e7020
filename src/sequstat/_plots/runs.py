"""A sequential run: the interval narrowing, the region, and the allocation."""

from typing import Any

import numpy as np

from .._base import checks
from .._base.results import show_level
from . import literal


def plot_run(result: Any, ax: Any) -> Any:
    trace = result.trace
    if trace.empty:
        raise ValueError("the run has taken no look yet, so there is nothing to draw")
    several = np.size(result.estimate) > 1
    panels = [_plot_width if several else _plot_interval]
    if ax is None:
        panels += [_plot_region] * (several and bool(np.isfinite(result.region.semi_axes).all()))
        panels += [_plot_allocation] * (len(result.sizes) > 1)
        pyplot = checks.optional("matplotlib.pyplot", "plot", "Plotting")
        size = (2.2 + 4.2 * len(panels), 4.0)
        row = pyplot.subplots(1, len(panels), figsize=size, layout="constrained", squeeze=False)[1][0]
    else:
        row = [ax]
    for panel, where in zip(panels, row, strict=True):
        panel(result, trace, where)
    return row[0]


def _marker(trace: Any) -> str | None:
    return "." if len(trace) < 60 else None


def _title(result: Any) -> str:
    return f"n = {result.n:,}: {'precision reached' if result.converged else result.reason}"


def _plot_interval(result: Any, trace: Any, ax: Any) -> None:
    center = trace["estimate" if "estimate" in trace else "estimate_0"].to_numpy()
    width, target = trace["half_width"].to_numpy(), trace["target_half_width"].to_numpy()
    width = np.where(np.isfinite(width), width, np.nan)
    low, high = np.clip([center - width, center + width], *result._bounds[:, 0])
    ax.fill_between(
        trace["n"], low, high, alpha=0.25, label=f"{show_level(result.confidence_level)} interval"
    )
    ax.vlines(trace["n"].iloc[-1], low[-1], high[-1])
    ax.plot(trace["n"], center, marker=_marker(trace), label="estimate")
    for sign, label in ((1, "target width"), (-1, None)):
        if np.isfinite(edge := center[-1] + sign * target[-1]):
            ax.axhline(edge, color="black", linestyle="--", linewidth=1, label=label)
    ax.set(xlabel="observations", ylabel=literal(str(np.ravel(result.statistic)[0])), title=_title(result))
    ax.legend()


def _plot_width(result: Any, trace: Any, ax: Any) -> None:
    ax.plot(trace["n"], trace["half_width"], marker=_marker(trace), label="longest semi-axis")
    ax.plot(trace["n"], trace["target_half_width"], "k--", linewidth=1, label="target")
    ax.set(xlabel="observations", ylabel="half-width", ylim=(0, None), title=_title(result))
    ax.legend()


def _plot_region(result: Any, trace: Any, ax: Any) -> None:
    result.region.plot(ax)


def _plot_allocation(result: Any, trace: Any, ax: Any) -> None:
    for k, size in enumerate(result.sizes):
        ax.plot(
            trace["n"], trace[f"n_{k}"] / trace["n"], marker=_marker(trace), label=f"sample {k}: {size:,}"
        )
    ax.set(xlabel="observations", ylabel="share", ylim=(0, 1), title="allocation")
    ax.legend()
