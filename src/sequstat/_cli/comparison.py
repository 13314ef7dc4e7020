"""What `sequstat compare` found, in words, as JSON and as a picture."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Axes, Lines, show_level
from .._files.cells.units import SECONDS_IN
from .._plots import Range, draw_panels, literal
from .._plots.runs import plot_timings, plot_verdict
from .._run.result import SequentialResult

#: The summary of a comparison that ended before it had a finite interval.
TOO_FEW = "undecided: too few pairs to say anything"


class Comparison:
    """A run on pairs of timings, presented as a comparison of two commands. It is a `Printable`."""

    def __init__(
        self, run: SequentialResult[float], names: Sequence[str], commands: Sequence[str], tolerance: float
    ) -> None:
        """`run` has one row for each pair: the old time and the new."""
        self._run = run
        self._names = names
        self._commands = commands
        self._tolerance = tolerance
        observations = run.observations
        assert observations is not None
        self._times = observations[["value_0", "value_1"]].to_numpy().T

    def sentence(self) -> str:
        """The verdict in one sentence, with the change in time and its interval in percent."""
        (old, new), run = self._names, self._run
        low, high = (100 * (end - 1) for end in run.interval)
        change, level = 100 * (run.estimate - 1), show_level(run.confidence_level)
        if run.verdict == "above":
            return f"{new} is {change:.1f}% slower ({level}: {low:.1f}% to {high:.1f}%)"
        if run.verdict == "below":
            return f"{new} is {-change:.1f}% faster ({level}: {-high:.1f}% to {-low:.1f}%)"
        interval = f"({level}: {low:+.1f}% to {high:+.1f}%)"
        if run.verdict == "within":
            return f"the same within ±{100 * self._tolerance:g}% {interval}"
        if not math.isfinite(high):
            return TOO_FEW
        near_the_edge = (
            f", too near the tolerance of ±{100 * self._tolerance:g}% to call" if run.converged else ""
        )
        return f"undecided: the time of {new} differs from {old} by {change:+.1f}% {interval}{near_the_edge}"

    def _warnings(self) -> list[str]:
        """The warning of heavy tails, worded for timings, if the run has it.

        The run's other warnings are left out. They would tell of drift, which the pairs cancel, and advise
        what cannot be done here.
        """
        if not any(notice.code == "heavy_tails" for notice in self._run.warnings):
            return []
        return ["a few slow runs supply most of the variance; a quieter machine would give a surer answer"]

    def to_dict(self) -> dict[str, object]:
        """The run's fields, with its size counted in single timings, and each command's times."""
        run = self._run
        each = zip(self._names, self._commands, self._times, strict=True)
        commands = [
            {"name": name, "command": command, "mean": float(times.mean()), "times": times.tolist()}
            for name, command, times in each
        ]
        fields = {name: value for name, value in run.to_dict().items() if name not in ("projected_n", "cost")}
        return fields | {
            "n": 2 * run.n,
            "sizes": [run.n, run.n],
            "design": "paired",
            "summary": self.sentence(),
            "tolerance": self._tolerance,
            "warnings": self._warnings(),
            "commands": commands,
        }

    def _table(self) -> tuple[str, Lines]:
        run, lines = self._run, []
        for name, command, times in zip(self._names, self._commands, self._times, strict=True):
            unit, seconds = _fitting_unit(times.mean())
            sd = np.format_float_positional(times.std(ddof=1) / seconds, 2, fractional=False, trim="-")
            lines.append((name, f"{times.mean() / seconds:.4g} {unit} (sd {sd})  {command}"))
        resumed = "" if run.n_resumed is None else f" ({run.n_resumed:,} from the state file)"
        lines.append(("pairs", f"{run.n:,}{resumed}"))
        if not run.converged and run._ending is not None:
            lines.append(("stopped", run._ending.explanation))
        return self.sentence(), lines + [("warning", message) for message in self._warnings()]

    def plot(self) -> "Axes":
        """Draw the two commands' times, beside the ratio's interval as it narrowed."""
        run, (old, new) = self._run, self._names
        unit, seconds = _fitting_unit(self._times.mean())
        band = 1 - self._tolerance, 1 + self._tolerance
        label = f"time of {new} over {old}"
        panels = [
            lambda ax: plot_timings(ax, self._times / seconds, self._names, unit),
            lambda ax: plot_verdict(
                ax,
                run.trace,
                label,
                run.confidence_level,
                band,
                "",
                Range((0, math.inf), 1.0),
                counted="pairs",
            ),
        ]
        ax = draw_panels(None, panels, size=(10.5, 4.2))
        ax.figure.suptitle(literal(self.sentence()))
        return ax


def _fitting_unit(seconds: float) -> tuple[str, float]:
    """The unit in which to show a duration, and the number of seconds in that unit."""
    unit = next((unit for unit in ("min", "s", "ms") if seconds >= SECONDS_IN[unit]), "µs")
    return unit, float(SECONDS_IN[unit])
