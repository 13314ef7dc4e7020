"""`sample_until`, the sequential procedure that draws its own observations from the caller's sources."""

import contextlib
import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Unpack, cast, overload

from .._base import Floats, Seed, Value
from .._catalog.names import OneStatistic, SeveralStatistics
from .._convert import with_clusters
from .._design import PopulationSize
from .._frames import Chosen, Columns, FrameOptions, choose
from .._rules.names import WhichRule
from .._run.aims import HalfWidth, aims_by_own_names
from .._run.report import current_result, report
from .._run.result import SequentialResult
from .._run.run import Run
from .._run.settings import PerSample, RunOptions, make_settings, run_options
from .._statistic import WhichThreshold
from .driver import require_labels_are_of_stored
from .functions import Functions
from .job import Job, has_functions
from .metrics import before_any_call, for_metrics
from .progress import RunProgress


class SamplingOptions(RunOptions, FrameOptions, total=False):
    """The keywords of `sample_until`, for type checkers."""

    batch_size: int | None
    shuffle: bool
    rng: Seed
    state: str | os.PathLike[str] | None
    progress: bool


@overload
def sample_until(  # type: ignore[overload-overlap]
    statistic: OneStatistic, *sources: object, **options: Unpack[SamplingOptions]
) -> SequentialResult[float]: ...
@overload
def sample_until(
    statistic: SeveralStatistics, *sources: object, **options: Unpack[SamplingOptions]
) -> SequentialResult[Floats]: ...
def sample_until(
    statistic: OneStatistic | SeveralStatistics,
    *sources: object,
    data: object = None,
    group: str | int | None = None,
    groups: Iterable[Hashable] | None = None,
    pair_by: Columns = None,
    half_width: HalfWidth = None,
    relative_half_width: HalfWidth = None,
    threshold: WhichThreshold = None,
    confidence_level: float = 0.95,
    joint: str | None = None,
    rule: WhichRule = "calibrated",
    min_n: float | None = None,
    max_n: float | None = None,
    max_time: float | None = None,
    costs: PerSample = None,
    allocation: PerSample = None,
    serial: bool = False,
    cluster: object = None,
    population_size: PopulationSize = None,
    paired: bool | None = None,
    block_means: int | None = None,
    von_mises: bool = False,
    nan_policy: str = "raise",
    batch_size: int | None = None,
    shuffle: bool = False,
    rng: Seed = None,
    state: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> SequentialResult[Value]:
    """Sample until the confidence interval is as narrow as asked, or until it gives a verdict.

    Ctrl-C returns the result so far, with the reason "interrupted". Any other exception during the run
    carries that result as its `partial_result`. Both need the run to have an estimate by then.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        This is what to estimate: a name such as "mean", "p95" or "hodges_lehmann", a kernel from
        `sequstat.kernels`, or your own. A list of statistics gets intervals that hold together.
    *sources
        Give one source for each sample. It may be stored data (an array, list or frame, which is read in
        order), an iterable of observations, a function ``draw(n)`` that returns n rows, or a slow function
        from `source`. No observation is asked for that goes unused, except under `batch_size` and for the
        calls that are in flight at the end.
    data : DataFrame, optional
        This is a frame of pandas, polars, pyarrow or R. The sources are then names of its columns, with a
        tuple of names for a sample that has several, and `cluster` is a column's name too.
    group : str, optional
        This column of `data` says which sample each row belongs to.
    groups : sequence, optional
        These are the groups to compare, in order. By default all are taken, in the order they first appear.
    pair_by : str or list of str, optional
        Rows of different groups that agree in these columns are a pair. A key without a partner is a missing
        value, and one that repeats in a group is an error.
    half_width : float, timedelta, sequence or mapping, optional
        The run ends when the interval is the estimate ± this or narrower. For a list of statistics, a
        sequence or a mapping by name or column gives each its own target, while a single number bounds the
        longest semi-axis of their confidence ellipsoid. If a function from `source` returns a dict of
        metrics, a single number is the target of each metric.
    relative_half_width : float, sequence or mapping, optional
        This gives the target as a share of the estimate instead, such as 0.05 for ±5%. Each statistic of a
        list is held to its own estimate. Mappings may mix the two kinds, and may leave statistics out.
    threshold : float, (low, high) or mapping, optional
        The run ends with the verdict "below", "above" or, for a band, "within" as soon as an interval that
        holds at every look lies there. It needs no half-width; if you give one too, whichever is reached
        first ends the run. With ``joint="intervals"`` a list takes one for all or a mapping by name, and the
        run goes on until each statistic has its verdict or its precision.
    confidence_level : float, default 0.95
        The interval is meant to cover the true value with this probability.
    joint : {"region", "intervals", "none"}, optional
        This is the sense in which the intervals of a list hold. "region" is one ellipsoid that holds every
        combination of the statistics. With "intervals" just their own intervals hold together, which takes
        far fewer observations, and with "none" each holds on its own. The default is "region", or "intervals"
        if only some statistics have a target.
    rule : str or a rule from `sequstat.rules`, default "calibrated"
        The rule decides when to look at the data and when to stop. Under "anytime" the interval holds at
        every look. "sproule", "williams-sen", "srivastava-sen" and "geertsema" are the published rules as
        printed. Text may give parameters, as in "calibrated(n0=10)".
    min_n : int, optional
        The run claims no precision or verdict with fewer observations than this, in all the samples
        together, unless it has read a whole finite list. This can only delay the end.
    max_n : int, optional
        The run uses at most this many observations, in all the samples together. They are kept in memory,
        so the default is 1e8, or `min_n` if that is larger.
    max_time : float, optional
        The run ends after this many seconds, or as soon afterwards as it has an estimate. A call of
        ``draw(n)`` is not cut short. If the time is up while the run still waits for the slow calls that
        its first estimate needs, it raises a ValueError.
    costs : sequence of float, optional
        These are the costs of one observation from each sample, which by default are equal. The run divides
        its observations among the samples so as to keep the total cost least.
    allocation : sequence of float, optional
        This fixes the proportions of the samples' sizes instead, as (1, 3) does. It cannot go with `costs`.
    serial : bool, default False
        If True, the rows are a series, and may be correlated in their order. Its warm-up is dropped.
    cluster : True, "shared" or array_like, optional
        With True, each item of a source is one cluster's rows, and ``draw(n)`` returns n clusters. With
        "shared", the i-th clusters of all the samples are one cluster. Stored data may instead have a label
        for each row, with a list of such arrays for several samples. `min_n` and `max_n` count clusters.
    population_size : int or sequence of int, optional
        The rows are drawn at random without replacement from a list this long, and the whole list's own
        value is wanted. Give a number for each sample, or for pairs the number of pairs. With `cluster`, it
        counts clusters.
    paired : bool, optional
        If True, the i-th rows of the samples belong together. A statistic that can take one sample is taken
        of their differences. A pair counts as two observations.
    block_means : int, optional
        The rule works on the means of blocks of this many consecutive rows. This is only for means, their
        differences and functions of them. `serial` allows for correlation without such a size.
    von_mises : bool, default False
        If True, the kernel is averaged over all tuples of rows, including those that repeat a row.
    nan_policy : {"raise", "omit"}, default "raise"
        A missing value is an error, unless "omit" drops its whole row and counts it in `n_omitted`.
    batch_size : int, optional
        Sources other than stored data are asked for this many rows at a time. The result is the same, but
        part of the last batch may go unused.
    shuffle : bool, default False
        If True, stored data are read in random order, which is the remedy for a sorted file. Clusters stay
        whole. Other sources and a series cannot be shuffled.
    rng : int or numpy.random.Generator, optional
        This seeds the order for `shuffle`. A resumed run keeps the order that it was saved with.
    state : path-like, optional
        Every observation is saved in this file as it comes, and the run resumes from the file if it exists.
        Stored data must then begin with the saved rows, and an iterable or ``draw(n)`` must give new ones.
        The half-width, `threshold`, `confidence_level`, `joint`, `nan_policy`, `population_size`, `max_n`
        and `max_time` may change, and the run then ends as a fresh one would. The other saved settings may
        not.
    progress : bool, default False
        If True, a line shows n, the interval and the projected remainder as the run goes.

    Returns
    -------
    SequentialResult
        It holds the estimate, its interval, the number of observations and the reason why the run ended.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(1)
    >>> s = su.sample_until("variance", lambda n: rng.normal(size=n), half_width=0.1)
    >>> s.converged, s.interval[0] < 1 < s.interval[1]
    (True, True)
    """
    chosen = choose(statistic, sources, locals())
    feeds, cluster = with_clusters(chosen.samples, chosen.given["cluster"])
    given = run_options(chosen.given | {"cluster": cluster})
    if chosen.division is not None:
        given |= cast(
            RunOptions, aims_by_own_names(statistic, given, list(map(str, chosen.division.names)), None)
        )
    require_labels_are_of_stored(feeds)
    n_samples = len(feeds) or None
    provisional = before_any_call(given) if has_functions(feeds) else given
    run = Run(make_settings(statistic, provisional, n_samples))
    return _Sampling(statistic, given, chosen).carry_out(run, feeds, chosen.given)


@dataclass
class _Sampling(Job[Run, SequentialResult[Value]]):
    """One call of `sample_until`."""

    statistic: object
    given: RunOptions
    chosen: Chosen

    progress_line = RunProgress

    def for_functions(self, run: Run, functions: Functions) -> Run:
        statistic, given = for_metrics(self.statistic, self.given, functions.first_outcome())
        return Run(make_settings(statistic, given, len(functions.sources)), run.deadline)

    def result(self, run: Run) -> SequentialResult[Value]:
        return self.chosen.named(current_result(run))

    def partial(self, run: Run) -> SequentialResult[Value] | None:
        """The result at the rows reached.

        If the exception came during a look, or if those rows fail too, it is taken at the last complete look.
        """
        schedule = run.schedule
        look = schedule.last
        if any(schedule.needed()) and schedule.has_estimate():
            with contextlib.suppress(Exception):
                look = schedule.current()
        if look is None:
            return None
        return self.chosen.named(report(run, look, schedule.reason if schedule.done else "interrupted"))
