"""The public functions that compare any statistic of one sample between two samples."""

from .._kernels.built_in.contrasts import contrast
from .._kernels.protocol import Function, Kernel, WhichSamples
from .names import OneStatistic, resolve


def difference(statistic: OneStatistic, *, samples: WhichSamples = None) -> Kernel | Function:
    """The first sample's statistic less the second's. As text it is "difference(p95)".

    `statistic` is any kernel or function of kernels of one sample, such as "median", "sd" or "f1". With
    ``paired=True`` this is still the difference of the two samples' own statistics.

    Examples
    --------
    >>> import sequstat as su
    >>> su.estimate(su.kernels.difference("median"), range(10, 31), range(21)).estimate
    10.0
    """
    return contrast("difference", resolve(statistic), samples)


def ratio(statistic: OneStatistic, *, samples: WhichSamples = None) -> Kernel | Function:
    """The first sample's statistic over the second's. As text it is "ratio(p95)".

    `statistic` is any kernel or function of kernels of one sample. If it cannot be negative on the data, nor
    can the interval. With ``paired=True`` this is still the ratio of the two samples' own statistics.

    Examples
    --------
    >>> import sequstat as su
    >>> su.estimate(su.kernels.ratio("median"), range(10, 31), range(21)).estimate
    2.0
    """
    return contrast("ratio", resolve(statistic), samples)
