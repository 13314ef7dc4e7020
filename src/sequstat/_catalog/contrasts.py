"""The public functions that compare any statistic of one sample between two samples."""

from .._kernels.built_in.contrasts import contrast
from .._kernels.protocol import Function, Kernel, WhichSamples
from .names import OneStatistic, resolve


def difference(statistic: OneStatistic, *, samples: WhichSamples = None) -> Kernel | Function:
    """Any statistic of the first sample minus the same statistic of the second.

    It can also be given by name, as in ``"difference(p95)"``. With ``paired=True`` it still compares the two
    samples' own statistics. For example, ``"difference(median)"`` is the difference of the medians, whereas a
    paired ``"median"`` is the median of the differences.

    Parameters
    ----------
    statistic : str, Kernel or function of kernels
        The statistic to compare, such as "median", "p95", "sd" or ``su.kernels.f1(positive="spam")``. It must
        be a statistic of one sample. To choose columns, give them to this statistic.
    samples : (int, int), optional
        The two samples to compare, counted from 0. By default they are ``(0, 1)``, and ``(1, 0)`` swaps them.

    Returns
    -------
    Kernel or function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `statistic` is unknown, is "hodges_lehmann" or "theil_sen", takes two samples, or has chosen a
        sample of its own; or if `samples` is not two different numbers.

    See Also
    --------
    ratio : The ratio of the two statistics.
    mean_difference : The same as ``difference("mean")``.

    Examples
    --------
    >>> import sequstat as su
    >>> new, old = range(10, 31), range(21)
    >>> su.estimate(su.kernels.difference("median"), new, old).estimate
    10.0
    >>> su.estimate("difference(median)", new, old).estimate
    10.0
    """
    return contrast("difference", resolve(statistic), samples)


def ratio(statistic: OneStatistic, *, samples: WhichSamples = None) -> Kernel | Function:
    """Any statistic of the first sample divided by the same statistic of the second.

    It can also be given by name, as in ``"ratio(p95)"``. If the statistic cannot be negative on these data,
    the interval does not go below 0. With ``paired=True`` it is still the ratio of the two samples' own
    statistics, and not a statistic of the pairs' ratios.

    Parameters
    ----------
    statistic : str, Kernel or function of kernels
        The statistic to compare, such as "median", "p95", "sd" or ``su.kernels.f1(positive="spam")``. It must
        be a statistic of one sample. To choose columns, give them to this statistic.
    samples : (int, int), optional
        The two samples for the numerator and the denominator, counted from 0. By default they are ``(0, 1)``,
        and ``(1, 0)`` swaps them.

    Returns
    -------
    Kernel or function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `statistic` is unknown, is "hodges_lehmann" or "theil_sen", takes two samples, or has chosen a
        sample of its own; or if `samples` is not two different numbers. The call that uses the statistic
        raises it if the second sample's statistic is 0.

    See Also
    --------
    difference : The difference of the two statistics.
    mean_ratio : The same as ``ratio("mean")``.

    Examples
    --------
    >>> import sequstat as su
    >>> new, old = range(10, 31), range(21)
    >>> su.estimate(su.kernels.ratio("median"), new, old).estimate
    2.0
    >>> su.estimate("ratio(median)", new, old).estimate
    2.0
    """
    return contrast("ratio", resolve(statistic), samples)
