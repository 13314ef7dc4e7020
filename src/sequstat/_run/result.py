"""The result of a sequential run, with its tables, its printout and its plot."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from .._base import (
    UNLISTED,
    Axes,
    Floats,
    Lines,
    Message,
    Names,
    Notice,
    Sizes,
    V,
    closing_lines,
    pd,
    show_level,
)
from .._catalog.statistics import make_statistic
from .._plots import Panel, draw_panels, finding, with_unit
from .._plots.lists import ForestRow, forest_height, plot_forest
from .._plots.runs import plot_allocation, plot_narrowing, plot_verdict
from .._statistic import JOINT, Region, StatisticsResult, Threshold
from .ending import Ending
from .observations import failure_lines, n_dropped, observations_frame, resumed_lines
from .run import UsedCalls
from .schedule import TraceRow

#: A printout mentions cheaper intervals if the region costs this many times as much. A smaller saving is not
#: worth a line.
_NOTABLE_COST = 1.5


@dataclass(frozen=True, eq=False, repr=False)
class SequentialResult(StatisticsResult, Generic[V]):
    """The result of a run, from `sample_until` or `Monitor.result`.

    For a list of statistics, `statistic`, `estimate`, `std_error`, `method` and both ends of `interval` have
    one entry for each statistic. So do `threshold` and `verdict`, if the run had thresholds and the list has
    more than one statistic.

    Attributes
    ----------
    statistic : str or tuple of str
        The name of the statistic.
    estimate : float or ndarray
        The statistic's value on the observations that were used. It is NaN if it is not yet defined on them.
    std_error : float, ndarray or None
        The standard error of the estimate. If the data or the rule give none, it is None, or NaN in a list of
        statistics.
    interval : (low, high)
        The confidence interval. If a single statistic has reached its precision, the interval is the estimate
        ± the target, cut off at the values that the statistic can take. (Geertsema's rule gives its own ends
        instead.) If the run ended early, it is the wider interval that the data support, which may be
        unbounded. A run with a threshold gives an interval that is valid whenever the run stops, unless it
        stopped by reaching its precision.
    confidence_level : float
        The confidence level that you asked for.
    half_width : float
        The half-width that the data support, which the run compares with `target_half_width`. For a `region`
        with a single target, it is the distance from the ellipsoid's centre to its furthest point. If each
        statistic of a list has its own target, it is the half-width of the statistic that is furthest from
        its target, in proportion.
    target_half_width : float
        The half-width that you asked for. A relative target is converted to the unit of the estimate. It is
        NaN if you gave only a threshold.
    converged : bool
        True if the run reached its precision or gave a verdict.
    reason : str
        Why the run ended.

        - "precision": the interval was narrow enough.
        - "decided": the run gave a verdict.
        - "exhausted": the data ran out.
        - "max_n" or "max_time": the run met that limit.
        - "constant": the data did not vary, so their precision could not be judged.
        - "interrupted": Ctrl-C or an exception cut the run short.
        - "running": the run of a `Monitor` has not ended yet.

    message : str
        The reason in words, with anything that kept the run from its aim.
    threshold : float, (low, high) or None
        The threshold or band that you gave, if any.
    verdict : {"below", "above", "within"} or None
        Where the true value lies in relation to `threshold`. It is None if there was no threshold, or if the
        run is undecided. An undecided run does not show that the true value equals the threshold.
    n : int
        The number of observations that were used, in all the samples together. A pair counts as two.
    sizes : tuple of int
        The number of observations that were used from each sample.
    n_omitted : int
        The number of rows that were dropped for missing values or failed calls. They do not count in `n`.
    n_failed : int
        The number of calls that failed in every attempt, and that ``on_failure`` dropped or gave a value.
    n_resumed : int or None
        How many of the `n` observations `sample_until` took from a state file, or None if it did not resume.
        It is left out of `to_dict`, and is ignored when results are compared.
    projected_n : int or None
        The total number of observations that the run is expected to need, or None if that cannot be foreseen.
        It equals `n` once the run has converged.
    cost : float
        The total cost of the observations, by the ``costs`` that you gave. Without those it equals `n`.
    region : Region or None
        The confidence ellipsoid of a list of statistics, if `joint` is "region". Otherwise it is None.
    joint : {"region", "intervals", "none"} or None
        What the confidence level of a list refers to: one ellipsoid, all the intervals at once, or each
        interval on its own. It is None for a single statistic.
    design : str
        How the rows were drawn. It is "independent", or one or more of "paired", "clustered", "serial" and
        "finite", separated by commas.
    n_warmup : int
        The number of rows that were dropped as warm-up from the start of a series. They still count in `n`.
        If each statistic of a list has its own warm-up, it is the longest.
    n_clusters : int or None
        The number of clusters that were used, or None if the rows are not clustered.
    effective_n : float or None
        The effective sample size: the number of independent rows that would give the same standard error. It
        is None if the data cannot tell. For a list, it is the smallest among the statistics that have a
        target or a threshold.
    rule : str
        The name of the stopping rule.
    method : str or tuple of str
        How the statistic was computed. It is "fast" for a built-in algorithm. For your own kernel, it is
        "compiled" if numba ran it, and "python" otherwise.
    warnings : tuple of str
        Any reasons to doubt the interval. Each string also has a ``code``, under which :doc:`/docs/warnings`
        gives its cause and remedy.
    unit : str or None
        The unit of the data, if they came with one. Durations are converted to seconds, "s".
    samples : tuple of str or None
        The names of the samples in their order, if you compared groups or columns of a data frame.

    See Also
    --------
    sample_until : Make a run.
    Estimate : The result for a sample of fixed size.

    Examples
    --------
    These 100 observations run out before the precision is reached.

    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(1).normal(5, 1, 100)
    >>> run = su.sample_until("mean", x, half_width=0.1)
    >>> run.converged, run.reason
    (False, 'exhausted')
    >>> round(run.half_width, 3), run.projected_n
    (0.185, 299)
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
    #: The looks that the run took.
    _looks: tuple[TraceRow, ...]
    #: Some of the looks that the rule skipped since they could not end the run. See `Plan.passed`.
    _passed: tuple[Floats, ...]
    #: The first statistic's `relative_half_width`, if one was given.
    _relative: float | None
    #: The number of rows in each block mean, which is 1 without `block_means`.
    _block: int
    #: The lowest and highest possible values of each statistic.
    _bounds: Floats
    #: The target of each statistic, if each has its own.
    _own_targets: Floats | None = None
    unit: str | None = None
    n_resumed: int | None = field(default=None, metadata=UNLISTED)
    verdict: Any = None
    threshold: Any = None
    n_failed: int = 0
    #: The half-width that the data support for each statistic, and its target as it was asked for.
    _half_widths: Floats | None = None
    _targets: tuple[str, ...] = ()
    _asked_for_region: bool = False
    #: At most how many times the observations the region took that ``joint="intervals"`` would.
    _region_cost: float = 1.0
    #: The calls that were used, by the number of their source.
    _calls: Mapping[int, UsedCalls] | None = None
    _ending: Ending | None = None  # It is None only in a pickle of an earlier release.

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickled result. In an older one, only a built-in name shows that it is of differences."""
        super().__setstate__(state)
        if self._is_paired and "_is_of_differences" not in state:
            with contextlib.suppress(ValueError):
                vars(self)["_is_of_differences"] = make_statistic(self.statistic).layout.n_samples == 1

    @property
    def observations(self) -> "pd.DataFrame | None":
        """A data frame of the calls that the run used, or None if none of its sources came from `source`.

        Each row has what the function returned, and the ``seed`` or ``item`` that it was called with. With
        several sources, the column ``sample`` says which one was called. Each source's rows are in the order
        in which the run took them, and include any that were omitted for missing values. If a call failed,
        the column ``error`` says why, and its row has the values that ``on_failure`` gave it.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> waits = su.source(lambda seed: np.random.default_rng(seed).exponential(), rng=0)
        >>> su.sample_until("mean", waits, half_width=0.3).observations.head(3).round(3)
                 seed  value
        0  2024942975  0.819
        1   679328862  0.678
        2  1551218897  2.048
        """
        if self._calls is None:
            return None
        return observations_frame(self._calls, max(len(self.sizes), len(self._calls)))

    @property
    def trace(self) -> "pd.DataFrame":
        """A data frame that shows how the run went, with a row for each time that it looked at the data.

        The columns are ``n``, ``estimate``, ``half_width`` and ``target_half_width``. With several samples,
        ``n_0``, ``n_1`` and so on give their sizes. A list of statistics has ``estimate_0``, ``estimate_1``
        and so on. A single statistic with a threshold also has ``low`` and ``high``, the ends of the interval
        that was compared with the threshold. If the rule looks after every observation, the table may hold
        only some of its looks.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 1000)
        >>> su.sample_until("mean", x, half_width=0.1).trace.tail(3).round(3)
             n  estimate  half_width  target_half_width
        4  255     4.903       0.116                0.1
        5  339     4.894       0.100                0.1
        6  345     4.890       0.099                0.1
        """
        n_samples = len(self.sizes)
        parts = [np.array([[*row.sizes, *row.estimate, row.half_width, row.target] for row in self._looks])]
        for passed in self._passed:
            target = self._relative * abs(passed[:, n_samples]) if self._relative else self.target_half_width
            parts.append(np.column_stack([passed, np.broadcast_to(target, len(passed))]))
        names = (
            [f"estimate_{i}" for i in range(np.size(self.estimate))]
            if np.ndim(self.estimate)
            else ["estimate"]
        )
        frame = _trace_frame(parts, n_samples, names, self._block)
        if self.threshold is not None and not self._is_a_gate:
            # The looks are reversed so that the first at each n is kept, as in the rest of the table.
            ends = {
                self._block * sum(row.sizes): row.always or (-np.inf, np.inf) for row in reversed(self._looks)
            }
            frame[["low", "high"]] = np.array([ends[n] for n in frame["n"]]).reshape(-1, 2)
        return frame

    def to_frame(self) -> "pd.DataFrame":
        """Return the result as a data frame, with a row for each statistic.

        Returns
        -------
        pandas.DataFrame
            A column for each field of `to_dict`, with ``low`` and ``high`` in place of ``interval``. If each
            statistic has its own target, ``half_width`` and ``target_half_width`` are that statistic's own.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 1000)
        >>> run = su.sample_until(["mean", "sd"], x, half_width=[0.2, 0.1], joint="intervals")
        >>> run.to_frame()[["statistic", "estimate", "low", "high", "target_half_width"]].round(2)
          statistic  estimate   low  high  target_half_width
        0      mean      4.91  4.81  5.02                0.2
        1        sd      0.92  0.82  1.02                0.1
        """
        frame = super().to_frame()
        if self._own_targets is not None:
            frame["half_width"] = self._half_widths if self.region is None else self.region._half_widths
            frame["target_half_width"] = np.where(np.isfinite(self._own_targets), self._own_targets, np.nan)
        return frame

    @property
    def _is_a_gate(self) -> bool:
        """Whether the run has thresholds for a list of several statistics."""
        return self.threshold is not None and len(self._labels) > 1

    @property
    def _slowest(self) -> str | None:
        """The name of the statistic of a list that kept the run going for longest."""
        positions = (row.slowest for row in reversed(self._looks) if row.slowest is not None)
        return next((self._names()[i] for i in positions), None)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw how the interval narrowed during the run, or a forest plot for a list of statistics.

        If the run had several samples that are not paired, a further panel shows how it divided its
        observations among them. If you gave ``joint="region"``, another shows the confidence ellipse.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes on which to draw the first panel; the others are then left out. By default a new figure
            is made, with all the panels.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the first panel. Save the picture with ``ax.figure.savefig(path)``.

        Raises
        ------
        ValueError
            If the run has not yet looked at its data.
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> x = np.random.default_rng(1).normal(5, 1, 1000)
        >>> ax = su.sample_until("mean", x, half_width=0.1).plot()
        >>> print(ax.get_title())
        mean = 4.89 (95%: 4.79 to 4.99)
        precision reached (±0.1) at n = 345
        """
        trace = self.trace
        if trace.empty:
            raise ValueError("the run has taken no look at its data yet, so there is nothing to draw")
        ending = self.message  # A result that an earlier release pickled has no `_ending`.
        if self._ending is not None:
            ending = self._ending.opened(self._ending.brief_cause or self._ending.cause)
        size = self._shown_n(self.sizes, self.n)
        size = size if self._counts_pairs(self.sizes) else f"n = {size}"
        title = f"{ending} at {size}" if self.converged else f"{size}: {ending}"
        count = len(self._labels)
        panels: list[Panel] = [
            lambda ax: (self._plot_list if count > 1 else self._plot_one)(ax, trace, title)
        ]
        if count > 1 and self._asked_for_region and self.region and np.isfinite(self.region.semi_axes).all():
            panels.append(self.region.plot)
        if len(self.sizes) > 1 and not self._is_paired:
            panels.append(lambda ax: plot_allocation(ax, trace, self.sizes))
        if count == 1:
            return draw_panels(ax, panels, size=(2.2 + 4.2 * len(panels), 4.0))
        return draw_panels(ax, panels, size=(4.0 + 4.6 * len(panels), max(forest_height(count), 3.2)))

    def _forest_rows(self) -> list[ForestRow]:
        """The rows of a list's forest plot, with their targets and thresholds."""
        count = len(self._labels)
        targets = np.full(count, self.target_half_width) if self._own_targets is None else self._own_targets
        targets = np.where(np.isfinite(targets), targets, np.nan)
        thresholds = self.threshold if self._is_a_gate else [None] * count
        return [
            row._replace(target=target, threshold=[] if threshold is None else np.unique(threshold).tolist())
            for row, target, threshold in zip(super()._forest_rows(), targets, thresholds, strict=True)
        ]

    def _plot_list(self, ax: "Axes", trace: "pd.DataFrame", ending: str) -> None:
        """Draw each statistic's interval with its target and threshold, and name the slowest in the title."""
        held_how = JOINT[self.joint or "region"].partition(",")[0]
        holding = f"{show_level(self.confidence_level)} intervals: {held_how}"
        slowest = f"; {self._slowest} kept the run going" if self._slowest else ""
        plot_forest(
            ax, self._forest_rows(), with_unit(self._title(), self.unit), f"{ending}\n{holding}{slowest}"
        )

    def _plot_one(self, ax: "Axes", trace: "pd.DataFrame", ending: str) -> None:
        """Draw the interval of a single statistic against n. `ending` is the title's second line."""
        name = self._of_what(self._labels[0])
        level = self.confidence_level
        label = with_unit(name, self.unit)
        estimate, low, high = np.ravel([self.estimate, *self.interval]).tolist()
        digits = 2 if self.threshold is None else 3  # A deciding interval ends very near its threshold.
        title = f"{finding(name, estimate, low, high, level, digits)}\n{ending}"
        (within,) = self._ranges()
        counted = "observations"
        if self._counts_pairs(self.sizes):
            trace, counted = trace.assign(n=trace["n"] // len(self.sizes)), "pairs"
        if self.threshold is None:
            plot_narrowing(ax, trace, label, level, within, title, counted)
        else:
            band = np.broadcast_to(self.threshold, 2).tolist()
            plot_verdict(ax, trace, label, level, band, title, within, counted)

    def _further_columns(self) -> dict[str, Sequence[str]]:
        columns: dict[str, Sequence[str]] = {"target": self._targets} if self._targets else {}
        if self._is_a_gate:
            columns["verdict"] = list(map(_verdict_in_words, self.threshold, self.verdict))
        return columns

    def _table(self) -> tuple[str, Lines]:
        lines = self._opening_lines(self.joint or "region")
        if self.region is not None and self._asked_for_region:
            lines.append(("ellipsoid", f"radii {self.region._radii_in_words()}"))
        lines.append(("n", self._shown_n(self.sizes)))
        lines += self._design_lines()
        lines += resumed_lines(self.n_resumed, self.n)
        if self.threshold is not None and not self._is_a_gate:
            lines.append(("verdict", self.verdict or "undecided"))
        # Unlike `message`, which is a plain string, the ending can be put into the shell's words.
        message = self._ending.opened(self._ending.explanation) if self._ending else self.message
        lines.append(("running" if self.reason == "running" else "stopped", message))
        if self._slowest:
            lines.append(("slowest", f"{self._slowest} (kept the run going longest)"))
        if not self.converged and self.projected_n is not None:
            lines.append(("projected n", f"about {self._shown_n(self.sizes, self.projected_n)}"))
        lines += cost_lines(self._region_cost)
        calls = self._calls or {}
        lines += failure_lines(calls, self._is_paired, self._is_of_a_list)
        n_missing = self.n_omitted - n_dropped(calls, len(self.sizes) if self._is_paired else None)
        lines += closing_lines(n_missing, self.method, self.warnings, self.unit)
        return f"{self._title()} ({self.rule} rule)", lines


def _verdict_in_words(threshold: Any, verdict: str | None) -> str:
    """A cell of a list's column of verdicts, such as "above 0.9". It is empty if there is no threshold."""
    if threshold is None:
        return ""
    return Threshold.checked(threshold).in_words(verdict) if verdict else "undecided"


def cost_lines(region_cost: float) -> Lines:
    """The line that says how much cheaper intervals would be than a region, if the saving is notable."""
    if region_cost < _NOTABLE_COST:
        return []
    words = "the region takes up to {cost:.1f} times the observations that `joint='intervals'` would"
    return [("note", Message(words, cost=region_cost))]


def _trace_frame(
    parts: Sequence[Floats], n_samples: int, estimate_names: Sequence[str], block: int
) -> "pd.DataFrame":
    """Build the table of `SequentialResult.trace` from arrays that have a row for each look.

    A row holds the sizes, the estimates, the half-width and the target. The sizes count means of `block`
    rows. Where several rows have the same n, the first one given is kept.
    """
    table = np.vstack([part.reshape(-1, n_samples + len(estimate_names) + 2) for part in parts])
    sizes = block * table[:, :n_samples].astype(int)
    n, kept = np.unique(sizes.sum(axis=1), return_index=True)
    columns = {"n": n}
    if n_samples > 1:
        columns |= {f"n_{k}": sizes[kept, k] for k in range(n_samples)}
    names = [*estimate_names, "half_width", "target_half_width"]
    return pd.DataFrame(columns | dict(zip(names, table[kept, n_samples:].T, strict=True)))
