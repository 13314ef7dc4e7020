"""The incomplete U-statistic's test, and the complete one's by permutation."""

import math

import numpy as np

from .._base import checks
from .._base.messages import warn
from .._base.types import Seed
from .._catalog.names import OneStatistic
from .._kernels.protocol.terms import count_terms
from .._ustat.incomplete import mean_of_terms
from .laws import HermiteLaw, PermutationLaw
from .result import ALTERNATIVES, HypothesisTest
from .sample import KernelSample, load_sample
from .variance import drawn_variance, scale


def _require_rows(tested: KernelSample, least: int) -> None:
    if len(tested.rows) < least:
        raise ValueError(
            f"{checks.plural(len(tested.rows), 'row')} are too few: this test of {tested.label} needs {least}"
        )


def incomplete_test(
    kernel: OneStatistic,
    *data: object,
    n_terms: int | None = None,
    null_value: float = 0.0,
    alternative: str = "greater",
    v: float | None = None,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> HypothesisTest:
    """Test that a kernel's mean is `null_value` from a few random terms, whatever its degeneracy.

    The statistic is √N·(U − null_value), which is normal with standard deviation v. It is the cheapest
    of the three tests, and the least powerful.

    Parameters
    ----------
    n_terms : int, optional
        N, by default ⌊n^0.9⌋. Far beyond n, a degenerate kernel's statistic is no longer normal.
    kernel, *data, null_value, alternative, v, rng, nan_policy
        As for `two_stage_test`.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.linspace(0, 6, 200)
    >>> su.incomplete_test("fisher_lee", x, x, rng=0).pvalue < 0.001
    True
    """
    tested = load_sample(kernel, data, nan_policy)
    _require_rows(tested, 2 * tested.kernel.degree[0])
    n = len(tested.rows)
    null = checks.finite("null_value", null_value)
    seed = checks.seed(rng)
    terms = int(n**0.9 * (1 + 1e-12)) if n_terms is None else checks.count("n_terms", n_terms)
    stream = np.random.default_rng([seed, 2006])
    estimate = mean_of_terms(tested.kernel, [tested.rows], terms, stream)
    if v is None:
        variance = drawn_variance(tested.kernel, tested.rows, n, terms, stream)
        v, source = scale(variance, tested.label), "estimated"
    else:
        v, source = checks.positive("v", v), "supplied"
    messages = []
    if 10 * terms > math.comb(n, 2) and terms > 2 * n:
        messages.append(
            f"n_terms={terms} is so large for {n} rows that a degenerate kernel's statistic is not "
            "normal; use about n terms"
        )
        warn(messages[0])
    return HypothesisTest(
        test="incomplete",
        kernel=tested.label,
        statistic=checks.finite("the statistic", math.sqrt(terms) * (estimate - null)),
        alternative=checks.choice("alternative", alternative, ALTERNATIVES),
        null_value=null,
        estimate=estimate,
        std_error=v / math.sqrt(terms),
        null_distribution=HermiteLaw(1, v),
        v=v,
        v_source=source,
        n_terms=terms,
        seed=seed,
        n=n,
        n_omitted=tested.n_omitted,
        method=tested.method,
        warnings=tuple(messages),
    )


def independence_test(
    kernel: OneStatistic,
    *data: object,
    n_resamples: int = 1999,
    alternative: str = "two-sided",
    split: int | None = None,
    rng: Seed = None,
    nan_policy: str = "raise",
) -> HypothesisTest:
    """Test that two parts of a row are independent: the complete U-statistic, with a permutation p-value.

    Its level is exact at every size, with ties, whatever the kernel's degeneracy.

    Parameters
    ----------
    n_resamples : int
        Random permutations. The smallest one-sided p-value is 1/(n_resamples + 1).
    split : int, optional
        How many columns make the first part; by default half.
    kernel, *data, alternative, rng, nan_policy
        As for `two_stage_test`.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.linspace(0, 6, 30)
    >>> su.independence_test("circular_kendall", x, x, rng=0).pvalue
    0.001
    """
    tested = load_sample(kernel, data, nan_policy)
    _require_rows(tested, tested.kernel.degree[0] + 1)
    side = checks.choice("alternative", alternative, ALTERNATIVES)
    draws = checks.count("n_resamples", n_resamples)
    seed = checks.seed(rng)
    rows = tested.rows.copy()
    first = rows.shape[1] // 2 if split is None else checks.count("split", split)
    if not 0 < first < rows.shape[1] or (split is None and rows.shape[1] % 2):
        raise ValueError(
            f"rows of {checks.plural(rows.shape[1], 'column')} do not split into two parts; pass at "
            "least two columns, and say with split= how many make the first part"
        )
    work = (draws + 1) * count_terms([len(rows)], tested.kernel.degree)
    if work > tested.kernel.term_limit(compiled=tested.method == "compiled"):
        raise ValueError(
            f"{draws:,} permutations take {work:,} terms, too many to finish; lower n_resamples, or "
            "use su.two_stage_test"
        )
    stream = np.random.default_rng([seed, 2006])
    values = [checks.finite("the statistic", tested.complete(rows))]
    for _ in range(draws):
        rows[:, first:] = stream.permutation(rows[:, first:])
        values.append(tested.complete(rows))
    return HypothesisTest(
        test="independence",
        kernel=tested.label,
        statistic=values[0],
        alternative=side,
        null_value=None,
        estimate=values[0],
        null_distribution=PermutationLaw(np.sort(values)),
        n_resamples=draws,
        seed=seed,
        n=len(rows),
        n_omitted=tested.n_omitted,
        method=tested.method,
    )
