"""One entry to every fixed-sample estimate."""

from typing import Any

from ._base.types import Seed
from ._kernels.names import RANK_NAMES
from ._ranks.estimate import rank_estimate
from ._ustat.estimate import u_estimate


def estimate(
    statistic: Any,
    *samples: Any,
    confidence_level: float = 0.95,
    von_mises: bool = False,
    n_terms: int | None = None,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> Any:
    """Estimate a U-statistic, or a list of them, with its standard error and interval.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        "hodges_lehmann" and "median" give the results of the functions with those names.
    *samples : array_like or DataFrame
        One argument per independent sample; a row is an observation. The columns of a single sample may
        also be passed one by one.
    confidence_level : float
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
      95% interval    [0.402776, 1]
      n               6
    """
    if isinstance(statistic, str) and statistic in RANK_NAMES:
        if von_mises or n_terms is not None:
            raise ValueError(f"von_mises and n_terms are for U-statistics, not for {statistic}")
        return rank_estimate(statistic, samples, confidence_level, "two-sided", "auto", nan_policy)
    return u_estimate(statistic, samples, confidence_level, von_mises, n_terms, rng, nan_policy)
