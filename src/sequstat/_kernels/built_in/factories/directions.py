"""The functions that make measures of the association of angles, and of directions in space."""

from ...._base import checks
from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..circular import CircularKendall, Period, Sines
from ..functions import named
from ..products import Determinant
from .parts import correlation_of


@named
def circular_kendall(
    *, period: Period = None, samples: WhichSamples = None, columns: WhichColumns = None
) -> Kernel:
    """The circular Kendall's tau of two columns of angles.

    Any three rows go round the circle either clockwise or anticlockwise in each column. They score 1 if they
    go the same way in both columns, −1 if they go opposite ways, and 0 if a column has a tie among them. The
    statistic is the mean score, so it lies between −1 and 1. It is due to Fisher and Lee, and is an example
    in Ho and Shieh [1]_.

    If the columns are independent, the estimate is not approximately normal. So test that hypothesis with
    `sequstat.independence_test` or `sequstat.two_stage_test`, and not with an interval.

    Parameters
    ----------
    period : float, {"radians", "degrees", "hours"}, or a pair of those, optional
        The size of a full turn, such as 360 or "degrees". "hours" means 24. A pair gives each column its own
        unit. By default the angles must be in radians, between −2π and 2π.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The two columns of angles, by position (counted from 0) or by name. By default the sample must have
        just these two columns.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `period` is not a positive number or a
        known unit. The call that uses the statistic raises it if an angle exceeds 2π in size and no `period`
        was given.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

    Examples
    --------
    >>> import sequstat as su
    >>> wind = [10, 60, 100, 170, 220, 280, 330]
    >>> flight = [30, 110, 90, 200, 210, 310, 5]
    >>> round(su.estimate(su.kernels.circular_kendall(period="degrees"), wind, flight).estimate, 3)
    0.714
    """
    return CircularKendall(period).on(samples=samples, columns=columns)


@named
def fisher_lee(
    *,
    period: Period = None,
    normalization: float | None = None,
    samples: WhichSamples = None,
    columns: WhichColumns = None,
) -> Kernel | Function:
    r"""Fisher and Lee's circular correlation of two columns of angles.

    It is the counterpart of Pearson's correlation for angles. For independent rows :math:`(A, B)` and
    :math:`(A', B')`, it estimates

    .. math::

        \frac{E[\sin(A - A') \sin(B - B')]}{\sqrt{E[\sin^2(A - A')] \, E[\sin^2(B - B')]}}.

    It is an example in Ho and Shieh [1]_, and `sequstat.independence_test` and `sequstat.two_stage_test` can
    test it.

    Parameters
    ----------
    period : float, {"radians", "degrees", "hours"}, or a pair of those, optional
        The size of a full turn, such as 360 or "degrees". "hours" means 24. A pair gives each column its own
        unit. By default the angles must be in radians, between −2π and 2π.
    normalization : float, optional
        The denominator of the formula, if you know it. It is ½ if both angles are uniform on the circle. By
        default it is estimated from the data.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The two columns of angles, by position (counted from 0) or by name. By default the sample must have
        just these two columns.

    Returns
    -------
    Kernel or function of kernels
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, `period` is not a positive number or a
        known unit, or `normalization` is not positive. The call that uses the statistic raises it if an angle
        exceeds 2π in size and no `period` was given, or if the estimated denominator is 0, as it is for a
        constant column.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

    Examples
    --------
    >>> import sequstat as su
    >>> wind = [10, 60, 100, 170, 220, 280, 330]
    >>> flight = [30, 110, 90, 200, 210, 310, 5]
    >>> round(su.estimate(su.kernels.fisher_lee(period="degrees"), wind, flight).estimate, 3)
    0.876
    """
    if normalization is not None:
        return Sines(period, checks.positive("normalization", normalization)).on(
            samples=samples, columns=columns
        )
    parts: list[Kernel] = [Sines(period, None, pair) for pair in ((0, 1), (0, 0), (1, 1))]
    return correlation_of("fisher_lee", parts, samples, columns, is_testable=True)


@named
def determinant(*, dimension: int = 3, samples: WhichSamples = None, columns: WhichColumns = None) -> Kernel:
    r"""Fisher and Lee's association of two directions, in three or more dimensions.

    Each row holds the :math:`p` coordinates of a unit vector :math:`X`, and then those of a unit vector
    :math:`Y`. For :math:`p` independent rows, it estimates

    .. math::

        E[\det(X_1, \ldots, X_p) \, \det(Y_1, \ldots, Y_p)].

    This is positive if :math:`Y` is a rotation of :math:`X`, and negative if it is a reflection. It is an
    example in Ho and Shieh [1]_.

    To test independence with `sequstat.two_stage_test`, give it the `degeneracy` :math:`p - 2`. If :math:`X`
    or :math:`Y` has the mean 0, as uniform directions do, give :math:`p - 1`.

    Parameters
    ----------
    dimension : int, default 3
        The number :math:`p` of coordinates in each vector. It must be at least 3.
    samples : int, optional
        The sample to read, counted from 0. It is needed only if the data have several samples, as when this
        statistic is one of a list, or an argument of `sequstat.function_of`.
    columns : sequence of int or str, optional
        The :math:`2p` columns of the first vector and then the second, by position (counted from 0) or by
        name. By default the sample must have just these columns.

    Returns
    -------
    Kernel
        The statistic, to pass to `sequstat.estimate`, `sequstat.sample_until` and the like.

    Raises
    ------
    ValueError
        If `samples` or `columns` has the wrong number of entries, or `dimension` is below 3. The call that
        uses the statistic raises it if a vector's length is not 1, to within 0.02.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(0).normal(size=(50, 3))
    >>> x /= np.linalg.norm(x, axis=1, keepdims=True)
    >>> mirrored = x * [1, 1, -1]
    >>> round(su.estimate("determinant", np.hstack([x, mirrored])).estimate, 3)
    -0.211
    """
    return Determinant(checks.count("dimension", dimension, 3)).on(samples=samples, columns=columns)
