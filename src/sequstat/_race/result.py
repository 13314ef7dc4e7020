"""The result of a race, with its table, its printout and its picture."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._base import (
    UNLISTED,
    Axes,
    Grid,
    Lines,
    Notice,
    Result,
    closing_lines,
    grid_lines,
    pd,
    show,
    show_level,
)
from .._plots.races import Runner, plot_race
from .._run.observations import failure_lines, n_dropped, observations_frame, resumed_lines
from .._run.run import UsedCalls
from .aim import Aim

#: A printout has a row for at most this many candidates, so that the winner does not scroll out of sight.
_MOST_PRINTED = 50


@dataclass(frozen=True, eq=False, repr=False)
class Race(Result):
    """The result of `select_best`.

    A race biases its estimates: the winner has probably had some luck, and a candidate that was dropped early
    some bad luck. For the winner's own value, take fresh rows.

    Attributes
    ----------
    statistic : str
        The name of the statistic that was compared.
    best : hashable or None
        This candidate is within the tolerance of the true best, with the stated confidence. It is None if the
        race ended before that was shown.
    contenders : tuple
        The candidates that were not shown to be worse than another. They hold the true best, with
        the same confidence.
    leader : hashable or None
        The candidate with which the others were last compared. It is `best` if the race converged,
        and otherwise nothing is claimed for it. It is None before the first look.
    sizes : dict
        This maps each candidate's name to the number of its rows that were used.
    estimates : dict
        Each candidate's estimate on its own rows. Paired candidates are better compared by
        `differences`, since they have had different numbers of items.
    differences : dict
        Each candidate's statistic less the leader's, on the rows that both have if they are paired.
        With `relative_tolerance`, it is a share of the leader's.
    bounds : dict
        A one-sided confidence bound on each difference, on the side that favours the candidate. Each
        holds on its own with the stated confidence, although the race has chosen the leader and the sizes.
    n : int
        The number of rows that were used, of all the candidates together.
    converged : bool
        True if a winner was shown.
    reason : {"decided", "exhausted", "max_n", "max_time", "undefined", "interrupted"}
        This says why the race ended. It is "undefined" if a candidate's statistic has long had no value.
    message : str
        This gives the reason in words.
    tolerance, relative_tolerance : float or None
        The tolerance that you gave. The other of the two is None.
    minimize : bool
        True if the smallest value is the best.
    confidence_level : float
        The level that was asked for.
    design : str
        This is "independent", or lists those that apply of "paired", "clustered" and "finite".
    n_omitted : int
        The number of rows that were dropped for missing values or failed calls.
    n_failed : int
        The number of calls that failed in every attempt, and that `on_failure` omitted or scored.
    n_resumed : int or None
        This says how many of the `n` rows came from a state file, and is None if the race did not resume.
    warnings : tuple of str
        The reasons to doubt the result. Each also has a stable `code`.
    unit : str or None
        The unit of the data, if they came with one. Durations are taken in seconds, "s".
    samples : None
        Other results name their samples here. A race's names are the keys of `sizes`.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(0)
    >>> scores = {name: rng.normal(mean, 1, 5000) for name, mean in {"a": 0, "b": 1.5, "c": 2}.items()}
    >>> race = su.select_best("mean", scores, tolerance=0.1)
    >>> race.best, race.converged
    ('c', True)
    >>> race.to_frame()["candidate"].tolist()
    ['c', 'b', 'a']
    """

    statistic: str
    best: Any
    contenders: tuple[Any, ...]
    leader: Any
    sizes: dict[Any, int]
    estimates: dict[Any, float]
    differences: dict[Any, float]
    bounds: dict[Any, float]
    n: int
    converged: bool
    reason: str
    message: str
    tolerance: float | None
    relative_tolerance: float | None
    minimize: bool
    confidence_level: float
    design: str
    n_omitted: int
    n_failed: int
    n_resumed: int | None = field(metadata=UNLISTED)
    warnings: tuple[Notice, ...]
    unit: str | None
    #: The message in a form that the shell and R can put into their own words.
    _message: str
    #: Advice on how a race that ran out of data could still find a winner, or an empty string.
    _hint: str
    #: The contenders that were neither leading nor at rest when the race ended.
    _running: tuple[Hashable, ...]
    #: For each candidate that is no contender, this has the one that it was shown to be worse than.
    _beaten_by: Mapping[Hashable, Hashable]
    #: The calls that were used, by the position of their candidate.
    _calls: Mapping[int, UsedCalls]

    @property
    def observations(self) -> "pd.DataFrame | None":
        """A table of what the functions given to `source` returned, or None if the race had no such source.

        Each row has the name of its `candidate`, and the `seed` or `item` of its call.
        """
        if not self._calls:
            return None
        frame, names = observations_frame(self._calls, len(self.sizes)), list(self.sizes)
        if not frame.empty:
            frame.insert(0, "candidate", [names[k] for k in frame.pop("sample")], allow_duplicates=True)
        return frame

    @property
    def _end_of_tolerance(self) -> float:
        """The difference from the leader at which the tolerance ends."""
        aim = Aim(self.tolerance or self.relative_tolerance or 0.0, self.tolerance is None, self.minimize)
        return aim.as_difference(aim.limit)

    def _runners(self) -> list[Runner]:
        """A row for each candidate: first the leader, then the other contenders, each by its difference."""
        statuses = dict.fromkeys(self.contenders, "contender") | dict.fromkeys(self._running, "running")
        if self.leader is not None:
            statuses[self.leader] = "best" if self.converged else "leader"
        runners = [
            Runner(
                name,
                n,
                self.estimates[name],
                self.differences[name],
                self.bounds[name],
                statuses.get(name, "worse"),
            )
            for name, n in self.sizes.items()
        ]

        def place(one: Runner) -> tuple[bool, bool, float]:
            behind = one.difference if self.minimize else -one.difference
            return (
                one.candidate != self.leader,
                one.status == "worse",
                math.inf if math.isnan(behind) else behind,
            )

        return sorted(runners, key=place)

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each candidate, the leader's first.

        Its columns are `candidate`, `n`, `estimate`, `difference`, `bound` and `status`. The status is "best"
        or "leader", "running", "contender" or "worse". A candidate that is "running" is a contender that
        would have needed more rows.
        """
        return pd.DataFrame(self._runners())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each candidate's difference beside the tolerance, and where the calls went.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes on which to draw the first panel alone. By default a new figure is made, with both.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the first panel. Save the picture with ``ax.figure.savefig(path)``.
        """
        if self.leader is None:
            raise ValueError("the race has taken no look yet, so there is nothing to draw")
        what = f"{self.statistic}: difference from {self.leader}"
        return plot_race(
            ax, self._runners(), self._end_of_tolerance, self.tolerance is None, what, self.message
        )

    def _grid(self) -> Grid:
        def signed(value: float) -> str:
            if math.isnan(value):
                return ""
            return f"{value:+.2%}" if self.tolerance is None and math.isfinite(value) else f"{value:+.4g}"

        grid = [["", "rows", "estimate", "difference", "at best", ""]]
        for name, n, estimate, difference, bound, status in self._runners()[:_MOST_PRINTED]:
            compared = ["", ""] if name == self.leader else [signed(difference), signed(bound)]
            if status == "worse":  # Its bound against the leader decides nothing, and may be far from 0.
                compared[1] = ""
            than = f" than {self._beaten_by[name]}" if name in self._beaten_by else ""
            grid.append([str(name), f"{n:,}", show(estimate), *compared, status + than])
        return grid

    def _table(self) -> tuple[str, Lines]:
        lines = grid_lines(self._grid(), numeric=(1, 2, 3, 4))
        if len(self.sizes) > _MOST_PRINTED:
            lines.append(("", f"and {len(self.sizes) - _MOST_PRINTED:,} more"))
        lines.append(("n", f"{self.n:,}"))
        if self.design != "independent":
            lines.append(("design", self.design))
        lines += resumed_lines(self.n_resumed, self.n)
        level = show_level(self.confidence_level)
        lines.append(
            ("stopped", f"{self._message}, with {level} confidence" if self.converged else self._message)
        )
        if self._hint:
            lines.append(("", self._hint))
        shared = ", on the rows that both have" if "paired" in self.design else ""
        lines.append(("note", f"differences are from the top candidate{shared}; a race biases its estimates"))
        names = list(map(str, self.sizes))
        lines += failure_lines(self._calls, False, "finite" in self.design, names)
        lines += closing_lines(self.n_omitted - n_dropped(self._calls, None), (), self.warnings, self.unit)
        best = "smallest" if self.minimize else "largest"
        return f"{best} {self.statistic} of {len(self.sizes):,} candidates", lines
