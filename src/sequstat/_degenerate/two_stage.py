"""Ho and Shieh's (2006) two-stage U-statistic."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import checks
from .._base.messages import warn
from .._base.types import Seed
from .._catalog.names import OneStatistic
from .blocks import block_sizes
from .laws import HermiteLaw
from .result import ALTERNATIVES, HypothesisTest
from .sample import KernelSample, load_sample
from .stages import two_stage_values
from .variance import drawn_variance, scale, shared_covariance

INDETERMINATE = "indeterminate"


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

    The statistic is m^(t/2)·T from m blocks of rows, and its null law is v^t·H_t(Z). To test
    independence, `independence_test` is more powerful.

    Parameters
    ----------
    kernel : str or kernel
    *data : array_like or DataFrame
        One sample, or its columns one by one.
    degeneracy : int or "indeterminate"
        d ≥ 1 under the null hypothesis. The default is 1 for `circular_kendall`, and "indeterminate" for
        `fisher_lee` and `product`; other kernels need it.
    order : int, optional
        t: by default 2, or 1 with indeterminate degeneracy.
    null_value : float
    alternative : {"greater", "less", "two-sided"}, optional
        "greater" by default. An even order cannot tell the sign of θ, and is always two-sided.
    blocks, block_size : int, optional
        `blocks` alone spreads all rows over the blocks. With `block_size` the blocks are the first rows,
        and the rest enter only the estimate of θ, as in the paper's tables.
    v : float, optional
        The null law's scale, if you know it.
    shuffle : bool
        False keeps the rows' order, which must then be random already.
    rng : int or numpy.random.Generator, optional
    nan_policy : {"raise", "omit"}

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
    t = (2 if d else 1) if order is None else checks.count("order", order)
    if t > 1 and not d:
        raise ValueError(
            f"order={t} has no known null law with indeterminate degeneracy; use order=1, or give "
            "degeneracy=1 if you know it"
        )
    side = _alternative(alternative, t)
    null = checks.finite("null_value", null_value)
    sizes = block_sizes(len(tested.rows), tested.kernel.degree[0], t, d > 0, blocks, block_size)
    seed = checks.seed(rng)
    stream = np.random.default_rng([seed, 2006])  # not the stream that the same seed may have given the data
    rows = stream.permutation(tested.rows) if checks.flag("shuffle", shuffle) else tested.rows
    with np.errstate(over="ignore", invalid="ignore"):  # reported below
        (value,), (estimate,) = two_stage_values(tested, rows[None], sizes, d, t, null, stream)
    messages = tested.kernel.null_warnings(rows, d) if v is None and null == 0 else []
    warn(*messages)
    v, source = _scale(tested, d, null, sizes, stream) if v is None else (checks.positive("v", v), "supplied")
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
        degeneracy=d or INDETERMINATE,
        order=t,
        block_sizes=sizes,
        seed=seed,
        n=len(rows),
        n_omitted=tested.n_omitted,
        method=tested.method,
        warnings=tuple(messages),
    )


def _degeneracy(given: int | str | None, tested: KernelSample) -> int:
    """d, with 0 for indeterminate."""
    (degree,) = tested.kernel.degree
    if given is None:
        given = tested.kernel.null_degeneracy
    if given is None:
        raise ValueError(
            f"give {tested.label}'s degeneracy= under the null hypothesis: 1 or more, or "
            "'indeterminate'. To test independence, use su.independence_test"
        )
    if isinstance(given, str):
        checks.choice("degeneracy", given, [INDETERMINATE])
        return 0
    if not 1 <= checks.count("degeneracy", given, 0) < degree:
        raise ValueError(
            f"degeneracy={given} must be at least 1 and below the kernel's degree, {degree}; otherwise "
            "use 'indeterminate'"
        )
    return int(given)


def _alternative(given: str | None, order: int) -> str:
    if given is None:
        return "greater" if order % 2 else "two-sided"
    if checks.choice("alternative", given, ALTERNATIVES) != "two-sided" and order % 2 == 0:
        raise ValueError(
            f"order={order} is even, so it cannot tell the sign of θ; for alternative={given!r} use "
            "order=1 or 3"
        )
    return given


def _scale(
    tested: KernelSample, d: int, null: float, sizes: Sequence[int], rng: np.random.Generator
) -> tuple[float, str]:
    """v of (A1), and where it came from."""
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
