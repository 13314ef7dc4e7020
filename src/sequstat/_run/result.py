"""The result of a sequential run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic

import numpy as np

from .._base import (
    UNLISTED,
    Floats,
    Lines,
    Names,
    Notice,
    Sizes,
    V,
    closing_lines,
    estimate_lines,
    show,
    show_sizes,
    title_of,
)
from .._design import DesignedResult
from .._plots import Panel, draw_panels, finding, with_unit
from .._plots.runs import plot_allocation, plot_narrowing, plot_semi_axis, plot_share_of_target, plot_verdict
from .._statistic import Region
from .ending import Ending
from .run import UsedCalls
from .schedule import TraceRow

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class SequentialResult(DesignedResult, Generic[V]):
    """The result of `sample_until` and `Monitor.result`.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval`
    have one entry each, and the intervals hold simultaneously.

    Attributes
    ----------
    statistic, estimate, std_error, confidence_level
        The estimate is NaN while the data give none.
    interval : (low, high)
        On convergence the estimate ± the target, kept inside the statistic's range. Otherwise the
        interval that the data support, which may be unbounded; with a threshold, one that holds at
        every look.
    half_width, target_half_width : float
        What the data support, and what was asked. For a list with one `half_width`, the region's longest
        semi-axis; otherwise those of the statistic that is furthest from its own target.
    converged : bool
    verdict : {"below", "above", "within"} or None
        Of `threshold`. None is undecided, which is no evidence that there is no difference.
    reason : {"precision", "decided", "exhausted", "max_n", "max_time", "constant", "interrupted", "running"}
    message : str
        The reason in words.
    n, sizes, n_omitted : int
        Observations used in all and per sample, and rows dropped on the way for missing values.
    projected_n : int or None
        The total that the target would take, if one can be foreseen.
    cost : float
        Σ costs·sizes.
    region : Region or None
        For a list of statistics.
    design, effective_n, n_warmup, n_clusters
        As for `Estimate`.
    rule, method, warnings
    unit : str or None
        Of the data, if they came with one. Durations are taken in seconds, "s".
    n_resumed : int or None
        How many of the n came from a state file. It is no part of `to_dict`, or of equality.
    """

    statistic: Names
    estimate: V
    std_error: V | None
    interval: tuple[V, V]
    confidence_level: float
    half_width: float
    target_half_width: float
    converged: bool
    reason: str
    message: str
    n: int
    sizes: Sizes
    n_omitted: int
    projected_n: int | None
    cost: float
    region: Region | None
    rule: str
    method: Names
    warnings: tuple[Notice, ...]
    _looks: tuple[TraceRow, ...]
    _passed: tuple[Floats, ...]  # see `Plan.passed`
    _relative: float | None  # relative_half_width
    _block: int
    _bounds: Floats
    _own_targets: Floats | None = None  # if each statistic has one
    unit: str | None = None
    n_resumed: int | None = field(default=None, metadata=UNLISTED)
    verdict: str | None = None
    threshold: float | tuple[float, float] | None = None
    _calls: Mapping[int, UsedCalls] | None = None
    _ending: Ending | None = None  # It is None only in a pickle of an earlier release.

    @property
    def observations(self) -> "pd.DataFrame | None":
        """What the functions of `source` gave, with each call's `seed` or `item`; None if there was none.

        The rows are in the order they count, those omitted for missing values included. Several sources
        add `sample`.
        """
        if self._calls is None:
            return None
        return _observations_frame(self._calls, max(len(self.sizes), len(self._calls)))

    @property
    def trace(self) -> "pd.DataFrame":
        """One row per look: `n`, `estimate`, `half_width` and `target_half_width`.

        Several samples add `n_0`, `n_1`, ...; a list has `estimate_0`, `estimate_1`, ... A threshold adds
        `low` and `high`, which hold at every look. Of a rule that
        looks after every row, the trace may hold only some of the looks.
        """
        c = len(self.sizes)
        parts = [np.array([[*row.sizes, *row.estimate, row.half_width, row.target] for row in self._looks])]
        for passed in self._passed:
            target = self._relative * abs(passed[:, c]) if self._relative else self.target_half_width
            parts.append(np.column_stack([passed, np.broadcast_to(target, len(passed))]))
        names = (
            [f"estimate_{i}" for i in range(np.size(self.estimate))]
            if np.ndim(self.estimate)
            else ["estimate"]
        )
        frame = _trace_frame(parts, c, names, self._block)
        if self.threshold is not None:
            ends = {
                self._block * sum(row.sizes): row.always or (-np.inf, np.inf) for row in reversed(self._looks)
            }
            frame[["low", "high"]] = np.array([ends[n] for n in frame["n"]]).reshape(-1, 2)
        return frame

    def to_frame(self) -> "pd.DataFrame":
        """One row per statistic, with its own half-width and target if it has them."""
        frame = super().to_frame()
        if self._own_targets is not None and self.region is not None:
            frame["half_width"] = self.region._half_widths
            frame["target_half_width"] = self._own_targets
        return frame

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the interval narrowing towards its target, and return the matplotlib axes.

        Without `ax`, further panels show the region of a list and the allocation of several samples.
        """
        trace = self.trace
        if trace.empty:
            raise ValueError("the run has taken no look yet, so there is nothing to draw")
        ending = self.message
        if self._ending is not None:
            ending = self._ending.opened(self._ending.brief_cause or self._ending.cause)
        title = f"{ending} at n = {self.n:,}" if self.converged else f"n = {self.n:,}: {ending}"
        panels: list[Panel] = []
        if self.region is not None and len(self.region.center) > 1:
            plot = plot_semi_axis if self._own_targets is None else plot_share_of_target
            panels.append(lambda ax: plot(ax, trace, title))
            if np.isfinite(self.region.semi_axes).all():
                panels.append(self.region.plot)
        else:
            panels.append(lambda ax: self._plot_one(ax, trace, title))
        if len(self.sizes) > 1 and not self._is_paired:
            panels.append(lambda ax: plot_allocation(ax, trace, self.sizes))
        return draw_panels(ax, panels, size=(2.2 + 4.2 * len(panels), 4.0))

    def _plot_one(self, ax: "Axes", trace: "pd.DataFrame", ending: str) -> None:
        name = self.statistic if isinstance(self.statistic, str) else self.statistic[0]
        level, label = self.confidence_level, with_unit(name, self.unit)
        estimate, low, high = np.ravel([self.estimate, *self.interval]).tolist()
        digits = 2 if self.threshold is None else 3  # a deciding interval ends very near its threshold
        title = f"{finding(name, estimate, low, high, level, digits)}\n{ending}"
        if self.threshold is None:
            plot_narrowing(ax, trace, label, level, self._bounds[:, 0], title)
        else:
            plot_verdict(ax, trace, label, level, np.broadcast_to(self.threshold, 2).tolist(), title)

    def _table(self) -> tuple[str, Lines]:
        level = self.confidence_level
        lines = estimate_lines(self.statistic, self.estimate, self.std_error, self.interval, level)
        if self.region is not None:
            lines.append(("semi-axes", ", ".join(map(show, self.region.semi_axes))))
        lines.append(("n", show_sizes(self.sizes)))
        lines += self._design_lines()
        if self.n_resumed is not None:
            lines.append(
                ("resumed", f"{self.n_resumed:,} from the state file, {self.n - self.n_resumed:,} new")
            )
        if self.threshold is not None:
            lines.append(("verdict", self.verdict or "undecided"))
        lines.append(("running" if self.reason == "running" else "stopped", self.message))
        if not self.converged and self.projected_n is not None:
            lines.append(("projected n", f"about {self.projected_n:,}"))
        lines += closing_lines(self.n_omitted, self.method, self.warnings, self.unit)
        return f"{title_of(self.statistic)} ({self.rule} rule)", lines


def _observations_frame(each: Mapping[int, UsedCalls], n_sources: int) -> "pd.DataFrame":
    import pandas as pd

    records = []
    for k, calls in each.items():
        for argument, (rows, texts, _) in zip(calls.arguments, calls.outcomes, strict=True):
            width = rows.values.shape[1]
            names = rows.names or (["value"] if width == 1 else [f"value_{j}" for j in range(width)])
            origin = ({"sample": k} if n_sources > 1 else {}) | {calls.kind: argument}
            for row in rows.values.tolist():
                returned = dict(zip(names, row, strict=True)) | dict(texts)
                renamed = {f"{key}_returned" if key in origin else key: one for key, one in returned.items()}
                records.append(origin | renamed)
    return pd.DataFrame(records)


def _trace_frame(
    parts: Sequence[Floats], n_samples: int, estimate_names: Sequence[str], block: int
) -> "pd.DataFrame":
    """From arrays whose rows hold the sizes, the estimates, the half-width and the target.

    Where several rows have the same n, the first given is kept.
    """
    import pandas as pd

    table = np.vstack([part.reshape(-1, n_samples + len(estimate_names) + 2) for part in parts])
    sizes = block * table[:, :n_samples].astype(int)
    n, kept = np.unique(sizes.sum(axis=1), return_index=True)
    columns = {"n": n}
    if n_samples > 1:
        columns |= {f"n_{k}": sizes[kept, k] for k in range(n_samples)}
    names = [*estimate_names, "half_width", "target_half_width"]
    return pd.DataFrame(columns | dict(zip(names, table[kept, n_samples:].T, strict=True)))
