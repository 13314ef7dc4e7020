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
    """Test that a kernel's mean θ is `null_value`, when it is or may be degenerate under that hypothesis.

    The rows are divided into m blocks, whose estimates are combined into Ho and Shieh's T of order t. The
    statistic is m^(t/2)·T. Its null law is that of v^t·H_t(Z), a Hermite polynomial of a standard normal
    variable. To test independence, `independence_test` is more powerful.

    Parameters
    ----------
    kernel : str or kernel
        A kernel of one sample, or its name.
    *data : array_like or DataFrame
        One sample, or its columns one by one.
    degeneracy : int or "indeterminate"
        The kernel's order of degeneracy d ≥ 1 under the null hypothesis. The default is 1 for
        `circular_kendall`, and "indeterminate" for `fisher_lee` and `product`. Other kernels have no default.
    order : int, optional
        The order t of the statistic. The default is 2, or 1 if the degeneracy is indeterminate.
    null_value : float
        The value of θ under the null hypothesis.
    alternative : {"greater", "less", "two-sided"}, optional
        The default is "greater". An even order cannot tell the sign of θ, and is always two-sided.
    blocks, block_size : int, optional
        The number of blocks, and the rows in each. `blocks` alone spreads all rows over the blocks. With
        `block_size` the blocks are the first rows, as in the paper's tables. The other rows still enter the
        estimate of v, and that of θ unless the degeneracy is indeterminate.
    v : float, optional
        The scale of the null law, if you know it.
    shuffle : bool
        Whether to shuffle the rows before dividing them. If not, their order must be random already.
    rng : int or numpy.random.Generator, optional
        The seed or generator for shuffling the rows and drawing terms.
    nan_policy : {"raise", "omit"}
        Whether to refuse missing values or to leave out their rows.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(0)
    >>> wind = rng.uniform(0, 360, 100)
    >>> flight = wind + rng.normal(0, 40, 100)
    >>> t = su.two_stage_test(su.kernels.circular_kendall(period=360), wind, flight, rng=0)
    >>> t.pvalue < 0.001, round(t.critical_value(0.01), 2)
    (True, 11.27)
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
                "give {kernel}'s `degeneracy=` under the null hypothesis: 1 or more, or 'indeterminate'. "
                "To test independence, use `su.independence_test`",
                kernel=tested.label,
            )
        )
    if isinstance(given, str):
        checks.choice("degeneracy", given, [_INDETERMINATE])
        return 0
    if not 1 <= checks.count("degeneracy", given, 0) < degree:
        raise ValueError(
            Message(
                "`degeneracy={given}` must be at least 1 and below the kernel's degree, {degree}; otherwise "
                "use 'indeterminate'",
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
                "`order={t}` has no known null law with indeterminate degeneracy; use `order=1`, or give "
                "`degeneracy=1` if you know it",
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
                "`order={order}` is even, so it cannot tell the sign of θ; for `alternative={given}` use "
                "`order=1` or 3",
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
    return scale(factor * variance, tested.label, f", or its degeneracy is higher than {d}"), source
