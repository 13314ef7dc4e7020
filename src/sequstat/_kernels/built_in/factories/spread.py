"""The functions that make measures of the spread of one sample."""

import math

from ...._intervals import UNBOUNDED
from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..functions import BuiltIn, named, over_a_mean
from ..gini import Gini, GiniOfAmounts
from ..moments import Variance
from .averages import mean
from .parts import as_part


@named
def variance(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The variance of one column.

    The estimate is the unbiased sample variance, which divides by :math:`n - 1`, as R's ``var`` and
    ``numpy.var(x, ddof=1)`` do. As a U-statistic, it estimates :math:`E[(X - X')^2 / 2]` for independent
    observations :math:`X` and :math:`X'`.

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
    sd : Its square root.

    Examples
    --------
    >>> import sequstat as su
    >>> round(su.estimate("variance", [2, 4, 4, 5, 7, 8]).estimate, 3)
    4.8
    """
    return Variance().on(samples=samples, columns=columns)


@named
def sd(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The standard deviation of one column.

    The estimate is the square root of the unbiased sample variance, as R's ``sd`` and
    ``numpy.std(x, ddof=1)`` give it. Its interval does not assume normal data.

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
        If `samples` or `columns` has the wrong number of entries.

    See Also
    --------
    variance : Its square.
    gini : A measure of spread that outliers move less.

    Examples
    --------
    >>> import sequstat as su
    >>> round(su.estimate("sd", [2, 4, 4, 5, 7, 8]).estimate, 3)
    2.191
    """
    return BuiltIn(
        "sd",
        [as_part("sd", Variance(), samples, columns)],
        math.sqrt,
        lambda v: [1 / (2 * math.sqrt(v)) if v else 0.0],
        (0.0, math.inf),
        undefined_when="the variance is negative",
    )


@named
def gini(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """Gini's mean difference of one column: the mean distance between two observations.

    For independent observations :math:`X` and :math:`X'`, it estimates :math:`E|X - X'|`, which is in the
    data's own unit. In R the estimate is ``mean(dist(x))``.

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
    gini_index : The measure of inequality, which has no unit.

    Examples
    --------
    The six distances among these values are 1, 3, 7, 2, 6 and 4.

    >>> import sequstat as su
    >>> round(su.estimate("gini", [1, 2, 4, 8]).estimate, 3)
    3.833
    """
    return Gini().on(samples=samples, columns=columns)


@named
def cv(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The coefficient of variation of one column: its standard deviation divided by its mean.

    The estimate is ``sd(x) / mean(x)`` in R, and ``scipy.stats.variation(x, ddof=1)``. If the values have
    both signs and their mean is near 0, the interval may be unbounded.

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
        if the mean is 0.

    Examples
    --------
    >>> import sequstat as su
    >>> round(su.estimate("cv", [2, 4, 4, 5, 7, 8]).estimate, 3)
    0.438
    """
    return BuiltIn(
        "cv",
        [as_part("cv", Variance(), samples, columns), mean(samples=samples, columns=columns)],
        lambda v, m: math.sqrt(v) / m,
        lambda v, m: [1 / (2 * math.sqrt(v) * m) if v else 0.0, -math.sqrt(v) / m / m],
        UNBOUNDED,
        undefined_when="the mean is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, math.inf),
    )


@named
def gini_index(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""The Gini index of inequality, for one column of incomes or other amounts.

    For independent observations :math:`X` and :math:`X'`, it estimates

    .. math::

        \frac{E|X - X'|}{2 E[X]}.

    The estimate is 0 if all the amounts are equal, and 1 if one row holds everything. Negative values can
    take it outside that range, so they give the warning ``negative_values``.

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
        if the mean is 0.

    See Also
    --------
    gini : The numerator alone, in the data's own unit.

    Examples
    --------
    >>> import sequstat as su
    >>> incomes = [20, 25, 30, 45, 80, 200]
    >>> round(su.estimate("gini_index", incomes).estimate, 3)
    0.54
    """
    spread = as_part("gini_index", GiniOfAmounts(), samples, columns)
    return BuiltIn(
        "gini_index",
        [spread, mean(samples=samples, columns=columns)],
        lambda g, m: g / (2 * m),
        lambda g, m: [1 / (2 * m), -g / (2 * m) / m],
        UNBOUNDED,
        undefined_when="the mean is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, 1.0),
    )
