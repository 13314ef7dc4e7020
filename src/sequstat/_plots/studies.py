"""Pictures of a test's null distribution, and of a simulation study."""

from collections.abc import Sequence

import numpy as np

from .._base import Axes, Floats
from . import axes, label_panel, literal


def plot_null_law(
    ax: "Axes | None", edges: Floats, cdf: Floats, critical_value: float, statistic: float, title: str
) -> "Axes":
    """Draw a null distribution with the critical value and the observed statistic marked.

    `cdf` is the distribution function at the `edges`. The law is drawn as a histogram of the probabilities
    between them, since its density can be infinite.
    """
    ax = axes(ax)
    ax.stairs(np.diff(cdf) / np.diff(edges), edges, fill=True, alpha=0.4, label="null distribution")
    ax.axvline(critical_value, color="black", linestyle="--", linewidth=1, label="5% critical value")
    span = edges[-1] - edges[0]
    shown = float(np.clip(statistic, edges[0] - span, edges[-1] + span))
    label = f"statistic {statistic:.4g}"
    if shown != statistic:
        label += " (off the scale)"
    ax.axvline(shown, color="C3", linewidth=2, label=label)
    label_panel(ax, xlabel="statistic", ylabel="density", title=literal(title))
    return ax


def plot_rate(ax: "Axes", name: str, outcomes: Floats, nominal: float | None) -> None:
    """Draw a rate, such as the coverage, as it settles over the replications, and its `nominal` value.

    `outcomes` holds 0 or 1 for each replication. The first 5% of the running mean are too noisy to show.
    """
    runs = np.arange(1, len(outcomes) + 1)
    rate = outcomes.cumsum() / runs
    error = 2 * np.sqrt(rate * (1 - rate) / runs)
    start = len(outcomes) // 20
    low, high = np.clip([rate - error, rate + error], 0, 1)[:, start:]
    ax.fill_between(runs[start:], low, high, alpha=0.25, label="± 2 Monte Carlo errors")
    ax.plot(runs[start:], rate[start:])
    if nominal is not None:
        ax.axhline(nominal, color="black", linestyle="--", linewidth=1, label="nominal")
    label_panel(ax, xlabel="replications", ylabel=name, title=f"{name} is {rate[-1]:.1%}")


def plot_sizes(ax: "Axes", sizes: Floats) -> None:
    """Draw a histogram of the numbers of observations that the simulated runs used."""
    ax.hist(sizes, bins=min(25, len(np.unique(sizes))), alpha=0.6)
    ax.axvline(sizes.mean(), color="black", linewidth=1, label="mean")
    label_panel(
        ax, xlabel="observations used", ylabel="runs", title=f"a run takes {sizes.mean():,.0f} on average"
    )


def plot_costs(ax: "Axes", half_widths: Sequence[str], sizes: Sequence[int], title: str) -> None:
    """Draw a bar for the median number of observations that each half-width needs."""
    ax.bar_label(ax.bar(half_widths, sizes, alpha=0.6), [f"{n:,}" for n in sizes])
    ax.margins(y=0.1)
    ax.set(xlabel="half-width", ylabel="observations (median)", title=title)
