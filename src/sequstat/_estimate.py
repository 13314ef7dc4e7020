"""One entry to every fixed-sample estimate."""

from typing import TypedDict, Unpack, overload

from ._base.types import Floats, Seed
from ._catalog.names import RankName
from ._catalog.resolve import OneStatistic, SeveralStatistics
from ._catalog.statistics import statistic_and_design
from ._convert.clusters import with_clusters
from ._design.design import PopulationSize
from ._ranks.fit import RankEstimate
from ._statistic.options import fixed_options
from ._statistic.protocol import Estimated
from ._ustat.estimate import Estimate


class EstimateOptions(TypedDict, total=False):
    """The keywords of `estimate`, for type checkers."""

    confidence_level: float
    alternative: str
    method: str
    serial: bool
    cluster: object
    population_size: PopulationSize
    paired: bool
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
def estimate(
    statistic: OneStatistic | SeveralStatistics,
    *samples: object,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
    serial: bool = False,
    cluster: object = None,
    population_size: PopulationSize = None,
    paired: bool = False,
    von_mises: bool = False,
    n_terms: int | None = None,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> Estimated:
    """Estimate a U-statistic, or a list of them, with its standard error and interval.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        "hodges_lehmann" and "median" give the results of the functions with those names.
    *samples : array_like or DataFrame
        One argument per independent sample; a row is an observation. The columns of a single sample may
        also be passed one by one.
    confidence_level : float
    alternative : {"two-sided", "greater", "less"}
        "greater" gives a lower confidence bound, as in R and SciPy. The other end is that of the range.
    method : {"auto", "asymptotic", "exact", "robust"}
        "auto" keeps its level in small samples; see docs/calibration.md. "asymptotic" is ± z standard
        errors. "exact" is Clopper–Pearson's for a proportion. For rank statistics see `hodges_lehmann`.
    serial : bool
        The rows are a series, correlated in their order. Its warm-up is dropped.
    cluster : array_like or True, optional
        A label for each row, or a list of such arrays for several samples; a label in two samples is one
        cluster. With True, each sample is a list of its clusters' rows.
    population_size : int or sequence of int, optional
        The rows were drawn without replacement from a list this long, whose own value is wanted.
    paired : bool
        The i-th rows of the samples belong together. A statistic of one sample takes their differences.
    von_mises : bool
        Average over all tuples of rows, repeats included.
    n_terms : int, optional
        Average over this many terms drawn at random. The standard error includes that drawing.
    rng : int or numpy.random.Generator, optional
        For `n_terms`.
    nan_policy : {"raise", "omit"}
        "omit" drops whole rows, and counts them in `n_omitted`.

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
    data, kind = with_clusters(samples, cluster)
    wanted, design = statistic_and_design(
        statistic,
        len(samples),
        von_mises,
        serial=serial,
        cluster=kind,
        population_size=population_size,
        paired=paired,
    )
    options = fixed_options(confidence_level, alternative, method, nan_policy, n_terms, rng)
    return wanted.estimate(data, options._replace(design=design))
