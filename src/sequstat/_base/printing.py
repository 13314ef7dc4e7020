"""Writing numbers and results as text."""

import html
import math
from collections.abc import Collection, Sequence

from . import checks
from .types import Names, Sizes, Value

#: A number is shown with this many significant digits, unless its precision calls for more.
_USUAL_DIGITS = 6
#: A precise number gets enough digits to show about this many of its half-width. Otherwise the two ends of a
#: narrow interval could look the same.
_DIGITS_OF_SCALE = 3
#: A message shows at most this many characters of a cell, so that a long one does not bury the advice.
_MAX_QUOTED = 40

#: The body of a printout: a label and its text on each line.
Lines = list[tuple[str, str]]
#: A table within a printout: the cells of each row, with the heading first.
Grid = list[list[str]]


def grid_lines(grid: Grid, numeric: Collection[int]) -> Lines:
    """A table as lines of a printout. Its `numeric` columns are aligned on the right."""
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]

    def aligned(row: list[str]) -> str:
        each = [
            row[j].rjust(width) if j in numeric else row[j].ljust(width) for j, width in enumerate(widths)
        ]
        return "  ".join(each[1:]).rstrip()

    return [(row[0], aligned(row)) for row in grid]


def as_text(title: str, lines: Lines) -> str:
    """A printout: the title, and below it the lines with their texts aligned."""
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {text}".rstrip() for label, text in lines)])


def as_html(title: str, grid: Grid, lines: Lines) -> str:
    """A printout as an HTML table, with the rows of any `grid` above the `lines`."""

    def row(heads: Sequence[str], cells: Sequence[str], span: int = 1) -> str:
        left = 'style="text-align:left"'
        parts = [f"<th {left}>{html.escape(head)}</th>" for head in heads]
        parts += [f'<td colspan="{span}" {left}>{html.escape(cell)}</td>' for cell in cells]
        return f"<tr>{''.join(parts)}</tr>"

    rows = [row(heading, ()) for heading in grid[:1]] + [row(cells[:1], cells[1:]) for cells in grid[1:]]
    rows += [row([label], [text], len(grid[0]) - 1 if grid else 1) for label, text in lines]
    return f"<table><caption>{html.escape(title)}</caption>{''.join(rows)}</table>"


def show(value: float, scale: float = 0.0) -> str:
    """A number as text, with enough digits to show a difference of the size `scale`, such as a half-width."""
    digits = _USUAL_DIGITS
    if 0 < scale < abs(value) < math.inf:
        needed = _DIGITS_OF_SCALE + math.ceil(math.log10(abs(value)) - math.log10(scale))
        digits = min(max(digits, needed), 17)  # A float holds no more than 17 digits.
    return f"{value:.{digits}g}"


def show_interval(low: float, high: float) -> str:
    scale = high / 2 - low / 2
    return f"[{show(low, scale)}, {show(high, scale)}]"


def show_level(level: float) -> str:
    """A confidence level as a percentage, such as "95%"."""
    return f"{100 * level:.10g}%"


def show_rough_level(level: float) -> str:
    """A level that may have been worked out, such as "99.49%". Its chance of missing keeps two digits."""
    decimals = max(1, 1 - math.floor(math.log10(100 * (1 - level)))) if level < 1 else 0
    return f"{round(100 * level, decimals):.15g}%"


def show_sizes(sizes: Sizes) -> str:
    """The total size, followed by each sample's if there are several, as in "30 (10 + 20)"."""
    parts = " + ".join(f"{n:,}" for n in sizes)
    return parts if len(sizes) == 1 else f"{sum(sizes):,} ({parts})"


def title_of(statistic: Names) -> str:
    """The name of a single statistic, or for a list, words such as "3 statistics"."""
    return statistic if isinstance(statistic, str) else checks.plural(len(statistic), "statistic")


def estimate_lines(
    estimate: Value, std_error: Value | None, interval: tuple[Value, Value], level: float
) -> Lines:
    """The lines with a single statistic's estimate, standard error and interval."""
    low, high = map(float, interval)
    lines = [("estimate", show(float(estimate), high / 2 - low / 2))]
    if std_error is not None:
        lines.append(("standard error", show(float(std_error))))
    return [*lines, (f"{show_level(level)} interval", show_interval(low, high))]


def closing_lines(n_omitted: int, method: Names, warnings: Sequence[str], unit: str | None = None) -> Lines:
    """The last lines of a printout: the unit, omitted rows, how a user's kernel ran, and the warnings."""
    lines = [("unit of data", unit)] if unit else []
    if n_omitted:
        lines.append(("omitted", f"{checks.plural(n_omitted, 'row')} with missing values"))
    methods = [method] if isinstance(method, str) else method
    if {"compiled", "python"} & set(methods):
        lines.append(("kernel", ", ".join(methods)))
    return lines + [("warning", message) for message in warnings]


def sample_lines(names: Sequence[str]) -> Lines:
    """The lines that name the samples in their order, and so say which is first."""
    labels = {1: ["sample"], 2: ["first", "second"]}.get(len(names))
    return list(zip(labels or [f"sample {k}" for k in range(len(names))], names, strict=True))


def quoted(text: str) -> str:
    """Quote a cell for a message, cutting it short and escaping its control characters."""
    return repr(str(text) if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "…")


def sample_name(index: int, n_samples: int) -> str:
    """What messages call the sample with this index, such as "the second sample"."""
    if n_samples == 1:
        return "the sample"
    ordinals = ("first", "second", "third", "fourth", "fifth")
    return f"the {ordinals[index]} sample" if index < len(ordinals) else f"sample number {index + 1}"
