"""The functions that make measures of association which use only the order of the values."""

from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..functions import as_correlation, named, over_some_pairs
from ..kendall import Concordance, Kendall, Untied, UntiedInBoth
from ..spearman import RankProduct
from ..survival import Comparable, Concordant
from .parts import as_part, correlation_of, ratio_of


@named
def spearman(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Spearman's rank correlation of two columns.

    The estimate is Pearson's correlation of the columns' ranks, where tied values share the mean of their
    ranks. It is that of ``cor(x, y, method = "spearman")`` in R, and of ``scipy.stats.spearmanr``.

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

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]
    >>> round(su.estimate("spearman", x, y).estimate, 3)
    0.886
    """
    return correlation_of(
        "spearman", [RankProduct((0, 1)), RankProduct((0, 0)), RankProduct((1, 1))], samples, columns
    )


@named
def kendall(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    r"""Kendall's tau-a of two columns, which makes no correction for ties.

    Two rows are *concordant* if both columns put them in the same order, and *discordant* if in opposite
    orders. Tau-a is the share of all pairs of rows that are concordant, minus the share that are discordant.
    For independent rows :math:`(X, Y)` and :math:`(X', Y')`, it estimates

    .. math::

        E[\mathrm{sign}(X - X') \, \mathrm{sign}(Y - Y')].

    R and SciPy give tau-b instead, which is `kendall_b`. The two are equal if there are no ties.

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
    Of these 15 pairs of rows, 13 are concordant and 2 are discordant.

    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]
    >>> round(su.estimate("kendall", x, y).estimate, 3)
    0.733
    """
    return Kendall().on(samples=samples, columns=columns)


@named
def kendall_b(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""Kendall's tau-b of two columns, which corrects for ties.

    For independent rows :math:`(X, Y)` and :math:`(X', Y')`, it estimates

    .. math::

        \frac{E[\mathrm{sign}(X - X') \, \mathrm{sign}(Y - Y')]}{\sqrt{P(X \ne X') \, P(Y \ne Y')}}.

    The estimate is that of ``cor(x, y, method = "kendall")`` in R, and of ``scipy.stats.kendalltau``.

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
    kendall : Tau-a, which is the numerator alone.

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 1, 2, 2, 3, 3], [1, 2, 1, 3, 3, 3]
    >>> round(su.estimate("kendall_b", x, y).estimate, 3)
    0.609
    """
    return correlation_of("kendall_b", [Kendall(), Untied(0), Untied(1)], samples, columns)


@named
def concordance(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    r"""The probability that two columns put a pair of rows in the same order.

    A pair that is tied in either column counts as ½. The statistic therefore equals :math:`(\tau_a + 1) / 2`,
    where :math:`\tau_a` is `kendall`, and it is ½ for independent columns. Without ties, the estimate is that
    of ``survival::concordance(y ~ x)`` in R.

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

    See Also
    --------
    c_index : The concordance of a risk score with censored times.

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 7, 8]
    >>> round(su.estimate("concordance", x, y).estimate, 3)
    0.867
    """
    return Concordance().on(samples=samples, columns=columns)


@named
def somers_d(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""Somers' D of y on x, from the columns (x, y), which may hold ordered categories.

    Among the pairs of rows that differ in x, it is the share that y puts in the same order, minus the share
    that y puts in the opposite order. For independent rows :math:`(X, Y)` and :math:`(X', Y')`, it estimates

    .. math::

        \frac{E[\mathrm{sign}(X - X') \, \mathrm{sign}(Y - Y')]}{P(X \ne X')}.

    The estimate is that of ``scipy.stats.somersd(x, y)``, and the ``Dxy`` of ``Hmisc::rcorr.cens(y, x)`` in
    R.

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
    >>> x, y = [1, 1, 2, 2, 3, 3], [1, 2, 1, 3, 3, 3]
    >>> round(su.estimate("somers_d", x, y).estimate, 3)
    0.583
    """
    parts = [as_part("somers_d", part, samples, columns) for part in (Kendall(), Untied(0))]
    parts[0].roles = ("x", "y")
    return ratio_of(
        "somers_d",
        parts,
        Kendall.bounds,
        undefined_when="the first column is constant",
        refinements=[over_some_pairs, as_correlation],
    )


@named
def goodman_kruskal_gamma(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""Goodman and Kruskal's gamma of two columns, which may hold ordered categories.

    Among the pairs of rows that are tied in neither column, it is the share that the columns put in the same
    order, minus the share that they put in opposite orders. For independent rows :math:`(X, Y)` and
    :math:`(X', Y')`, it estimates

    .. math::

        \frac{E[\mathrm{sign}(X - X') \, \mathrm{sign}(Y - Y')]}{P(X \ne X', \, Y \ne Y')}.

    In R the estimate is the ``Dxy`` of ``Hmisc::rcorr.cens(y, x, outx = TRUE)``.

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

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 1, 2, 2, 3, 3], [1, 2, 1, 3, 3, 3]
    >>> round(su.estimate("goodman_kruskal_gamma", x, y).estimate, 3)
    0.778
    """
    parts = [as_part("goodman_kruskal_gamma", h, samples, columns) for h in (Kendall(), UntiedInBoth())]
    return ratio_of(
        "goodman_kruskal_gamma",
        parts,
        Kendall.bounds,
        undefined_when="a column is constant",
        refinements=[over_some_pairs, as_correlation],
    )


@named
def c_index(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """Harrell's C: how well a risk score orders survival times, some of which are censored.

    Each row is (time, event, risk). The event is 1 if the row failed at that time, and 0 if it was censored
    then. A higher risk should mean an earlier failure.

    A pair of rows counts only if it is known which of them failed first. A row that was censored at the very
    time of another's failure is taken to have outlived it. Among the pairs that count, C is the share in
    which the first to fail has the higher risk, and equal risks score ½. In R the estimate is that of
    ``survival::concordance(Surv(time, event) ~ risk, reverse = TRUE)``.

    Parameters
    ----------
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The columns of the time, the event and the risk, in that order, by position (counted from 0) or by
        name. By default the sample must have just these three columns.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if an event is neither 0 nor 1, or no pair of rows counts.

    Examples
    --------
    >>> import sequstat as su
    >>> time = [2, 3, 5, 7, 8, 11]
    >>> event = [1, 1, 0, 1, 1, 0]
    >>> risk = [0.9, 0.5, 0.6, 0.4, 0.1, 0.2]
    >>> round(su.estimate("c_index", time, event, risk).estimate, 3)
    0.833
    """
    parts = [as_part("c_index", part, samples, columns) for part in (Concordant(), Comparable())]
    return ratio_of(
        "c_index",
        parts,
        Concordant.bounds,
        undefined_when="no row has an event before another row's time",
        refinements=[over_some_pairs],
    )
