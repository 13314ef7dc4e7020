"""Comparing two saved runs of a suite of benchmarks, which are matched by name."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base import Axes, Floats, Grid, Ints, Lines, Notice, checks, grid_lines, quietly, show_level
from .._catalog.statistics import statistic_and_design
from .._convert import with_clusters
from .._intervals import Coverage
from .._plots import Range
from .._plots.lists import ForestRow, plot_forest
from .._statistic import FixedOptions, Threshold, shared_level
from . import doubts
from .ratios import log_times
from .words import VERDICTS, Change, show_time

#: The timings of one process are divided into at most this many consecutive blocks, which count as clusters.
#: Neighbouring timings are alike, and taking them as independent would make the interval far too narrow.
_BLOCKS = 20

NOT_INTERLEAVED = Notice(
    "not_interleaved",
    "these timings were not interleaved, so any change in the machine's speed between the two runs counts as "
    "a change in the code. The intervals cannot allow for that",
)
TOO_FEW_TIMINGS = Notice(
    "too_few_rows",
    "an interval is unbounded, because its benchmark has too few timings, or none that differ. If they are "
    "few, save 20 or more, as Go does with -count=20. If they are all equal, time more work in each",
)


class Timings(NamedTuple):
    """One benchmark's times in seconds, in their order, and the process that made each."""

    seconds: Floats
    processes: Ints

    @property
    def clusters(self) -> Ints:
        """The processes if there are several, and otherwise blocks of consecutive timings."""
        if len(set(self.processes.tolist())) > 1:
            return self.processes
        n = len(self.seconds)
        return np.arange(n) * min(n, _BLOCKS) // n


class Benchmark(NamedTuple):
    """One benchmark that both files have."""

    name: str
    old: Floats
    new: Floats
    change: Change


def _ratio_of_means(old: Floats, new: Floats) -> float:
    return float(new.mean() / old.mean()) if old.any() else math.nan


def _ratio(old: Timings, new: Timings, is_typical: bool, coverage: Coverage) -> tuple[float, float, float]:
    """The ratio of the new time to the old, and the ends of its interval."""
    samples = [new.seconds, old.seconds]
    if min(map(len, samples)) < 2 or not any(map(np.ptp, samples)) or not old.seconds.any():
        return _ratio_of_means(old.seconds, new.seconds), 0.0, math.inf
    if is_typical:
        samples = np.split(log_times(np.concatenate(samples)[:, None])[:, 0], [len(new.seconds)])
    # The two files share no cluster, so their labels are kept apart.
    data, cluster = with_clusters(samples, [2 * new.clusters, 2 * old.clusters + 1])
    statistic, design = statistic_and_design(
        "hodges_lehmann" if is_typical else "mean_ratio", 2, {"cluster": cluster}
    )
    with quietly():
        fit: Any = statistic.estimate(data, design, "raise", FixedOptions(coverage))
    ends = np.array([fit.estimate, *fit.interval])
    estimate, low, high = (np.exp(ends) if is_typical else ends).tolist()
    return estimate, max(low, 0.0), high


def _geometric_mean(changes: Sequence[Change]) -> tuple[float, float, float]:
    """The geometric mean of the ratios. On the log scale, the distances to their ends add in squares."""
    with np.errstate(divide="ignore", invalid="ignore"):
        centres, lows, highs = np.log([one[:3] for one in changes]).T
        down, up = (math.hypot(*(centres - ends)) / len(centres) for ends in (lows, highs))
    centre = float(centres.mean())
    return math.exp(centre), math.exp(centre - down), math.exp(centre + up)


