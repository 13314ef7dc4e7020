"""`hodges_lehmann` and `median`."""

from .._base import checks
from .._convert.pairs import paired_differences
from .._statistic.options import fixed_options
from .fit import RankEstimate
from .statistic import rank_statistic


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

    For one sample it is the median of the Walsh averages (x_i + x_j)/2, i ≤ j; for two, of the
    differences x_i − y_j. The level is exact for a symmetric population, or two that differ by a shift.

    Parameters
    ----------
    x, y : array_like
    paired : bool
        Estimate the centre of the differences x_i − y_i.
    confidence_level : float
    alternative : {"two-sided", "greater", "less"}
        "greater" gives (low, inf), as in R and SciPy.
    method : {"auto", "exact", "asymptotic", "robust"}
        The exact null distribution, or the large-sample formula. "auto" is exact up to about
        1,300 + 1,300 rows, or 1,600 in one sample. "robust" needs neither symmetry nor equal spreads, and
        its level is approximate; a warning says when the data call for it.
    nan_policy : {"raise", "omit"}

    Examples
    --------
    >>> import sequstat as su
    >>> h = su.hodges_lehmann([12, 15, 11, 19, 14], [9, 10, 13, 8, 7, 6])
    >>> h.estimate, h.interval, round(h.achieved_level, 4)
    (5.0, (1.0, 10.0), 0.9697)
    """
    if checks.flag("paired", paired):
        if y is None:
            raise ValueError("paired=True needs both x and y")
        x, y = paired_differences(x, y), None
    samples = [x] if y is None else [x, y]
    statistic = rank_statistic("hodges_lehmann", len(samples))
    return statistic.estimate(samples, fixed_options(confidence_level, alternative, method, nan_policy))


def median(
    x: object,
    *,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    method: str = "auto",
    nan_policy: str = "raise",
) -> RankEstimate:
    """The median, with the sign test's interval. The options are those of `hodges_lehmann`.

    Examples
    --------
    >>> import sequstat as su
    >>> m = su.median([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    >>> m.estimate, m.interval
    (3.5, (1.0, 6.0))
    """
    statistic = rank_statistic("median", 1)
    return statistic.estimate([x], fixed_options(confidence_level, alternative, method, nan_policy))
