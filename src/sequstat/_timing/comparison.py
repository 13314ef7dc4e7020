"""The result of timing two versions in pairs, in words, as JSON and as a picture."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import Axes, Floats, Grid, Lines, Message, Notice, Result, show_level
from .._plots import Range, draw_panels, literal
from .._plots.runs import plot_timings, plot_verdict
from .._run.result import SequentialResult
from . import doubts
from .words import TOO_FEW, Change, fitting_unit, show_time


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The result of `compare`. Its `to_dict` has the fields of ``sequstat compare --json``.

    Attributes
    ----------
    verdict : {"above", "below", "within"} or None
        "above" says that the new version is slower by more than the tolerance, "below" that it is faster, and
        "within" that the two are the same. None is undecided, which is no evidence of either.
    estimate : float
        The ratio of the new time to the old: that of their means, or the typical one.
    interval : (low, high)
        The ratio's confidence interval, which allows for stopping early.
    summary : str
        The verdict in one sentence.
    confidence_level, tolerance : float
        The level and the tolerance that were asked for.
    typical : bool
        True if the typical ratio was asked for.
    n : int
        The number of timings of the two together, which is twice the number of pairs.
    names : (str, str)
        The names of the old and the new version.
    times : ndarray
        A row for each pair, with the old and the new time in seconds per call.
    warnings : tuple of str
        The reasons to doubt the verdict. Each also has a stable `code`.
    samples : None
        Other results name their samples here. A comparison has `names` instead.

    Examples
    --------
    >>> import sequstat as su
    >>> found = su.compare(lambda: sum(range(1000)), lambda: sum(range(100)), typical=True)
    >>> found.verdict, found.interval[1] < 0.98
    ('below', True)
    >>> found.times.shape == (found.n // 2, 2)
    True
    """

    verdict: str | None
    estimate: float
    interval: tuple[float, float]
    summary: str
    confidence_level: float
    tolerance: float
    typical: bool
    n: int
    names: tuple[str, ...]
    times: Floats
    warnings: tuple[Notice, ...]
    #: The run, which has one row for each pair.
    _run: SequentialResult[float]
    #: The command lines, or the names of the functions.
    _labels: tuple[str, ...]
    #: The ratio that the run did not follow. The typical one is found only if the means are undecided.
    _other: Change | None

    def to_dict(self) -> dict[str, Any]:
        """The run's fields, with its size counted in single timings, and each version's times."""
        each = zip(self.names, self._labels, self.times.T, strict=True)
        commands = [
            {"name": name, "command": label, "mean": float(times.mean()), "times": times.tolist()}
            for name, label, times in each
        ]
        fields = {
            name: one for name, one in self._run.to_dict().items() if name not in ("projected_n", "cost")
        }
        other = (
            {"mean_ratio" if self.typical else "typical_ratio": self._other.to_dict()} if self._other else {}
        )
        return (
            fields
            | other
            | {
                "n": self.n,
                "sizes": [len(self.times)] * 2,
                "design": "paired",
                "summary": self.summary,
                "tolerance": self.tolerance,
                "typical": self.typical,
                "warnings": list(map(str, self.warnings)),
                "commands": commands,
            }
        )

    def _grid(self, mark_up: Callable[[str], str] = str) -> Grid:
        return []

    def _table(self, mark_up: Callable[[str], str] = str) -> tuple[str, Lines]:
        """The printout. `mark_up` is applied to whatever the caller has named, as Markdown needs."""
        run, names, lines = self._run, list(map(mark_up, self.names)), []
        for name, label, times in zip(names, self._labels, self.times.T, strict=True):
            _, seconds = fitting_unit(times.mean())
            sd = np.format_float_positional(times.std(ddof=1) / seconds, 2, fractional=False, trim="-")
            lines.append((name, f"{show_time(times.mean())} (sd {sd})  {mark_up(label)}"))
        resumed = "" if run.n_resumed is None else f" ({run.n_resumed:,} from the state file)"
        lines.append(("pairs", f"{run.n:,}{resumed}"))
        if not run.converged and run._ending is not None:
            lines.append(("stopped", run._ending.explanation))
        lines += self._other_lines(names) + [("warning", message) for message in self.warnings]
        return _summary(run, names, self.tolerance, self.typical), lines

    def _other_lines(self, names: Sequence[str]) -> Lines:
        other, level = self._other, self.confidence_level
        if other is None or not math.isfinite(self.interval[1]):
            return []
        if self.typical:
            return [("means", f"{other.percent()} ({show_level(level)}: {other.ends()})")]
        sentence = other.sentence(names, level, self.tolerance)
        advice = Message("`typical=True` decides by this ratio, which stray slow runs hardly move")
        return [("typical ratio", sentence), ("", advice)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the two versions' times, and then each pair's ratio beside the interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes on which to draw the first panel alone. By default a new figure is made, with both.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the first panel. Save the picture with ``ax.figure.savefig(path)``.
        """
        old, new = self.names
        unit, seconds = fitting_unit(self.times.mean())
        band, label = (1 - self.tolerance, 1 + self.tolerance), f"time of {new} over {old}"

        def ratios(ax: "Axes") -> None:
            each = self.times[:, 1] / self.times[:, 0]
            places = np.arange(1, len(each) + 1)
            ax.plot(places, each, ".", color="0.6", markersize=3, label="one pair")
            within = Range((0, math.inf), 1.0)
            plot_verdict(ax, self._run.trace, label, self.confidence_level, band, "", within, "pairs")
            bottom, top = ax.get_ylim()
            for edge, is_off, marker in ((bottom, each < bottom, "v"), (top, each > top, "^")):
                # A triangle on the picture's edge stands for a pair that lies beyond it.
                ax.scatter(places[is_off], [edge] * is_off.sum(), 12, "0.6", marker=marker, clip_on=False)

        panels = [lambda ax: plot_timings(ax, self.times.T / seconds, self.names, unit), ratios]
        first = draw_panels(ax, panels, size=(10.5, 4.2))
        (first.figure.suptitle if ax is None else first.set_title)(literal(self.summary))
        return first


def comparison_of(
    run: SequentialResult[float],
    times: Floats,
    other: Change | None,
    names: Sequence[str],
    labels: Sequence[str],
    tolerance: float,
    is_typical: bool,
) -> Comparison:
    """Present a run on these pairs of `times`. `other` is the ratio that the run did not follow."""
    notices = doubts.of_timings(run.warnings, is_all_resumed=run.n_resumed == run.n)
    if is_typical and math.isfinite(run.interval[1]):
        notices += doubts.disagreement(times, run.estimate, tolerance)
    return Comparison(
        verdict=run.verdict,
        estimate=run.estimate,
        interval=run.interval,
        summary=_summary(run, names, tolerance, is_typical),
        confidence_level=run.confidence_level,
        tolerance=tolerance,
        typical=is_typical,
        n=2 * run.n,
        names=tuple(names),
        times=times,
        warnings=tuple(notices),
        _run=run,
        _labels=tuple(labels),
        _other=other,
    )


def _summary(run: SequentialResult[float], names: Sequence[str], tolerance: float, is_typical: bool) -> str:
    if not (run.verdict or math.isfinite(run.interval[1])):
        return TOO_FEW
    change = Change(run.estimate, *run.interval, run.verdict)
    sentence = change.sentence(names, run.confidence_level, tolerance)
    if run.converged and not run.verdict:
        sentence += f", too near the tolerance of ±{100 * tolerance:g}% to call"
    return f"{sentence}, by the typical ratio" if is_typical else sentence
