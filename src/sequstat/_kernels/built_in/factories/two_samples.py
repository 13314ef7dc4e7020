"""The functions that make comparisons of two samples."""

import math

from ...._base import Message, checks
from ...._intervals import UNBOUNDED
from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..functions import BuiltIn, named, over_a_mean
from ..moments import MeanDifference
from ..scores import MeanScoreDifference
from ..wilcoxon import Auc
from .averages import mean
from .parts import as_part, ratio_of
from .spread import variance


@named
def mean_difference(
    *, bounds: tuple[float, float] | None = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Kernel:
    """The mean of the first sample minus the mean of the second.

    It estimates :math:`E[X] - E[Y]`, where :math:`X` comes from the first sample and :math:`Y` from the
    second. Each sample has one column, and their sizes and variances may differ. For independent samples, the
    standard error is that of Welch's test, ``t.test(x, y)$stderr`` in R. The interval is Welch's, widened for
    skewness and kurtosis.

    Parameters
    ----------
    bounds : (float, float), optional
        The lowest and highest possible value in both samples, such as ``(1, 5)`` for ratings. The interval
        then allows for rare values at either bound, even if the data hold none yet.
    samples : (int, int), optional
        The two samples to compare, counted from 0. By default they are ``(0, 1)``, and ``(1, 0)`` swaps them.
    columns : int or str, optional
        The column to read in both samples, by its position (counted from 0) or its name. By default each
        sample must have just one column.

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
    difference : The difference in any other statistic.

    Examples
    --------
    >>> import sequstat as su
    >>> new, old = [12, 15, 11, 19, 14, 13], [9, 10, 13, 8, 7, 13]
    >>> round(su.estimate("mean_difference", new, old).estimate, 3)
    4.0
    >>> round(su.estimate(su.kernels.mean_difference(samples=(1, 0)), new, old).estimate, 3)
    -4.0
    """
    kernel = MeanDifference() if bounds is None else MeanScoreDifference(checks.bounds(bounds))
    return kernel.on(samples=samples, columns=columns)


@named
def mean_ratio(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    """The mean of the first sample divided by the mean of the second.

    It estimates :math:`E[X] / E[Y]`, where :math:`X` comes from the first sample and :math:`Y` from the
    second. Each sample has one column. If the second sample has values of both signs and its mean is near 0,
    the interval may be unbounded.

    Parameters
    ----------
    samples : (int, int), optional
        The two samples to compare, counted from 0. By default they are ``(0, 1)``, and ``(1, 0)`` swaps them.
    columns : int or str, optional
        The column to read in both samples, by its position (counted from 0) or its name. By default each
        sample must have just one column.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if the second sample's mean is 0.

    See Also
    --------
    ratio_of_totals : The ratio of two columns of one sample.
    ratio : The ratio of any other statistic.

    Examples
    --------
    >>> import sequstat as su
    >>> new, old = [12, 15, 11, 19, 14, 13], [9, 10, 13, 8, 7, 13]
    >>> round(su.estimate("mean_ratio", new, old).estimate, 3)
    1.4
    """
    if isinstance(columns, list | tuple) and len(columns) == 2:
        raise ValueError(
            Message(
                "mean_ratio divides one sample's mean by another's, and needs 1 column of each, got "
                "`columns={got}`. For the ratio of two columns, give them as two samples with `paired=True`",
                got=repr(columns),
            )
        )
    both = as_part("mean_ratio", MeanDifference(), samples, columns)
    return ratio_of(
        "mean_ratio",
        [mean(samples=k, columns=columns) for k in both.samples or (0, 1)],
        UNBOUNDED,
        undefined_when="the second sample's mean is 0",
        refinements=[over_a_mean],
        bounds_if_nonnegative=(0.0, math.inf),
        spanning_kernel=both,
        neutral=1.0,
    )


@named
def cohens_d(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Function:
    r"""Cohen's d: the difference between the means of two samples, in standard deviations.

    With :math:`X` from the first sample and :math:`Y` from the second, each of one column, it estimates

    .. math::

        \frac{E[X] - E[Y]}{\sqrt{(\mathrm{Var}(X) + \mathrm{Var}(Y)) / 2}}.

    The two variances have equal weights, so the quantity does not depend on how many rows come from each
    sample. When the samples have the same size, the estimate equals the usual one with a pooled variance.

    Parameters
    ----------
    samples : (int, int), optional
        The two samples to compare, counted from 0. By default they are ``(0, 1)``, and ``(1, 0)`` swaps them.
    columns : int or str, optional
        The column to read in both samples, by its position (counted from 0) or its name. By default each
        sample must have just one column.

    Returns
    -------
    function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries. The call that uses the statistic raises it
        if both samples are constant.

    Examples
    --------
    >>> import sequstat as su
    >>> new, old = [12, 15, 11, 19, 14, 13], [9, 10, 13, 8, 7, 13]
    >>> round(su.estimate("cohens_d", new, old).estimate, 3)
    1.491
    """

    def value(difference: float, a: float, b: float) -> float:
        return difference / math.sqrt((a + b) / 2)

    def gradient(difference: float, a: float, b: float) -> list[float]:
        by_variance = -value(difference, a, b) / (2 * (a + b))
        return [value(1.0, a, b), by_variance, by_variance]

    contrast = as_part("cohens_d", MeanDifference(), samples, columns)
    spreads = [variance(samples=k, columns=columns) for k in contrast.samples or (0, 1)]
    return BuiltIn(
        "cohens_d",
        [contrast, *spreads],
        value,
        gradient,
        UNBOUNDED,
        undefined_when="both samples are constant",
        neutral=0.0,
    )


@named
def auc(*, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    r"""The area under the ROC curve: how often a value of the first sample exceeds one of the second.

    With :math:`X` from the first sample and :math:`Y` from the second, each of one column, it estimates

    .. math::

        P(X > Y) + \frac{1}{2} P(X = Y).

    The estimate is the Mann–Whitney statistic divided by the number of pairs. Its standard error is DeLong's,
    as in R's ``pROC``. To judge a classifier, pass the scores of the positive cases first and those of the
    negative cases second. Do not pass labels and scores, as you would to scikit-learn's ``roc_auc_score``.

    Parameters
    ----------
    samples : (int, int), optional
        The two samples to compare, counted from 0. By default they are ``(0, 1)``, and ``(1, 0)`` swaps them.
    columns : int or str, optional
        The column to read in both samples, by its position (counted from 0) or its name. By default each
        sample must have just one column.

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
    >>> import numpy as np, sequstat as su
    >>> labels = np.array([1, 1, 1, 1, 0, 0, 0, 0])
    >>> scores = np.array([0.9, 0.8, 0.6, 0.4, 0.7, 0.3, 0.2, 0.1])
    >>> round(su.estimate("auc", scores[labels == 1], scores[labels == 0]).estimate, 3)
    0.875
    """
    return Auc().on(samples=samples, columns=columns)
