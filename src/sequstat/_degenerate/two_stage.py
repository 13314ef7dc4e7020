"""Ho and Shieh's (2006) two-stage test.

This file checks the options and finds the scale of the null law. stages.py computes the statistic.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Message, Seed, checks, warn
from .._catalog.names import OneStatistic
from .blocks import block_sizes
from .laws import HermiteLaw
from .result import TEST_ALTERNATIVES, HypothesisTest
from .sample import KernelSample, load_sample, seeded_stream
from .stages import two_stage_values
from .variance import drawn_variance, scale, shared_covariance

_INDETERMINATE = "indeterminate"


def two_stage_test(
    kernel: OneStatistic,
    *data: object,
    degeneracy: int | str | None = None,
    order: int | None = None,
    null_value: float = 0.0,
    alternative: str | None = None,
    blocks: int | None = None,
    block_size: int | None = None,
    v: float | None = None,
    shuffle: bool = True,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> HypothesisTest:
    r"""Test the value of a U-statistic whose kernel is, or may be, degenerate under the null hypothesis.

    The null hypothesis is that :math:`\theta`, the quantity that the statistic estimates, equals
    `null_value`. A kernel is *degenerate* if its expected value, given any one of its arguments, is a
    constant. The estimate is then not approximately normal, so its usual interval does not give a valid test.
    That happens to `sequstat.kernels.circular_kendall` when the two angles are independent.

    This is the two-stage test of Ho and Shieh [1]_. It divides the rows into blocks, estimates :math:`\theta`
    in each block, and combines those estimates into a statistic whose null distribution is known. To test
    independence, prefer `independence_test`, which is more powerful.

    Parameters
    ----------
    kernel : str or Kernel
        The statistic to test: a name such as "circular_kendall", a kernel from `sequstat.kernels`, or your
        own from `kernel`. It must be a single U-statistic of one sample. Quantiles are refused, and so are
        functions of several U-statistics, such as "pearson", with the exception of "fisher_lee".
    *data : array_like or DataFrame
        One sample, with a row for each observation. Its columns may also be passed one by one.
    degeneracy : int or "indeterminate", optional
        The kernel's order of degeneracy under the null hypothesis. This is the largest number of its
        arguments that can be fixed without changing its expected value, so it is at least 1 and below the
        kernel's degree. Give "indeterminate" if you do not know whether the kernel is degenerate. The default
        is 1 for "circular_kendall", and "indeterminate" for "fisher_lee" and "product". Other kernels have no
        default.
    order : int, optional
        The number :math:`t` of blocks whose estimates are multiplied together in the statistic. The default
        is 2. If the degeneracy is indeterminate, the order must be 1, which is then the default.
    null_value : float, default 0
        The value of :math:`\theta` under the null hypothesis.
    alternative : {"greater", "less", "two-sided"}, optional
        Whether :math:`\theta` is above `null_value`, below it, or either, under the alternative hypothesis.
        For an odd `order` the default is "greater". An even `order` cannot tell the two sides apart, so its
        test is always two-sided.
    blocks : int, optional
        The number of blocks, which must be at least 2 and at least `order`. Unless you also give
        `block_size`, all the rows are spread over the blocks as evenly as possible. By default the number
        follows from the size of a block.
    block_size : int, optional
        The number of rows in each block, which must be at least the kernel's degree. The blocks then take the
        first rows, as in the paper's tables. Any other rows still enter the estimate of `v`, and that of
        :math:`\theta` unless the degeneracy is indeterminate. With :math:`n` rows, the default is about
        :math:`n^{0.55}` times half the degree, or :math:`\sqrt{n}` if the degeneracy is indeterminate.
    v : float, optional
        The scale :math:`v` of the null distribution, if you know it (see the Notes). By default it comes from
        a formula if the kernel has one, and is otherwise estimated from the data.
    shuffle : bool, default True
        Whether to shuffle the rows before dividing them into blocks. Turn it off only if they are in random
        order already.
    rng : int or numpy.random.Generator, optional
        The seed or generator for shuffling the rows and for drawing random terms. By default a new seed is
        drawn. The result keeps it as `seed`, so that the test can be repeated.
    nan_policy : {"raise", "omit"}, default "raise"
        "raise" refuses missing values. "omit" drops each row that has one, and counts it in `n_omitted`.

    Returns
    -------
    HypothesisTest
        The result, with its `statistic`, `pvalue` and `estimate`. It has an `interval` only if the degeneracy
        is indeterminate.

    Raises
    ------
    TypeError
        If `kernel` is a function of several U-statistics, or is not a statistic.
    ValueError
        If the kernel is a quantile or takes two samples, if `degeneracy` is needed and was not given, if
        `order` and `alternative` do not suit each other or the degeneracy, if the rows are too few for the
        blocks, if a value is missing under ``nan_policy="raise"``, or if the kernel does not vary on the
        data.

    See Also
    --------
    independence_test : An exact permutation test of independence.
    incomplete_test : A cheaper and less powerful test of the same hypothesis.

    Notes
    -----
    With :math:`m` blocks, the statistic is :math:`m^{t/2} T`, where :math:`T` is the paper's two-stage
    U-statistic of order :math:`t`. Under the null hypothesis it tends in distribution to :math:`v^t H_t(Z)`,
    where :math:`H_t` is a Hermite polynomial and :math:`Z` is standard normal. `HermiteLaw` is that
    distribution. For a kernel of degree :math:`k` and degeneracy :math:`d`,

    .. math::

        v^2 = \binom{k}{d + 1}^2 (d + 1)! \, \sigma_{d+1}^2,

    where :math:`\sigma_{d+1}^2` is the variance of the kernel's expected value given :math:`d + 1` of its
    arguments.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

    Examples
    --------
    Does the direction of a bird's flight depend on that of the wind?

    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(0)
    >>> wind = rng.uniform(0, 360, 100)
    >>> flight = wind + rng.normal(0, 40, 100)
    >>> test = su.two_stage_test(su.kernels.circular_kendall(period=360), wind, flight, rng=0)
    >>> round(test.estimate, 2), test.pvalue < 0.001
    (0.4, True)
    """
    tested = load_sample(kernel, data, nan_policy)
    d = _degeneracy(degeneracy, tested)
    t = _order(order, d)
    side = _alternative(alternative, t)
    null = checks.finite("null_value", null_value)
    sizes = block_sizes(len(tested.rows), tested.kernel.degree[0], t, d > 0, blocks, block_size)
    seed, stream = seeded_stream(rng)
    rows = stream.permutation(tested.rows) if checks.flag("shuffle", shuffle) else tested.rows
    with np.errstate(over="ignore", invalid="ignore"):  # An overflow is refused by `checks.finite` below.
        (value,), (estimate,) = two_stage_values(tested, rows[None], sizes, d, t, null, stream)
    notices = tested.kernel.null_warnings(rows, d) if v is None and null == 0 else []
    warn(*notices)
    if v is None:
        v, source = _null_scale(tested, d, null, sizes, stream)
    else:
        v, source = checks.positive("v", v), "supplied"
    return HypothesisTest(
        test="two-stage",
        kernel=tested.label,
        statistic=checks.finite("the statistic", value),
        alternative=side,
        null_value=null,
        estimate=float(estimate),
        std_error=None if d else v * math.sqrt(len(sizes)) / sum(map(math.sqrt, sizes)),
        null_distribution=HermiteLaw(t, v),
        v=v,
        v_source=source,
        degeneracy=d or _INDETERMINATE,
        order=t,
        block_sizes=sizes,
        seed=seed,
        n=len(rows),
        n_omitted=tested.n_omitted,
        method=tested.method,
        warnings=tuple(notices),
    )


def _degeneracy(given: int | str | None, tested: KernelSample) -> int:
    """The degeneracy d that the user gave, or else the kernel's own. It is 0 if it is indeterminate."""
    (degree,) = tested.kernel.degree
    if given is None:
        given = tested.kernel.null_degeneracy
    if given is None:
        raise ValueError(
            Message(
                "the test needs {kernel}'s order of degeneracy under the null hypothesis. Give "
                "`degeneracy=` as 1 or more, or as 'indeterminate' if you do not know it. To test "
                "independence, use `su.independence_test` instead",
                kernel=tested.label,
            )
        )
    if isinstance(given, str):
        checks.choice("degeneracy", given, [_INDETERMINATE])
        return 0
    if not 1 <= checks.count("degeneracy", given, 0) < degree:
        raise ValueError(
            Message(
                "`degeneracy={given}` must be at least 1 and below the kernel's degree, which is {degree}. "
                "If the kernel may not be degenerate, give 'indeterminate'",
                given=given,
                degree=degree,
            )
        )
    return int(given)


