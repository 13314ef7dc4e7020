"""`select_best`, which finds the best of several candidates and spends its calls on the close ones."""

import contextlib
import datetime
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._base import Message, Seed, quoted
from .._catalog.names import OneStatistic, resolve
from .._catalog.statistics import make_statistic
from .._design import PopulationSize
from .._frames import Columns
from .._run.settings import RunOptions, Settings, make_settings
from .._sequential.driver import require_labels_are_of_stored
from .._sequential.job import Job
from .._sequential.progress import Progress
from .._sources.function import FunctionSource
from .._sources.live import is_stored
from .._state.file import StateFile
from .aim import Aim
from .entrants import Entrants, entrants
from .report import report
from .result import Race
from .schedule import RaceRun

#: A progress line names at most this many of the candidates that are still running.
_MOST_NAMED = 4


def select_best(
    statistic: OneStatistic,
    *candidates: object,
    data: object = None,
    group: str | int | None = None,
    groups: Iterable[Hashable] | None = None,
    pair_by: Columns = None,
    tolerance: float | datetime.timedelta | None = None,
    relative_tolerance: float | None = None,
    minimize: bool = False,
    confidence_level: float = 0.95,
    paired: bool | None = None,
    cluster: object = None,
    population_size: PopulationSize = None,
    min_n: float | None = None,
    max_n: float | None = None,
    max_time: float | None = None,
    nan_policy: str = "raise",
    shuffle: bool = False,
    rng: Seed = None,
    state: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Race:
    """Find a candidate that is within a tolerance of the best, and sample only those that are still close.

    Ctrl-C returns the contenders so far, with no winner. Any other exception during the race carries that
    result as its `partial_result`.

    Parameters
    ----------
    statistic : str or kernel
        This statistic of each candidate decides which is best. It is any that `sequstat.kernels.difference`
        takes, such as "mean", "p95", "f1" or your own.
    *candidates
        Give a dict of sources by name, or a frame with a column for each candidate. A source may be stored
        data, an iterable, a function ``draw(n)``, or a slow function from `source`. Sources in a list, and
        the columns of an array, are named by their positions.
    data : DataFrame, optional
        A frame of pandas, polars, pyarrow or R. The candidates are then names of its columns, with a
        tuple of names for a candidate that has several, and `cluster` is a column's name too.
    group : str, optional
        This column of `data` names the candidate that each row belongs to. Give the column of values in place
        of the candidates.
    groups : sequence, optional
        Only these groups race. By default all do.
    pair_by : str or list of str, optional
        Rows of different groups that agree in these columns are paired, as those for one question are.
    tolerance : float or timedelta, optional
        A candidate is good enough if its true value is within this of the best one's. With 0 the race goes on
        until the best itself is shown, so an endless source then needs `max_n` or `max_time`.
    relative_tolerance : float, optional
        This gives the tolerance as a share of the best value instead, such as 0.05. The statistic must be
        positive.
    minimize : bool, default False
        If True, the smallest value is the best.
    confidence_level : float, default 0.95
        The winner is good enough, and the true best is among the contenders, with this probability.
    paired : bool, optional
        If True, the i-th rows of all the candidates belong together. Functions from `source` then get the
        same seeds or items in the same order.
    cluster : True, "shared" or array_like, optional
        With True, each item of a source is one cluster's rows. With "shared", the i-th clusters of all the
        candidates are one cluster. Stored data may instead have a label for each row.
    population_size : int or sequence of int, optional
        The rows or clusters are drawn at random without replacement from a list this long, and the best on
        that whole list is wanted.
    min_n : int, optional
        The race takes at least this many observations in all, in equal shares, before it stops sampling
        any candidate.
    max_n : int, optional
        The race takes at most this many observations in all, omitted ones included. The default is 1e8.
    max_time : float, optional
        The race ends after this many seconds.
    nan_policy : {"raise", "omit"}, default "raise"
        A missing value is an error, unless "omit" drops its row. A paired comparison then leaves out the
        rows that either of its two candidates lacks, or with clusters the whole of each such cluster.
    shuffle : bool, default False
        If True, stored data are read in random order, which is the remedy for a sorted table.
    rng : int or numpy.random.Generator, optional
        This seeds the order for `shuffle`. A resumed race keeps the order that it was saved with.
    state : path-like, optional
        Every observation is saved in this file as it comes, and the race resumes from the file if it exists.
        Candidates may be added, and the tolerance, `minimize`, the level, `max_n` and `max_time` may change.
    progress : bool, default False
        If True, a line shows the leader and who is still running.

    Returns
    -------
    Race
        It holds the winner, the contenders, and each candidate's rows and estimate.

    Raises
    ------
    ValueError
        If there are fewer than two candidates, if a row cannot be used, or if the race might never end.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(0)
    >>> scores = {name: rng.normal(mean, 1, 5000) for name, mean in {"a": 0, "b": 1.5, "c": 2}.items()}
    >>> race = su.select_best("mean", scores, tolerance=0.1)
    >>> race.best, race.sizes["a"] < race.sizes["b"]
    ('c', True)
    """
    given = dict(locals())
    return race(statistic, candidates, Aim.checked(tolerance, relative_tolerance, minimize), given)


def race(statistic: OneStatistic, candidates: Sequence[object], aim: Aim, options: Mapping[str, Any]) -> Race:
    """Run a race. `options` has any of the keywords of `select_best`, and the rest take their defaults."""
    given = cast(dict[str, Any], select_best.__kwdefaults__) | dict(options)
    part = resolve(statistic)
    if any(len(kernel.degree) > 1 for kernel in part.kernels):
        raise ValueError(
            f"a race takes a statistic of one sample, such as mean, and {part.label} compares samples"
        )
    saved = _saved_candidates(given["state"])
    racers = entrants(candidates, given, make_statistic(part).layout, saved)
    _require_all_saved(racers, saved, given["state"], may_add=aim.lets_rest)
    require_labels_are_of_stored(racers.sources)
    run = RaceRun(_settings(part, racers, given), aim)
    _require_an_end(run, racers.sources)
    return _Racing(racers).carry_out(run, racers.sources, given)


def _saved_candidates(state: str | os.PathLike[str] | None) -> list[str]:
    """The names of the candidates in a state file. The list is empty if there is no such file yet."""
    if state is None or not (file := StateFile(state)).path.is_file():
        return []
    if names := file.read()[0]["settings"].get("candidates"):
        return names
    raise ValueError(f"{file.path} holds a run that is no race. It was left alone; use a new file")


def _require_all_saved(racers: Entrants, saved: Sequence[str], state: object, may_add: bool) -> None:
    if absent := set(saved) - set(map(str, racers.names)):
        raise ValueError(
            f"{state} holds a race that also has {', '.join(map(quoted, sorted(absent)))}. It was left "
            "alone; candidates can be added to a saved race, but not taken out"
        )
    if 0 < len(saved) < len(racers.names) and not may_add:
        raise ValueError(
            f"{state} holds timings of fewer commands, with which new ones cannot be interleaved"
        )


def _settings(statistic: object, racers: Entrants, given: Mapping[str, Any]) -> Settings:
    """The settings of a race, which are those of a run that has neither a half-width nor a threshold."""
    lengths, order = given["population_size"], racers.order
    if np.ndim(lengths) and len(lengths) == len(order):
        lengths = [list(lengths)[k] for k in order]
    options = {name: given.get(name) for name in RunOptions.__annotations__} | {
        "candidates": [str(racers.names[k]) for k in order],
        "paired": racers.is_paired,
        "cluster": racers.cluster,
        "population_size": lengths,
        "serial": False,
        "rule": "calibrated",
    }
    settings = make_settings(statistic, cast(RunOptions, options), len(order))
    if settings.goal.level <= 0.5:
        raise ValueError(
            Message("a race needs `confidence_level` above 0.5, got {level}", level=settings.goal.level)
        )
    return settings


def _require_an_end(run: RaceRun, sources: Sequence[object]) -> None:
    """Refuse a race that would never end if its two best candidates were equal."""
    n_endless = sum(
        not is_stored(one) and not (isinstance(one, FunctionSource) and one.items) for one in sources
    )
    has_limit = any(
        run.settings.given.get(name) is not None for name in ("max_n", "max_time", "population_size")
    )
    if run.aim.tolerance == 0 and n_endless > 1 and not has_limit:
        raise ValueError(
            Message(
                "with a tolerance of 0, two equal candidates on endless sources would race for ever; give a "
                "tolerance above 0, or `max_n=` or `max_time=`"
            )
        )


class _RaceProgress(Progress[RaceRun]):
    """The line of a race, which names its leader and those that are still running."""

    def _of_run(self, run: RaceRun) -> list[str]:
        schedule, names = run.schedule, run.names
        self._bar.n = sum(schedule.reached())
        if not schedule.trace:
            return [f"all {len(names):,} running"]
        running = [names[k] for k in schedule.running]
        more = f" and {len(running) - _MOST_NAMED:,} more" if len(running) > _MOST_NAMED else ""
        return [
            f"{names[schedule.leader]} leads",
            f"running: {', '.join(running[:_MOST_NAMED]) or 'none'}{more}",
        ]


@dataclass
class _Racing(Job[RaceRun, Race]):
    """One call of `select_best`."""

    racers: Entrants

    progress_line = _RaceProgress

    def result(self, run: RaceRun) -> Race:
        return report(run, self.racers)

    def partial(self, run: RaceRun) -> Race | None:
        with contextlib.suppress(ValueError):  # The error that ended the race may come again.
            return self.result(run)
        return None
