"""The function `sequstat.simulate`, which runs a study from start to end."""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeGuard, cast

import numpy as np

from .._base import Message, Seed, Value, checks, quietly, warn
from .._catalog.names import OneStatistic, SeveralStatistics
from .._catalog.statistics import make_statistic
from .._convert import as_floats, reading_classes
from .._frames import Columns, choose
from .._kernels.built_in.functions import BY_NAME
from .._kernels.protocol import Kernel
from .planning import plan_fields
from .replications import Experiment, replicate, run_once
from .scenario import Scenario
from .study import Study, summarize

#: joblib counts a negative `n_jobs` back from the number of cores. One below this is refused as a mistake.
_MIN_N_JOBS = -1024


def simulate(
    procedure: Experiment | OneStatistic | SeveralStatistics,
    *populations: object,
    data: object = None,
    group: str | None = None,
    groups: Iterable[Hashable] | None = None,
    pair_by: Columns = None,
    replications: int = 1000,
    truth: Value | Sequence[float] | None = None,
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    n: int | Sequence[int] | None = None,
    **options: object,
) -> Study:
    """Repeat a procedure, to see how many observations it takes and whether it keeps its confidence level.

    To plan a run, give a statistic, pilot data and a half-width. The result then says how many observations
    you are likely to need. To check a method, give a distribution in place of the pilot data, or a function
    that makes one replication.

    Parameters
    ----------
    procedure : str, Kernel, a list of them, or callable
        What to repeat. Given a statistic, such as "mean", each replication is a run of `sample_until`, or a
        call of `estimate` if `n` is given. Or give a function that takes a `numpy.random.Generator` and makes
        one replication. It must return one of this package's results, or a dict. The keys "interval",
        "covered", "n" and "pvalue" of a dict are summarized, and any others are kept in `Study.to_frame`.
    *populations : str, frozen SciPy distribution or array_like
        What to draw each sample from, if `procedure` is a statistic. Give a distribution's name, such as
        "lognormal" or "t(5)", a frozen SciPy distribution, or pilot data to resample. Pilot data are
        resampled in the way that the `options` say they were drawn: in pairs, in whole clusters, in long
        stretches of a series, or without replacement.
    data : DataFrame or dict, optional
        A data frame of pandas, polars, pyarrow or R, or a dict of columns, that holds the pilot data. Each
        population is then the name of a column, or a tuple of names if its sample has several columns. The
        option ``cluster`` is then a column's name too.
    group : str, optional
        The column of `data` that says which sample each row belongs to, such as "treatment".
    groups : sequence, optional
        The labels in the column `group` to compare, in order. A difference is the first group minus the
        second. By default all the groups are taken, in the order in which they first appear.
    pair_by : str or list of str, optional
        The columns of `data` that identify a pair, such as "patient". Rows of different groups that agree in
        these columns are paired. A row without a partner counts as a missing value, and an identifier that
        occurs twice in one group is an error.
    replications : int, default 1000
        How many times to repeat the procedure. It must be at least 2.
    truth : float or sequence of float, optional
        The true value, which the intervals should cover. If `procedure` is a statistic, the default is its
        value in the pilot data, or an estimate from a very large sample of the distribution.
    alpha : float, default 0.05
        The significance level, for a procedure that gives p-values. A p-value of at most this counts as a
        rejection.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the whole study. To repeat a study, pass its ``seed`` here.
    n_jobs : int, optional
        The number of worker processes that share the replications. Give -1 for one on each core. By default
        the replications run in this process.
    progress : bool, optional
        Whether to show a progress bar. By default it is shown in a terminal or a notebook.
    n : int or sequence of int, optional
        A fixed sample size, at which to study `estimate` in place of `sample_until`. Give one size for all
        the samples, or one for each.
    **options
        The settings of each replication, if `procedure` is a statistic.

        - Without `n`, they are keywords of `sample_until`. Give the aim as ``half_width``,
          ``relative_half_width`` or ``threshold``. You may also choose the ``rule``, limits such as ``min_n``
          and ``max_n``, and ``costs`` or ``allocation``.
        - With `n`, they are keywords of `estimate`, such as the interval's ``method`` and ``alternative``.
        - In both cases, ``confidence_level`` and ``joint`` set the level, and ``paired``, ``cluster``,
          ``serial`` and ``population_size`` say how the rows are drawn.

        ``state`` and ``by`` cannot be used.

    Returns
    -------
    Study
        The coverage, the distribution of the sample size, and any rates of verdicts or rejections. With pilot
        data and a half-width, it also has the number of observations that you are likely to need.

    Raises
    ------
    ValueError
        If a distribution is unknown, if the pilot data are too few, or if an option is out of range or
        conflicts with another.
    TypeError
        If a statistic comes without populations, if a function comes with populations or options, or if the
        function returns neither a result nor a dict.

    Warns
    -----
    SequstatWarning
        If the true value could be estimated only roughly, or if resampling may distort the plan for a
        quantile. The warnings of single replications are not issued, but are counted in the result's
        ``warning_rate``.

    See Also
    --------
    sample_until : Make the run that you have planned.
    estimate : Estimate from a sample of fixed size.

    Notes
    -----
    The replications run through joblib, and each has its own stream of random numbers. So the result is the
    same for any number of workers, and on a Dask cluster inside ``joblib.parallel_config(backend="dask")``.

    Examples
    --------
    Plan a run from 50 pilot observations.

    >>> import numpy as np, sequstat as su
    >>> pilot = np.random.default_rng(1).normal(5, 1, 50)
    >>> plan = su.simulate("mean", pilot, half_width=0.1, replications=100, rng=0, progress=False)
    >>> plan.likely_n, plan.likely_n_range
    (321, (220, 727))

    Check how often the interval for a mean covers, with 20 skewed observations.

    >>> study = su.simulate("mean", "exponential", n=20, truth=1, replications=200, rng=0, progress=False)
    >>> study.coverage, round(study.coverage_error, 3)
    (0.955, 0.015)
    """
    replications = checks.count("replications", replications, 2)
    alpha = checks.probability("alpha", alpha)
    seed = checks.seed(rng)
    if checks.optional_count("n_jobs", n_jobs, _MIN_N_JOBS) == 0:
        raise ValueError(Message("`n_jobs=0` means no workers; use 1 or more, or -1 for one per core"))
    truth_error = scenario = chosen = None
    of_frame = {"data": data, "group": group, "groups": groups, "pair_by": pair_by}
    options |= {name: value for name, value in of_frame.items() if value is not None}
    if options.get("by") is not None:
        raise TypeError(Message("`by=` is only for an estimate; simulate one group's rows at a time"))
    if _is_users_procedure(procedure):
        if populations or options or n is not None:
            given = [*options] or "some"
            raise TypeError(
                f"a procedure that is a function takes no populations or options, but got {given}; put them "
                "inside the function"
            )
        run = procedure
    else:
        statistic = cast("OneStatistic | SeveralStatistics", procedure)
        stream = np.random.default_rng([seed, 1])
        with reading_classes(make_statistic(statistic).layout.class_columns):
            chosen = choose(statistic, populations, options)
            run = scenario = Scenario(statistic, chosen.samples, n, chosen.given, stream)
        if truth is None:
            with quietly():
                truth, truth_error = scenario.true_value(run_once(scenario, stream).n, stream)
    if truth is not None:
        truth = as_floats(truth, "truth")
        if not np.isfinite(truth).all():
            raise ValueError(f"truth must be finite, got {truth}")
    records = replicate(run, replications, truth, seed, n_jobs, progress)
    study = summarize(records, alpha, truth, truth_error, seed)
    if scenario is not None:
        plan = plan_fields(scenario, records, seed, n_jobs)
        if n is None and np.size(records[0]["estimate"]) > 1:
            with quietly():
                plan["_region_cost"] = vars(run_once(scenario, np.random.default_rng([seed, 4])))[
                    "_region_cost"
                ]
        study = dataclasses.replace(study, **plan, warnings=(*study.warnings, *scenario.warnings))
    warn(*study.warnings)
    return study if chosen is None else chosen.named(study)


def _is_users_procedure(procedure: object) -> TypeGuard[Experiment]:
    """Whether this is a function that makes a replication, rather than a statistic.

    Being callable is not enough, since a user's kernel can be called too, and so can `su.kernels.mean`.
    """
    return callable(procedure) and not isinstance(procedure, Kernel) and procedure not in BY_NAME.values()