def _order(given: int | None, d: int) -> int:
    """The order t that the user gave, or else the one that the paper suggests for the degeneracy d."""
    if given is None:
        return 2 if d else 1
    t = checks.count("order", given)
    if t > 1 and not d:
        raise ValueError(
            Message(
                "`order={t}` has no known null distribution when the degeneracy is indeterminate; use "
                "`order=1`, or give the degeneracy if you know it, as in `degeneracy=1`",
                t=t,
            )
        )
    return t


def _alternative(given: str | None, order: int) -> str:
    """The alternative hypothesis that the user gave, or else the default for a statistic of this order."""
    if given is None:
        return "greater" if order % 2 else "two-sided"
    if checks.choice("alternative", given, TEST_ALTERNATIVES) != "two-sided" and order % 2 == 0:
        raise ValueError(
            Message(
                "`order={order}` is even, so the test cannot tell the sign of a departure from the null "
                "value; for `alternative={given}`, use an odd order, such as `order=1`",
                order=order,
                given=repr(given),
            )
        )
    return given


def _null_scale(
    tested: KernelSample, d: int, null: float, sizes: Sequence[int], rng: np.random.Generator
) -> tuple[float, str]:
    """The scale v of the null law, from the paper's (A1), and whether it is "known" or "estimated".

    For a degenerate kernel, v² = C(k, d + 1)²·(d + 1)!·σ²_(d+1). Some kernels have a formula for σ²_(d+1)
    under their usual null hypothesis, θ = 0. Otherwise it is estimated from random terms.
    """
    kernel, rows = tested.kernel, tested.rows
    if not d:
        size = round(sum(sizes) / len(sizes))
        return scale(drawn_variance(kernel, rows, size, size, rng), tested.label), "estimated"
    variance = kernel.null_variance(rows, d) if null == 0 else None
    source = "known" if variance is not None and variance == kernel.known_variance else "estimated"
    if variance is None:
        variance = shared_covariance(kernel, rows, d + 1, rng)
    factor = math.comb(kernel.degree[0], d + 1) ** 2 * math.factorial(d + 1)
    return scale(
        factor * variance, tested.label, (f", or its order of degeneracy is higher than {d}")
    ), source