@dataclass(frozen=True)
class Suite:
    """The comparison of the benchmarks. Their intervals and that of their geometric mean hold together."""

    rows: Sequence[Benchmark]
    overall: Change
    #: The names of the two files, and of the benchmarks that only each has.
    names: Sequence[str]
    unmatched: Sequence[Sequence[str]]
    level: float
    tolerance: float
    is_typical: bool

    @classmethod
    def of(
        cls,
        old: Mapping[str, Timings],
        new: Mapping[str, Timings],
        names: Sequence[str],
        level: float,
        tolerance: float,
        is_typical: bool,
    ) -> "Suite":
        shared = [name for name in old if name in new]
        count = len(shared) + (len(shared) > 1)
        coverage = Coverage(
            shared_level(checks.probability("confidence_level", level), 1 / count), n_together=count
        )

        def judged(estimate: float, low: float, high: float) -> Change:
            return Change(estimate, low, high, Threshold(1 - tolerance, 1 + tolerance).verdict(low, high))

        rows = [
            Benchmark(
                name,
                old[name].seconds,
                new[name].seconds,
                judged(*_ratio(old[name], new[name], is_typical, coverage)),
            )
            for name in shared
        ]
        overall = judged(*_geometric_mean([row.change for row in rows]))
        unmatched = [name for name in old if name not in new], [name for name in new if name not in old]
        return cls(rows, overall, names, unmatched, level, tolerance, is_typical)

    @property
    def verdict(self) -> str | None:
        """The first of these that any benchmark has: slower, undecided, faster, the same."""
        verdicts = {row.change.verdict for row in self.rows}
        return next(one for one in ("above", None, "below", "within") if one in verdicts)

    @property
    def summary(self) -> str:
        verdicts = [row.change.verdict for row in self.rows]
        tally = ", ".join(
            f"{verdicts.count(one)} {word}" for one, word in VERDICTS.items() if one in verdicts
        )
        return f"{checks.plural(len(verdicts), 'benchmark')}: {tally}"

    def _warnings(self, mark_up: Callable[[str], str] = str) -> list[Notice]:
        notices = [NOT_INTERLEAVED]
        if not all(math.isfinite(row.change.high) for row in self.rows):
            notices.append(TOO_FEW_TIMINGS)
        if not self.is_typical:
            return notices
        for name, old, new, change in self.rows:
            of_means = _ratio_of_means(old, new)
            if doubts.plainly_disagree(of_means, change.estimate, self.tolerance):
                notices.append(doubts.ratios_disagree(of_means, change.estimate, f" of {mark_up(name)}"))
        return notices

    def to_dict(self) -> dict[str, object]:
        benchmarks = [
            {
                "name": name,
                **change.to_dict(),
                "means": [old.mean(), new.mean()],
                "sizes": [len(old), len(new)],
            }
            for name, old, new, change in self.rows
        ]
        return {
            "verdict": self.verdict,
            "summary": self.summary,
            "benchmarks": benchmarks,
            "geometric_mean": self.overall.to_dict(),
            "only_in_old": list(self.unmatched[0]),
            "only_in_new": list(self.unmatched[1]),
            "confidence_level": self.level,
            "tolerance": self.tolerance,
            "typical": self.is_typical,
            "warnings": list(map(str, self._warnings())),
        }

    def _grid(self, mark_up: Callable[[str], str] = str) -> Grid:
        def cells(change: Change) -> list[str]:
            return [change.percent(), change.ends(), VERDICTS[change.verdict]]

        change = "typical change" if self.is_typical else "change"
        means = [f"mean of {mark_up(name)}" for name in self.names]
        grid = [["", *means, change, f"{show_level(self.level)} interval", ""]]
        for name, old, new, own in self.rows:
            grid.append([mark_up(name), show_time(old.mean()), show_time(new.mean()), *cells(own)])
        return [*grid, ["geometric mean", "", "", *cells(self.overall)]] if len(self.rows) > 1 else grid

    def _table(self, mark_up: Callable[[str], str] = str) -> tuple[str, Lines]:
        """The printout. `mark_up` is applied to whatever the files have named, as Markdown needs."""
        lines = grid_lines(self._grid(mark_up), numeric=(1, 2, 3))
        for name, own in zip(self.names, self.unmatched, strict=True):
            if own:
                lines.append((f"only in {mark_up(name)}", ", ".join(map(mark_up, own))))
        together = "; the intervals all hold together" if len(self.rows) > 1 else ""
        lines.append(("tolerance", f"±{100 * self.tolerance:g}%{together}"))
        return self.summary, lines + [("warning", notice) for notice in self._warnings(mark_up)]

    def plot(self) -> "Axes":
        """Draw each benchmark's ratio beside the tolerance."""
        band, within = (1 - self.tolerance, 1 + self.tolerance), Range((0, math.inf), 1.0)
        each = [(row.name, row.change) for row in self.rows]
        if len(each) > 1:
            each.append(("geometric mean", self.overall))
        rows = [ForestRow(name, *change[:3], within, threshold=band) for name, change in each]
        return plot_forest(
            None, rows, f"time of {self.names[1]} over {self.names[0]}", self.summary, may_rescale=False
        )
