"""The functions that make measures of the linear association of two columns."""

from ...._intervals import UNBOUNDED
from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..functions import named
from ..moments import Covariance
from ..slope import SlopeCovariance
from .parts import as_part, correlation_of, ratio_of


@named
def covariance(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    """The covariance of two columns.

    The estimate is the unbiased sample covariance, which divides by :math:`n - 1`, as ``cov`` does in R and
    NumPy. As a U-statistic, it estimates :math:`E[(X - X')(Y - Y') / 2]` for independent rows :math:`(X, Y)`
    and :math:`(X', Y')`.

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

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]
    >>> round(su.estimate("covariance", x, y).estimate, 3)
    4.7
    """
    return Covariance().on(samples=samples, columns=columns)


@named
def pearson(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""Pearson's correlation of two columns.

    It estimates

    .. math::

        \frac{\mathrm{Cov}(X, Y)}{\sqrt{\mathrm{Var}(X) \, \mathrm{Var}(Y)}}.

    The estimate is that of R's ``cor`` and of ``scipy.stats.pearsonr``. The interval does not assume normal
    data.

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
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if a column is constant.

    See Also
    --------
    spearman, kendall_b : Correlations that use only the order of the values.

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]
    >>> round(su.estimate("pearson", x, y).estimate, 3)
    0.901

    In a wider table, choose the two columns by name.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"id": range(6), "dose": x, "effect": y})
    >>> round(su.estimate(su.kernels.pearson(columns=("dose", "effect")), table).estimate, 3)
    0.901
    """
    return correlation_of("pearson", [Covariance(), Covariance((0, 0)), Covariance((1, 1))], samples, columns)


@named
def slope(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""The least-squares slope of y on x, from the columns (x, y).

    It estimates :math:`\mathrm{Cov}(X, Y) / \mathrm{Var}(X)`. The estimate is ``coef(lm(y ~ x))[2]`` in R,
    and the slope of ``scipy.stats.linregress(x, y)``. The standard error is a sandwich estimate, so the
    scatter about the line may change with x. For a slope that outliers do not move, use the statistic
    "theil_sen".

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns x and y, in that order, by position (counted from 0) or by name. By default the sample
        must have just these two columns.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if x is constant.

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]
    >>> round(su.estimate("slope", x, y).estimate, 3)
    1.343
    """
    parts = [as_part("slope", part, samples, columns) for part in (SlopeCovariance(), Covariance((0, 0)))]
    return ratio_of("slope", parts, UNBOUNDED, undefined_when="the first column is constant")
