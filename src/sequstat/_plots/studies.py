"""A test's null distribution, and a simulation study."""

from typing import Any

import numpy as np

from .._base import checks
from . import axes, literal


def plot_test(result: Any, ax: Any) -> Any:
    """The law as a histogram of exact probabilities: its density can be infinite."""
    ax, law = axes(ax), result.null_distribution
    low, high = law.ppf(0.002), law.isf(0.002)
    edges = (
        np.linspace(low, high, 81 if result.n_resamples is None else 31)
        if low < high
        else low + np.array([-0.5, 0.5])
    )
    ax.stairs(
        np.diff(law.cdf(edges)) / np.diff(edges), edges, fill=True, alpha=0.4, label="null distribution"
    )
    ax.axvline(
        result.critical_value(0.05), color="black", linestyle="--", linewidth=1, label="5% critical value"
    )
    span = edges[-1] - edges[0]
    shown = float(np.clip(result.statistic, low - span, high + span))
    label = f"statistic {result.statistic:.4g}" + " (off the scale)" * (shown != result.statistic)
    ax.axvline(shown, color="C3", linewidth=2, label=label)
    title = f"{result.test} test of {literal(result.kernel)}: p = {result.pvalue:.3g}"
    ax.set(xlabel="statistic", ylabel="density", title=title)
    ax.legend()
    return ax


def plot_study(study: Any, ax: Any) -> Any:
    frame = study.to_frame()
    panels = [_plot_rate] * ("covered" in frame or "rejected" in frame)
    panels += [_plot_sizes] * ("n" in frame and (frame["n"].nunique() > 1 or not panels))
    if not panels:
        raise ValueError("the study has no coverage, rejection rate or sample size to draw")
    if ax is not None:
        panels[0](study, frame, ax)
        return ax
    pyplot = checks.optional("matplotlib.pyplot", "plot", "Plotting")
    row = pyplot.subplots(
        1, len(panels), figsize=(5 * len(panels), 3.8), layout="constrained", squeeze=False
    )[1][0]
    for panel, where in zip(panels, row, strict=True):
        panel(study, frame, where)
    return row[0]


def _plot_rate(study: Any, frame: Any, ax: Any) -> None:
    covers = "covered" in frame
    name, nominal = ("coverage", study.confidence_level) if covers else ("rejection rate", study.alpha)
    runs = np.arange(1, len(frame) + 1)
    rate = frame["covered" if covers else "rejected"].to_numpy(float).cumsum() / runs
    error, start = 2 * np.sqrt(rate * (1 - rate) / runs), len(frame) // 20
    band = np.clip([rate - error, rate + error], 0, 1)[:, start:]
    ax.fill_between(runs[start:], *band, alpha=0.25, label="± 2 Monte Carlo errors")
    ax.plot(runs[start:], rate[start:])
    if nominal is not None:
        ax.axhline(nominal, color="black", linestyle="--", linewidth=1, label="nominal")
    ax.set(xlabel="replications", ylabel=name, title=f"{name} {rate[-1]:.3f}")
    ax.legend()


def _plot_sizes(study: Any, frame: Any, ax: Any) -> None:
    ax.hist(frame["n"], bins=min(25, frame["n"].nunique()), alpha=0.6)
    ax.axvline(study.mean_n, color="black", linewidth=1)
    ax.set(xlabel="observations used", ylabel="runs", title=f"mean N = {study.mean_n:,.0f}")
