"""Finding the fastest of three or more versions, in a race whose runs are interleaved.

Each round times every version that is left once, in random order, so that drift falls on all alike. No
version rests, since the runs with which it would later catch up would have no neighbours to be paired with.
"""

import collections
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import Axes, Grid, Lines, Notice, checks, grid_lines, quietly, show_level
from .._convert import Labelled
from .._race.aim import Aim
from .._race.result import Race
from .._race.select_best import race
from .._sources.arguments import Seeds
from .._sources.protocol import LiveSource, Rows
from . import doubts
from .pairs import Timer, checked_names, checked_tolerance, presenting_partial_result
from .words import show_time

#: The words for a race's statuses, where timings have their own.
_STATUSES = {"best": "fastest", "worse": "slower", "running": "contender"}


class _Lane(LiveSource):
    """The timings of one version. They come from rounds that all the lanes share."""

    may_restart = False

    def __init__(self, timer: Timer, label: str, rounds: "_Rounds") -> None:
        self.timer, self.labels, self._rounds = timer, (label,), rounds
        #: The times that the race has not taken yet, and the number of times that it is certain to take.
        self.waiting: collections.deque[float] = collections.deque()
        self.n_expected = 0

    def expect(self, n: int) -> None:
        self.n_expected = n

    def take(self, n: int, deadline: float) -> Rows:
        if not self.waiting:
            self._rounds.run()
        self.n_expected -= 1
        return Labelled(np.array([[self.waiting.popleft()]]), unit="s")


class _Rounds:
    """Runs the rounds, the first of which are a warm-up."""

    def __init__(self, seed: int, warmup: int) -> None:
        self.lanes: list[_Lane] = []
        self._seeds, self._n_run, self._warmup = Seeds(seed, 0), 0, warmup

    def run(self) -> None:
        """Time each version that the race is waiting for."""
        while self._n_run < self._warmup:
            self._timed(self.lanes)
        for lane, seconds in self._timed([one for one in self.lanes if one.n_expected > len(one.waiting)]):
            lane.waiting.append(seconds)

    def _timed(self, lanes: Sequence[_Lane]) -> list[tuple[_Lane, float]]:
        seed = self._seeds[self._n_run]
        self._n_run += 1
        return [(lanes[k], lanes[k].timer(seed)) for k in np.random.default_rng(seed).permutation(len(lanes))]


def fastest(timers: Sequence[Timer], labels: Sequence[str], given: Mapping[str, Any]) -> "Fastest":
    """Race these timers, which a state file knows by their `labels`. `given` has the keywords of `compare`.

    A race has no rank statistic, so with `typical` it compares geometric means. Those are moved far less than
    means are by a stray slow run.
    """
    aim = Aim(checked_tolerance(given["tolerance"]), is_relative=True, minimize=True, lets_rest=False)
    rounds = _Rounds(checks.seed(given["rng"]), checks.count("warmup", given["warmup"], 0))
    rounds.lanes = [_Lane(timer, label, rounds) for timer, label in zip(timers, labels, strict=True)]
    candidates = dict(zip(checked_names(given["names"], len(timers)), rounds.lanes, strict=True))
    options = {
        name: given[name] for name in ("confidence_level", "min_n", "max_n", "max_time", "state", "progress")
    }
    statistic = "geometric_mean" if given["typical"] else "mean"
    with presenting_partial_result(Fastest), quietly():
        return Fastest(race(statistic, [candidates], aim, options | {"paired": True}))


@dataclass(frozen=True)
class Fastest:
    """A race of timings, presented as a comparison."""

    race: Race

    @property
    def verdict(self) -> str | None:
        """The winner is "within" the tolerance of the fastest. Without a winner there is no verdict."""
        return "within" if self.race.converged else None

    @property
    def warnings(self) -> list[Notice]:
        return doubts.of_timings(self.race.warnings, is_all_resumed=self.race.n_resumed == self.race.n)

    def _summary(self, mark_up: Callable[[str], str] = str) -> str:
        race = self.race
        if not race.converged:
            return f"undecided: the fastest is one of {', '.join(map(mark_up, race.contenders))}"
        within = f", or within {100 * race.relative_tolerance:g}% of it" if race.relative_tolerance else ""
        return f"{mark_up(race.best)} is the fastest{within} ({show_level(race.confidence_level)} confidence)"

    def to_dict(self) -> dict[str, Any]:
        return self.race.to_dict() | {"summary": self._summary(), "warnings": list(map(str, self.warnings))}

    def _grid(self, mark_up: Callable[[str], str] = str) -> Grid:
        grid = [["", "runs", self.race.statistic.replace("_", " "), "difference", "at best", ""]]
        for name, n, seconds, difference, bound, status in self.race._runners():
            is_compared = name != self.race.leader and not math.isnan(difference)
            compared = (
                [f"{difference:+.1%}", f"{bound:+.1%}" if status != "worse" else ""]
                if is_compared
                else ["", ""]
            )
            grid.append(
                [mark_up(str(name)), f"{n:,}", show_time(seconds), *compared, _STATUSES.get(status, status)]
            )
        return grid

    def _table(self, mark_up: Callable[[str], str] = str) -> tuple[str, Lines]:
        lines = grid_lines(self._grid(mark_up), numeric=(1, 2, 3, 4))
        if not self.race.converged:
            lines.append(("stopped", self.race._message))
        note = "each difference is from the command in the top row, in the rounds that both ran"
        lines.append(("note", note))
        return self._summary(mark_up), lines + [("warning", notice) for notice in self.warnings]

    def plot(self) -> "Axes":
        return self.race.plot()
