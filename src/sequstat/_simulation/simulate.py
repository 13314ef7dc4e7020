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
    """Repeat a procedure, to see how many observations it takes and whether it keeps its level.

    With pilot data and a half-width, it says how many observations you will likely need.

    Replications run through joblib. The result is the same for any number of workers, and under
    ``joblib.parallel_config(backend="dask")``.

    Parameters
    ----------
    procedure : function of a Generator, or a statistic
        A function makes one replication. It returns a result, or a dict with any of `interval`, `covered`,
        `n`, `pvalue` and columns of your own. A statistic is passed to `sample_until`, or to `estimate` if
        `n` is given.
    *populations
        With a statistic, give one for each sample: a name such as "lognormal" or "t(5)", a frozen SciPy
        distribution, or pilot data to resample. Under a design, pilots are resampled as it says: in pairs, in
        whole clusters, in long stretches, or without replacement.
    data : DataFrame, optional
        This is a frame of pandas, polars, pyarrow or R. The pilots are then names of its columns, with a
        tuple of names for a sample that has several, and `cluster` is a column's name too.
    group : str, optional
        This column of `data` says which sample each row belongs to.
    groups : sequence, optional
        These are the groups to compare, in order. By default all are taken, in the order they first appear.
    pair_by : str or list of str, optional
        Rows of different groups that agree in these columns are a pair. A key without a partner is a missing
        value, and one that repeats in a group is an error.
    replications : int
        The procedure is repeated this many times.
    truth : float or sequence, optional
        This is the value that the intervals should hold. With a statistic, it is worked out if not given.
    alpha : float
        A p-value of at most this counts as a rejection.
    rng : int or numpy.random.Generator, optional
        This seed or generator determines the whole study. The result's `seed` repeats it.
    n_jobs : int, optional
        This many worker processes share the replications. Give -1 for one per core.
    progress : bool, optional
        This says whether to show a progress bar. By default one shows in a terminal or a notebook.
    n : int or sequence of int, optional
        With a statistic, this asks for a study of `estimate` at a fixed size, rather than of a run. Give one
        size for all the samples, or one for each.
    **options
        With a statistic, these keywords, such as `half_width`, are passed to `sample_until` or `estimate`.

    Returns
    -------
    Study

    Examples
    --------
    >>> import sequstat as su
    >>> study = su.simulate("mean", "exponential", half_width=0.2, truth=1, replications=200, rng=0)
    >>> study.coverage > 0.9, 100 < study.mean_n < 200
    (True, True)
    """
    replications = checks.count("replications", replications, 2)
    alpha = checks.probability("alpha", alpha)
    seed = checks.seed(rng)
    if checks.optional_count("n_jobs", n_jobs, _MIN_N_JOBS) == 0:
        raise ValueError(Message("`n_jobs=0` leaves nobody to work; use 1 or more, or -1 for one per core"))
    truth_error = scenario = chosen = None
    of_frame = {"data": data, "group": group, "groups": groups, "pair_by": pair_by}
    options |= {name: value for name, value in of_frame.items() if value is not None}
    if options.get("by") is not None:
        raise TypeError(Message("`by=` is only for an estimate; simulate one group's rows at a time"))
    if _is_users_procedure(procedure):
        if populations or options or n is not None:
            raise TypeError(
                f"a function of rng takes no populations or options, got {[*options] or 'some'}; put "
                "them inside it"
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
