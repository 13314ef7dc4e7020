"""The functions that make averages and quantiles of one sample."""

import math

from ...._base import checks
from ...._intervals import UNBOUNDED
from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..functions import BuiltIn, named, over_a_mean
from ..moments import Mean, Proportion
from ..products import Product
from ..quantile import Quantile
from ..scores import MeanScore
from ..totals import Logarithm, OneOfTwo
from ..wilcoxon import SignedRank
from .parts import as_part, ratio_of


@named
def mean(
    *, bounds: tuple[float, float] | None = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Kernel:
    """The mean of one column.

    It estimates :math:`E[X]` by the sample mean, as ``mean`` does in R and NumPy.

    Parameters
    ----------
    bounds : (float, float), optional
        The lowest and highest possible value, such as ``(1, 5)`` for ratings. The interval then allows for
        rare values at either bound, even if the data hold none yet.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : int or str, optional
        The column to read, by its position (counted from 0) or its name. By default the sample must have just
        one column.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `bounds` is not two numbers in ascending
        order. The call that uses the statistic raises it if a value lies outside `bounds`.

    See Also
    --------
    proportion : The mean of values that are all 0 or 1.
    mean_difference : The difference between the means of two samples.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> scores = [0.85, 0.9, 0.95] * 10
    >>> np.round(su.estimate("mean", scores).interval, 3)
    array([0.884, 0.916])

    Thirty high scores cannot rule out a rare score of 0. With `bounds`, the interval allows for that.

    >>> np.round(su.estimate(su.kernels.mean(bounds=(0, 1)), scores).interval, 3)
    array([0.796, 0.914])
    """
    kernel = Mean() if bounds is None else MeanScore(checks.bounds(bounds))
    return kernel.on(samples=samples, columns=columns)


@named
def proportion(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The proportion of successes in one column of 0 and 1, or of False and True.

    It estimates :math:`P(X = 1)`. For independent rows, `sequstat.estimate` gives Blaker's exact interval.
    With ``method="exact"`` it gives Clopper and Pearson's longer one, as R's ``binom.test`` does.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : int or str, optional
        The column to read, by its position (counted from 0) or its name. By default the sample must have just
        one column.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if a value is neither 0 nor 1.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> result = su.estimate("proportion", [True] * 18 + [False] * 2)
    >>> result.estimate, np.round(result.interval, 3)
    (0.9, array([0.684, 0.982]))
    """
    return Proportion().on(samples=samples, columns=columns)


def quantile(q: float, *, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """A quantile of one column: the value below which a given share of the population lies.

    The estimate is the default one of R's ``quantile`` (type 7) and of ``numpy.quantile``. Its interval runs
    between two of the sorted values, and is exact for independent rows. The names "p95", "p99.9",
    "quantile(0.995)" and the like give the same statistic.

    A time-out may be given as ``inf``, as long as the quantile itself stays finite.

    Parameters
    ----------
    q : float
        The share, strictly between 0 and 1. For the 95th percentile it is 0.95.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : int or str, optional
        The column to read, by its position (counted from 0) or its name. By default the sample must have just
        one column.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `q` is not between 0 and 1. The call
        that uses the statistic raises it if so many values are infinite that the quantile is too.

    See Also
    --------
    sequstat.median : The median, with the sign test's interval.

    Examples
    --------
    >>> import sequstat as su
    >>> result = su.estimate(su.kernels.quantile(0.9), range(101))
    >>> result.estimate, result.interval
    (90.0, (84.0, 96.0))
    >>> su.estimate("p90", range(101)).estimate
    90.0
    """
    q = checks.probability("q", q)
    return Quantile(q, f"quantile({q!r})").on(samples=samples, columns=columns)


@named
def geometric_mean(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""The geometric mean of one column of positive values.

    It estimates :math:`\exp(E[\log X])`, as ``scipy.stats.gmean`` does. It is the average to use for factors,
    such as speed-ups, because a doubling and a halving cancel.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : int or str, optional
        The column to read, by its position (counted from 0) or its name. By default the sample must have just
        one column.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if a value is 0 or negative.

    Examples
    --------
    >>> import sequstat as su
    >>> speedups = [0.5, 2, 1, 4, 2, 8]
    >>> round(su.estimate("geometric_mean", speedups).estimate, 3)
    2.0
    """
    return BuiltIn(
        "geometric_mean",
        [as_part("geometric_mean", Logarithm(), samples, columns)],
        math.exp,
        lambda mean_log: [math.exp(mean_log)],
        (0.0, math.inf),
        undefined_when="it overflows",
    )


@named
def ratio_of_totals(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The total of one column divided by the total of another, such as clicks per visit.

    Each row is a pair (numerator, denominator), such as one user's clicks and visits. For rows :math:`(A, B)`
    it estimates :math:`E[A] / E[B]`. That differs from the mean of the rows' own ratios, since a row with a
    larger denominator counts for more.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the numerator and the denominator, in that order, by position (counted from 0) or by
        name. By default the sample must have just these two columns.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if the second column adds up to 0.

    See Also
    --------
    mean_ratio : The ratio of the means of two separate samples.

    Examples
    --------
    >>> import sequstat as su
    >>> clicks, visits = [1, 0, 4, 2, 3], [4, 2, 10, 9, 15]
    >>> round(su.estimate("ratio_of_totals", clicks, visits).estimate, 3)
    0.25
    """
    return ratio_of(
        "ratio_of_totals",
        [as_part("ratio_of_totals", OneOfTwo(column), samples, columns) for column in (0, 1)],
        UNBOUNDED,
        undefined_when="the total of the second column is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, math.inf),
    )


@named
def product(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    r"""The product of the means of two columns.

    For rows :math:`(A, B)` it estimates :math:`E[A] \, E[B]`. The estimate is the mean of :math:`a_i b_j`
    over all pairs of different rows. Unlike the product of the two sample means, it has no bias when the
    columns are correlated.

    This is the product kernel of Ho and Shieh [1]_, who write :math:`g_1(X)` and :math:`g_2(X)` for the
    columns. `sequstat.two_stage_test` can test it.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The two columns to read, by position (counted from 0) or by name. By default the sample must have just
        these two columns.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

    Examples
    --------
    >>> import sequstat as su
    >>> round(su.estimate("product", [1, 2, 3, 4], [2, 4, 6, 8]).estimate, 3)
    11.667
    """
    return Product().on(samples=samples, columns=columns)


@named
def signed_rank(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    r"""The probability that the sum of two observations is positive, from one column.

    Use it to ask whether paired differences tend to be positive. For independent observations :math:`X` and
    :math:`X'`, it estimates

    .. math::

        P(X + X' > 0) + \frac{1}{2} P(X + X' = 0).

    This is the quantity behind Wilcoxon's signed-rank test. It is ½ if the population is symmetric about 0.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : int or str, optional
        The column to read, by its position (counted from 0) or its name. By default the sample must have just
        one column.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries.

    See Also
    --------
    sequstat.hodges_lehmann : The centre of the differences, in their own unit.

    Examples
    --------
    >>> import sequstat as su
    >>> gains = [3, -1, 4, 2, -2.5, 5]
    >>> round(su.estimate("signed_rank", gains).estimate, 3)
    0.867
    """
    return SignedRank().on(samples=samples, columns=columns)
