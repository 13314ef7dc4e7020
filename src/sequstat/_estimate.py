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
    """Estimate a statistic from data that you already have, with its standard error and confidence interval.

    Parameters
    ----------
    statistic : str, Kernel, or a list of them
        What to estimate. Give a name such as "mean", "p95" or "kendall", a statistic from `sequstat.kernels`,
        or your own from `kernel` or `function_of`. "hodges_lehmann" and "median" give the same results as the
        functions with those names.
    *samples : array_like, DataFrame or str
        One argument for each sample, with a row for each observation. A sample with several columns, such as
        the x and y of a correlation, may also be passed column by column. With `data`, give the names of
        columns instead.
    data : DataFrame or dict, optional
        A data frame of pandas, polars, pyarrow or R, or a dict of columns. Each sample is then the name of a
        column, or a tuple of names if it has several columns. `cluster` is then a column's name too.
    group : str, optional
        The column of `data` that says which sample each row belongs to, such as "treatment".
    groups : sequence, optional
        The labels in the column `group` to compare, in order. A difference is the first group minus the
        second. By default all the groups are taken, in the order in which they first appear.
    pair_by : str or list of str, optional
        The columns of `data` that identify a pair, such as "patient". Rows of different groups that agree in
        these columns are paired. A row without a partner counts as a missing value, and an identifier that
        occurs twice in one group is an error.
    by : str or list of str, optional
        The columns of `data` by which to split the rows. The statistic is estimated separately for each
        label, or each combination of labels, in these columns.
    confidence_level : float, default 0.95
        The probability with which the interval should cover the true value.
    joint : {"none", "intervals", "region"}, optional
        What the confidence level refers to, for a list of statistics or with `by`.

        - "none", the default: each interval has the level on its own, with no allowance for the others.
        - "intervals": all the intervals cover their true values at once.
        - "region": one confidence ellipsoid covers all the true values, and the intervals are its projections
          on the axes; see `Estimate.confidence_region`. This cannot be used with `by`.

    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives a lower confidence bound and "less" an upper one, as in R and SciPy. The other end of
        the interval is then the highest or lowest value that the statistic can take.
    method : {"auto", "asymptotic", "exact", "robust"}, default "auto"
        How the interval is made. "auto" chooses an interval that keeps its level in small samples, as
        :doc:`/docs/calibration` describes. "asymptotic" is the estimate ± z standard errors, where z is the
        normal critical value. "exact" is for proportions, where it is the Clopper–Pearson interval, and for
        quantiles and rank statistics. "robust" is for rank statistics, and assumes neither a symmetric
        population nor equal spreads.
    serial : bool, default False
        If True, the rows are a time series, in which nearby rows may be correlated. If the series begins with
        a warm-up, before it has settled, those rows are found and dropped. With `cluster`, each cluster is a
        series of its own, such as one chain of a sampler.
    cluster : array_like, str or True, optional
        Says which rows belong together and may be correlated, such as the answers to one question. Give a
        label for each row, or a list of such arrays for several samples. Rows with the same label are one
        cluster, even in different samples. Or give True, and pass each sample as a list with an array of rows
        for each cluster.
    population_size : int or sequence of int, optional
        The size of a finite population, such as a test set, from which the rows are drawn at random without
        replacement. The interval is then for the statistic's value on that whole population. Give a size for
        each sample, or the number of pairs if the samples are paired. With `cluster`, give the number of
        clusters.
    paired : bool, optional
        If True, the i-th rows of the samples belong together, as two models' scores on one question do. A
        statistic of one sample, such as "mean", is then applied to the differences within the pairs.
    von_mises : bool, default False
        If True, the kernel is averaged over all tuples of rows, including those that repeat a row. This gives
        the V-statistic in place of the U-statistic; for example, the variance is divided by n and not by n −
        1.
    n_terms : int, optional
        If given, the kernel is averaged over this many tuples of rows, drawn at random, and not over all of
        them. Such an incomplete U-statistic saves time with a slow kernel. The standard error allows for the
        random choice.
    rng : int or numpy.random.Generator, optional
        The seed or generator that draws the tuples for `n_terms`.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with a missing value. "raise" gives an error. "omit" drops the whole row, and counts it in
        the result's ``n_omitted``.

    Returns
    -------
    Estimate, RankEstimate or Estimates
        The estimate with its standard error and interval. It is a `RankEstimate` for "hodges_lehmann",
        "median" and "theil_sen", and otherwise an `Estimate`. With `by`, it is an `Estimates`, which holds
        such a result for each group.

    Raises
    ------
    ValueError
        If the statistic is unknown or has no value on the data; if a sample has too few rows, the wrong
        number of columns, or a missing value under ``nan_policy="raise"``; or if an option is out of range or
        conflicts with another.
    TypeError
        If the data are not numbers, or an argument has the wrong type.

    Warns
    -----
    SequstatWarning
        If there is a reason to doubt the interval, such as heavy tails or rows that do not look independent.
        See :doc:`/docs/warnings`.

    See Also
    --------
    sample_until : Collect data until the interval is narrow enough.
    simulate : Find out how many observations a narrower interval would take.

    Examples
    --------
    >>> import sequstat as su
    >>> su.estimate("kendall", [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8])
    kendall (U-statistic)
      estimate        0.733333
      standard error  0.168655
      95% interval    [-0.186686, 0.992259]
      interval by     jackknife-logit: t on the logit scale, allowing for skewness and kurtosis
      n               6

    To compare two groups in a table, name the column of values and the column of groups.

    >>> table = {"dose": ["high"] * 5 + ["low"] * 5, "growth": [23, 26, 22, 27, 25, 15, 19, 17, 14, 18]}
    >>> fit = su.estimate("mean_difference", "growth", data=table, group="dose")
    >>> fit.samples, round(fit.estimate, 1), [round(end, 1) for end in fit.interval]
    (('high', 'low'), 8.0, [5.0, 11.0])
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
    """Estimate a centre or a shift by the Hodges–Lehmann method, with a distribution-free interval.

    For one sample, the estimate is the median of the Walsh averages (x_i + x_j)/2, for all i ≤ j. For two
    samples, it is the median of all the differences x_i − y_j. The interval inverts Wilcoxon's signed-rank or
    rank-sum test. Its level is exact for a symmetric population, or for two populations that differ only by a
    shift.

    Parameters
    ----------
    x : array_like
        The first sample, or the only one.
    y : array_like, optional
        The second sample. If it is given, the estimate is how far `x` lies above `y`.
    paired : bool, default False
        If True, `x` and `y` are paired by position, and the estimate is the centre of the differences x_i −
        y_i.
    confidence_level : float, default 0.95
        The probability with which the interval should cover the true value.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives the one-sided interval (low, inf), and "less" gives (-inf, high), as in R and SciPy.
    method : {"auto", "exact", "asymptotic", "robust"}, default "auto"
        How the interval is made. "exact" uses the exact null distribution of the test, and "asymptotic" its
        normal approximation. "auto" is exact up to about 1,600 rows in one sample, or 1,300 in each of two.
        "robust" needs neither symmetry nor equal spreads, but its level is approximate.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with a missing value. "raise" gives an error. "omit" drops it, and counts it in the
        result's ``n_omitted``.

    Returns
    -------
    RankEstimate
        The estimate, its interval, and the level that the interval achieves.

    Raises
    ------
    ValueError
        If a sample is empty, or has a missing value under ``nan_policy="raise"``; if ``paired=True`` is given
        without two samples of equal length; or if an option is out of range.
    TypeError
        If the data are not numbers.

    Warns
    -----
    SequstatWarning
        If the rows are too few for a finite interval, or do not look independent. Also if one sample is so
        skewed, or two differ so much in spread, that you should give ``method="robust"``.

    See Also
    --------
    median : The median, whose interval does not assume symmetry.
    estimate : Gives the same estimate for clusters, series and groups of a data frame.

    Examples
    --------
    >>> import sequstat as su
    >>> su.hodges_lehmann([12, 15, 11, 19, 14], [9, 10, 13, 8, 7, 6])
    hodges_lehmann (first minus second)
      estimate        5
      standard error  2.29596
      95% interval    [1, 10]
      achieved level  96.9697% (exact)
      efficiency      0.538 against the t interval
      n               11 (5 + 6)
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
    """Estimate the median, with the sign test's distribution-free interval.

    The ends of the interval are two of the observations. It assumes nothing about the population's shape.

    Parameters
    ----------
    x : array_like
        The sample.
    confidence_level : float, default 0.95
        The probability with which the interval should cover the true value.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        "greater" gives the one-sided interval (low, inf), and "less" gives (-inf, high), as in R and SciPy.
    method : {"auto", "exact", "asymptotic", "robust"}, default "auto"
        How the ends of the interval are chosen. "asymptotic" uses the normal approximation to the binomial
        distribution. The other three all use the exact binomial distribution, and give the same interval.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with a missing value. "raise" gives an error. "omit" drops it, and counts it in the
        result's ``n_omitted``.

    Returns
    -------
    RankEstimate
        The median, its interval, and the level that the interval achieves.

    Raises
    ------
    ValueError
        If the sample is empty, or has a missing value under ``nan_policy="raise"``, or if an option is out of
        range.
    TypeError
        If the data are not numbers.

    Warns
    -----
    SequstatWarning
        If the rows are too few for a finite interval, or do not look independent.

    See Also
    --------
    hodges_lehmann : Another robust centre, and the shift between two samples.
    estimate : Gives other quantiles, such as "p95", and allows for clusters and series.

    Examples
    --------
    >>> import sequstat as su
    >>> result = su.median([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    >>> result.estimate, result.interval
    (3.5, (1.0, 6.0))
    """
    options = fixed_options(confidence_level, alternative, method)
    return cast(RankEstimate, _fixed("median", [x], {"nan_policy": nan_policy}, options))
