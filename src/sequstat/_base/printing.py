"""Numbers and results as text."""

import math
from collections.abc import Sequence

import numpy as np

from . import checks
from .types import Names, Sizes, Value

#: The body of a printout: a label and its text on each line.
Lines = list[tuple[str, str]]


def as_text(title: str, lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in lines)])


def show(value: float, scale: float = 0.0) -> str:
    """Six significant digits, or as many more as it takes to resolve `scale` (a half-width, say)."""
    digits = 6
    if 0 < scale < abs(value) < math.inf:
        digits = min(17, max(6, 3 + math.ceil(math.log10(abs(value)) - math.log10(scale))))
    return f"{value:.{digits}g}"


def show_interval(low: float, high: float) -> str:
    scale = high / 2 - low / 2
    return f"[{show(low, scale)}, {show(high, scale)}]"


def show_level(level: float) -> str:
    return f"{100 * level:.10g}%"


def show_sizes(sizes: Sizes) -> str:
    parts = " + ".join(f"{n:,}" for n in sizes)
    return parts if len(sizes) == 1 else f"{sum(sizes):,} ({parts})"


def title_of(statistic: Names) -> str:
    return statistic if isinstance(statistic, str) else checks.plural(len(statistic), "statistic")


def estimate_lines(
    statistic: Names, estimate: Value, std_error: Value | None, interval: tuple[Value, Value], level: float
) -> Lines:
    """Each statistic's estimate, standard error and interval: three lines for one, a line each for a list."""
    interval_label = f"{show_level(level)} interval"
    if isinstance(statistic, str):
        low, high = map(float, interval)
        lines = [("estimate", show(float(estimate), high / 2 - low / 2))]
        if std_error is not None:
            lines.append(("standard error", show(float(std_error))))
        return [*lines, (interval_label, show_interval(low, high))]
    rows = np.array([estimate, std_error, *interval]).T.tolist()
    return [
        (name, f"{show(value, error)}, standard error {show(error)}, {interval_label} {show_interval(*ends)}")
        for name, (value, error, *ends) in zip(statistic, rows, strict=True)
    ]


def closing_lines(n_omitted: int, method: Names, warnings: Sequence[str], unit: str | None = None) -> Lines:
    """The lines on the unit, omitted rows, users' kernels and warnings."""
    lines = [("unit of data", unit)] if unit else []
    if n_omitted:
        lines.append(("omitted", f"{checks.plural(n_omitted, 'row')} with missing values"))
    methods = [method] if isinstance(method, str) else method
    if {"compiled", "python"} & set(methods):
        lines.append(("kernel", ", ".join(methods)))
    return lines + [("warning", message) for message in warnings]


def sample_name(index: int, n_samples: int) -> str:
    """How messages refer to a sample."""
    if n_samples == 1:
        return "the sample"
    ordinals = ("first", "second", "third", "fourth", "fifth")
    return f"the {ordinals[index]} sample" if index < len(ordinals) else f"sample number {index + 1}"
