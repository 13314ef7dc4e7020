"""The functions that give an estimate and its interval from a fixed sample."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Unpack, cast, overload

from ._base import Floats, Message, Seed, checks
from ._catalog.names import OneStatistic, RankName, SeveralStatistics
from ._catalog.statistics import statistic_and_design
from ._convert import paired_differences, with_clusters
from ._design import DesignOptions, PopulationSize
from ._frames import Columns, Estimates, FrameOptions, choose, estimate_each
from ._ranks.fit import RankEstimate
from ._statistic import Estimated, FixedOptions, fixed_options
from ._ustat.estimate import Estimate


class EstimateOptions(DesignOptions, FrameOptions, total=False):
    """The keywords of `estimate`, for type checkers."""

    confidence_level: float
    joint: str | None
    alternative: str
    method: str
    von_mises: bool
    n_terms: int | None
    rng: Seed
    nan_policy: str


@overload
def estimate(  # type: ignore[overload-overlap]
    statistic: RankName, *samples: object, **options: Unpack[EstimateOptions]
) -> RankEstimate: ...
@overload
def estimate(  # type: ignore[overload-overlap]
    statistic: OneStatistic, *samples: object, **options: Unpack[EstimateOptions]
) -> Estimate[float]: ...
@overload
def estimate(
    statistic: SeveralStatistics, *samples: object, **options: Unpack[EstimateOptions]
) -> Estimate[Floats]: ...
@overload
def estimate(
    statistic: OneStatistic,
    *samples: object,
    by: str | Sequence[str],
    **options: Unpack[EstimateOptions],
) -> Estimates: ...
@overload
def estimate(
    statistic: SeveralStatistics,
    *samples: object,
    by: str | Sequence[str],
    **options: Unpack[EstimateOptions],
) -> Estimates: ...
def estimate(
    statistic: OneStatistic | SeveralStatistics,
    *samples: object,
    data: object = None,
    group: str | int | None = None,
    groups: Iterable[Hashable] | None = None,
    pair_by: Columns = None,
    by: Columns = None,
    confidence_level: float = 0.95,
    joint: str | None = None,
    alternative: str = "two-sided",
    method: str = "auto",
    serial: bool = False,
    cluster: object = None,
    population_size: PopulationSize = None,
    paired: bool | None = None,
    von_mises: bool = False,
    n_terms: int | None = None,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> Estimated | Estimates:
    """Estimate a statistic, or a list of them, with its standard error and confidence interval.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        Give a name such as "mean", "p95" or "kendall", a kernel from `sequstat.kernels`, or your own from
        `kernel` or `function_of`. "hodges_lehmann" and "median" give the results of the functions with those
        names.
    *samples : array_like or DataFrame
        Give one argument for each sample, with a row for each observation. The columns of a single sample may
        also be passed one by one.
    data : DataFrame, optional
        This is a frame of pandas, polars, pyarrow or R, or a dict of columns. The samples are then names of
        its columns, with a tuple of names for a sample that has several, and `cluster` is a column's name
        too.
    group : str, optional
        This column of `data` says which sample each row belongs to.
    groups : sequence, optional
        These are the groups to compare, in order. By default all are taken, in the order they first appear.
    pair_by : str or list of str, optional
        Rows of different groups that agree in these columns are a pair. A key without a partner is a missing
        value, and one that repeats in a group is an error.
    by : str or list of str, optional
        The statistic is estimated separately for each label in these columns of `data`.
    confidence_level : float
        This is the chance with which the interval is to hold the true value.
    joint : {"intervals", "region", "none"}, optional
        This is for a list of statistics, or for `by`. By default each interval holds on its own. With
        "intervals" they all hold together. With "region" they are the projections of `confidence_region`.
    alternative : {"two-sided", "greater", "less"}
        "greater" gives a lower confidence bound and "less" an upper one, as in R and SciPy. The other end of
        the interval is then that of the statistic's range.
    method : {"auto", "asymptotic", "exact", "robust"}
        "auto" keeps its level in small samples; see docs/calibration.md. "asymptotic" is the estimate ± z
        standard errors. "exact" is Clopper and Pearson's interval for a proportion, and also takes quantiles
        and rank statistics. "robust" is only for rank statistics; see `hodges_lehmann`.
    serial : bool
        If this is true, the rows are a series, and may be correlated in their order. Any warm-up at its start
        is dropped. With `cluster`, each cluster is a series of its own, such as one chain of a sampler.
    cluster : array_like or True, optional
        Give a label for each row, or a list of such arrays for several samples. Rows with the same label are
        one cluster, even in different samples. With True, each sample is a list of its clusters' rows.
    population_size : int or sequence of int, optional
        The rows were drawn without replacement from a list of this length, and the value of the statistic on
        that whole list is wanted. Several samples may each have a length of their own. With `cluster`, it
        counts clusters.
    paired : bool, optional
        If this is true, the i-th rows of the samples belong together. A statistic of one sample then takes
        their differences.
    von_mises : bool
        If this is true, the kernel is averaged over all tuples of rows, including those that repeat a row.
    n_terms : int, optional
        The kernel is averaged over this many tuples drawn at random, rather than over all of them. The
        standard error allows for that drawing.
    rng : int or numpy.random.Generator, optional
        This seed or generator draws the tuples for `n_terms`.
    nan_policy : {"raise", "omit"}
        "raise" refuses missing values. "omit" drops each row that has one, and counts it in `n_omitted`.

    Returns
    -------
    Estimate, RankEstimate or Estimates
        The result is a `RankEstimate` for "hodges_lehmann", "median" and "theil_sen". With `by`, it is
        an `Estimates`, which holds such a result for each group.

    Examples
    --------
    >>> import sequstat as su
    >>> print(su.estimate("kendall", [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]))
    kendall (U-statistic)
      estimate        0.733333
      standard error  0.168655
      95% interval    [-0.186686, 0.992259]
      interval by     jackknife-logit: t on the logit scale, allowing for skewness and kurtosis
      n               6
    """
    chosen = choose(statistic, samples, locals())
    options = fixed_options(confidence_level, alternative, method, n_terms, rng, joint)
    if chosen.division is not None and chosen.division.keys.by:
        return chosen.named(estimate_each(statistic, chosen.division, chosen.given, options))
    rows, cluster = with_clusters(chosen.samples, chosen.given["cluster"])
    return chosen.named(_fixed(statistic, rows, chosen.given | {"cluster": cluster}, options))


def _fixed(
    wanted: object, samples: Sequence[object], given: Mapping[str, Any], options: FixedOptions
) -> Estimated:
    """Estimate the statistic `wanted`, with the design and the `nan_policy` that are among `given`."""
    statistic, design = statistic_and_design(wanted, len(samples), given)
    return statistic.estimate(samples, design, given["nan_policy"], options)


def hodges_lehmann(
    x: object,
    y: object = None,
    *,
    paired: bool = False,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
    nan_policy: str = "raise",
) -> RankEstimate:
    """The Hodges–Lehmann estimate of a centre or a shift, with its distribution-free interval.

    For one sample it is the median of the Walsh averages (x_i + x_j)/2, i ≤ j. For two it is the median of
    the differences x_i − y_j. The level is exact for a symmetric population, or for two that differ only by a
    shift.

    Parameters
    ----------
    x : array_like
        This is the first sample, or the only one.
    y : array_like, optional
        If this second sample is given, the estimate is of the shift of x minus y.
    paired : bool
        If this is true, the estimate is of the centre of the differences x_i − y_i.
    confidence_level : float
        This is the chance with which the interval is to hold the true value.
    alternative : {"two-sided", "greater", "less"}
        "greater" gives the interval (low, inf) and "less" gives (-inf, high), as in R and SciPy.
    method : {"auto", "exact", "asymptotic", "robust"}
        "exact" uses the exact null distribution, and "asymptotic" its normal approximation. "auto" is exact
        up to about 1,300 + 1,300 rows, or 1,600 in one sample. "robust" needs neither symmetry nor equal
        spreads, and its level is approximate; a warning says when the data call for it.
    nan_policy : {"raise", "omit"}
        "raise" refuses missing values. "omit" drops them, and counts them in `n_omitted`.

    Returns
    -------
    RankEstimate

    Examples
    --------
    >>> import sequstat as su
    >>> h = su.hodges_lehmann([12, 15, 11, 19, 14], [9, 10, 13, 8, 7, 6])
    >>> h.estimate, h.interval, round(h.achieved_level, 4)
    (5.0, (1.0, 10.0), 0.9697)
    """
    if checks.flag("paired", paired):
        if y is None:
            raise ValueError(Message("`paired=True` needs both x and y"))
        x, y = paired_differences(x, y), None
    samples = [x] if y is None else [x, y]
    options = fixed_options(confidence_level, alternative, method)
    return cast(RankEstimate, _fixed("hodges_lehmann", samples, {"nan_policy": nan_policy}, options))


def median(
    x: object,
    *,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
    nan_policy: str = "raise",
) -> RankEstimate:
    """The median, with the sign test's distribution-free interval.

    Parameters
    ----------
    x : array_like
        This is the sample.
    confidence_level : float
        This is the chance with which the interval is to hold the true median.
    alternative : {"two-sided", "greater", "less"}
        "greater" gives the interval (low, inf) and "less" gives (-inf, high), as in R and SciPy.
    method : {"auto", "exact", "asymptotic", "robust"}
        "asymptotic" uses the normal approximation to the binomial distribution. The others all use the exact
        one, since the sign test assumes nothing of the population's shape.
    nan_policy : {"raise", "omit"}
        "raise" refuses missing values. "omit" drops them, and counts them in `n_omitted`.

    Returns
    -------
    RankEstimate

    Examples
    --------
    >>> import sequstat as su
    >>> m = su.median([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    >>> m.estimate, m.interval
    (3.5, (1.0, 6.0))
    """
    options = fixed_options(confidence_level, alternative, method)
    return cast(RankEstimate, _fixed("median", [x], {"nan_policy": nan_policy}, options))
