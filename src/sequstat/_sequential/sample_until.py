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
    """Sample until the confidence interval is as narrow as you ask, or until it gives a verdict.

    Give at least one of `half_width`, `relative_half_width` and `threshold`. A run that ends early, because
    the data ran out or it met a limit, raises no error. It returns the wider interval that its data support,
    so check the result's ``converged``.

    Parameters
    ----------
    statistic : str, Kernel, or a list of them
        What to estimate. Give a name such as "mean", "p95" or "hodges_lehmann", a statistic from
        `sequstat.kernels`, or your own from `kernel` or `function_of`. The statistics of a list are all
        estimated from the same observations.
    *sources : array_like, iterable, callable or str
        Where the observations come from. Give one source for each sample, of any of these kinds:

        - stored data: an array, a list or a data frame, which is read in order;
        - an iterable, such as a generator, that yields one observation at a time;
        - a function ``draw(n)`` that returns n new rows;
        - a slow function that gives one observation for each call, wrapped in `source`;
        - the name of a column of `data`.

        The run asks only for observations that it will use. The exceptions are the rest of a last batch of
        `batch_size` rows, and any parallel calls that are still under way at the end.
    data : DataFrame or dict, optional
        A data frame of pandas, polars, pyarrow or R, or a dict of columns. Each source is then the name of a
        column, or a tuple of names if its sample has several columns. `cluster` is then a column's name too.
    group : str, optional
        The column of `data` that says which sample each row belongs to, such as "treatment".
    groups : sequence, optional
        The labels in the column `group` to compare, in order. A difference is the first group minus the
        second. By default all the groups are taken, in the order in which they first appear.
    pair_by : str or list of str, optional
        The columns of `data` that identify a pair, such as "patient". Rows of different groups that agree in
        these columns are paired. A row without a partner counts as a missing value, and an identifier that
        occurs twice in one group is an error.
    half_width : float, timedelta, sequence or mapping, optional
        The precision to reach: the run ends when the interval is the estimate ± this much, or narrower. For a
        list of statistics, give each its own target in a sequence, or in a mapping from its name or column. A
        single number applies to each of them, except under ``joint="region"``, where it limits the distance
        from the centre of their confidence ellipsoid to its furthest point.
        If a function from `source` returns a dict of metrics, a single number is the target of each metric.
    relative_half_width : float, sequence or mapping, optional
        The precision to reach as a share of the estimate, such as 0.05 for ±5%. In a list of statistics, each
        target is a share of that statistic's own estimate. With mappings, some statistics may have a
        `half_width`, others a `relative_half_width`, and others no target at all.
    threshold : float, (low, high) or mapping, optional
        A value, or a band of values, with which to compare the statistic. The run ends with the verdict
        "below" or "above" as soon as the whole interval lies on that side, or with "within" if it lies inside
        the band. This interval is wider than the usual one, so that it stays valid however often it is
        checked. If you also give a half-width, the run ends at the verdict or at the precision, whichever
        comes first. A list of statistics needs ``joint="intervals"``, and takes one threshold for all or a
        mapping by name. The run then goes on until each statistic has its verdict or its precision.
    confidence_level : float, default 0.95
        The probability with which the interval should cover the true value.
    joint : {"region", "intervals", "none"}, optional
        What the confidence level refers to, for a list of statistics.

        - "region": one confidence ellipsoid covers all the true values, so that it also gives an interval for
          every linear combination of them.
        - "intervals": the statistics' own intervals all cover their true values at once. This can take far
          fewer observations than a region.
        - "none": each interval has the level on its own, with no allowance for the others.

        The default is "region". It is "intervals" if only some statistics have a target, or if the thresholds
        are given by name.
    rule : str or a rule from `sequstat.rules`, default "calibrated"
        The stopping rule, which decides when to look at the data and when to stop. The default is tuned to
        keep its level in small samples. With "anytime" the interval is valid whenever you stop, but takes
        more observations. "sproule", "williams-sen", "srivastava-sen" and "geertsema" are the published
        rules, exactly as in their papers. A name may carry parameters, as in "calibrated(n0=10)".
    min_n : int, optional
        The fewest observations, in all the samples together, at which the run may report its precision or a
        verdict. It can only make a run longer. A run that has read a whole population of `population_size`
        rows ends regardless.
    max_n : int, optional
        The most observations that the run may use, in all the samples together. Because they are kept in
        memory, the default is 100 million, or `min_n` if that is larger.
    max_time : float, optional
        A time limit in seconds. The run ends when the time is up, or as soon afterwards as it has enough
        observations for an estimate. A call of ``draw(n)`` is never cut short. The calls of a function from
        `source` are, and if too few of them have finished for an estimate, the run raises a ValueError.
    costs : sequence of float, optional
        The cost of one observation from each sample. The run divides its observations among the samples so as
        to reach its precision at the least total cost. By default the costs are equal.
    allocation : sequence of float, optional
        Fixed proportions for the sizes of the samples. For example, (1, 3) takes three observations of the
        second sample for each one of the first. It cannot be given together with `costs`.
    serial : bool, default False
        If True, the rows are a time series, in which nearby rows may be correlated. If the series begins with
        a warm-up, before it has settled, those rows are found and dropped.
    cluster : True, "shared", array_like or str, optional
        Says that the rows come in clusters, within which they may be correlated. With True, each item of a
        source holds the rows of one cluster, and ``draw(n)`` returns n clusters. "shared" also says that the
        i-th clusters of all the samples belong together, as two models' answers to one question do. For
        stored data you may instead give a label for each row, or a list of such arrays for several samples.
        `min_n` and `max_n` then count clusters, whichever form you use.
    population_size : int or sequence of int, optional
        The size of a finite population, such as a test set, from which the rows are drawn at random without
        replacement. The interval is then for the statistic's value on that whole population. Give a size for
        each sample, or the number of pairs if the samples are paired. With `cluster`, give the number of
        clusters.
    paired : bool, optional
        If True, the i-th rows of the samples belong together, as two models' scores on one question do. A
        statistic of one sample, such as "mean", is then applied to the differences within the pairs. A pair
        counts as two observations.
    block_means : int, optional
        If given, each block of this many consecutive rows is replaced by its mean before the rule sees it
        (the method of batch means). This is only for means, their differences and functions of them. `serial`
        also allows for correlated rows, and needs no block length.
    von_mises : bool, default False
        If True, the kernel is averaged over all tuples of rows, including those that repeat a row. This gives
        the V-statistic in place of the U-statistic; for example, the variance is divided by n and not by n −
        1.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with a missing value. "raise" gives an error. "omit" drops the whole row, and counts it in
        the result's ``n_omitted``.
    batch_size : int, optional
        The number of rows to ask for at a time, from any source other than stored data. It does not change
        the result, but part of the last batch may go unused. By default the run asks for just the rows that
        it needs next.
    shuffle : bool, default False
        If True, stored data are read in random order. Use it if they are sorted, since their first rows then
        do not represent the rest. Clusters stay whole. Other kinds of source, and a series, cannot be
        shuffled.
    rng : int or numpy.random.Generator, optional
        The seed or generator for `shuffle`. A resumed run keeps the order that it was saved with.
    state : path-like, optional
        A file in which every observation is saved as it comes. If the file exists, the run resumes from it.
        Stored data must then begin with the saved rows, whereas an iterable or ``draw(n)`` must give new
        ones. A resumed run may have another half-width, `threshold`, `confidence_level`, `joint`,
        `nan_policy`, `population_size`, `max_n` or `max_time`, and then ends as a fresh run with those
        settings would. The other saved settings cannot change.
    progress : bool, default False
        If True, a line shows the number of observations so far, the interval, and about how many more
        observations are needed.

    Returns
    -------
    SequentialResult
        The estimate, its interval, the number of observations, and the reason why the run ended.

    Raises
    ------
    ValueError
        If neither a half-width nor a threshold is given; if an option is out of range or conflicts with
        another; if a source gives rows that the statistic cannot use, or too few for any estimate; or if
        `state` holds a run with other settings.
    TypeError
        If a source is of none of the kinds above, or an argument has the wrong type.

    Warns
    -----
    SequstatWarning
        If there is a reason to doubt the interval, or if the run looks as if it will never end. See
        :doc:`/docs/warnings`.

    See Also
    --------
    Monitor : The same procedure, for observations that you collect in your own loop.
    source : Run a slow function in parallel, with time-outs and retries.
    simulate : Find out beforehand how many observations a run will take.
    select_best : Sample until one of several candidates is shown to be the best.
    estimate : Estimate from a sample of fixed size.

    Notes
    -----
    Once the run has enough observations for an estimate, an interruption does not lose them. Ctrl-C returns
    the result so far, with the reason "interrupted". Any other exception, such as one from your own source,
    is raised with that result in its attribute ``partial_result``.

    Examples
    --------
    Estimate a mean to within ±0.1.

    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(1)
    >>> su.sample_until("mean", lambda n: rng.normal(5, 1, n), half_width=0.1)
    mean (calibrated rule)
      estimate        4.89038
      standard error  0.049268
      95% interval    [4.79038, 4.99038]
      n               345
      stopped         precision reached (±0.1)

    Find out which of two means is larger.

    >>> first, second = (lambda n: rng.normal(5.5, 1, n)), (lambda n: rng.normal(5, 1, n))
    >>> run = su.sample_until("mean_difference", first, second, threshold=0)
    >>> run.verdict, run.sizes
    ('above', (156, 146))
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
