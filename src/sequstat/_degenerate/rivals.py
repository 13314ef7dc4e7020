"""The two rivals of the two-stage test.

One averages a few random terms, which are so nearly independent that their mean is normal whatever the
degeneracy. The other compares the complete U-statistic with its values under random permutations.
"""

import math

import numpy as np

from .._base import Message, Notice, Seed, checks, warn
from .._catalog.names import OneStatistic
from .._kernels.protocol import count_terms
from .._ustat.incomplete import mean_of_terms
from .laws import FLOOR_SLACK, HermiteLaw, PermutationLaw
from .result import TEST_ALTERNATIVES, HypothesisTest
from .sample import KernelSample, load_sample, seeded_stream
from .variance import drawn_variance, scale

#: The incomplete test draws n to this power terms by default, as the paper's section 4 does. An exponent
#: below 1 makes the terms ever fewer beside the rows, as the normal limit requires.
_TERMS_EXPONENT = 0.9
#: The incomplete test warns if there are fewer pairs of rows than this for each term. Many terms then share a
#: pair, and a degenerate kernel's statistic is no longer normal.
_MIN_PAIRS_PER_TERM = 10
#: The incomplete test never warns up to this many terms for each row. Otherwise, on a small sample, it would
#: warn about its own default.
_SAFE_TERMS_PER_ROW = 2


def _require_rows(tested: KernelSample, least: int) -> None:
    """Refuse a sample with fewer than `least` rows."""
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
        The number N of terms to draw, by default ⌊n^0.9⌋. If it is far above n, a degenerate kernel's
        statistic is no longer normal.
    kernel, *data, null_value, alternative, v, rng, nan_policy
        These mean the same as in `two_stage_test`.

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
    seed, stream = seeded_stream(rng)
    terms = int(n**_TERMS_EXPONENT * FLOOR_SLACK) if n_terms is None else checks.count("n_terms", n_terms)
    estimate = mean_of_terms(tested.kernel, [tested.rows], terms, stream)
    if v is None:
        variance = drawn_variance(tested.kernel, tested.rows, n, terms, stream)
        v, source = scale(variance, tested.label), "estimated"
    else:
        v, source = checks.positive("v", v), "supplied"
    notices = []
    if _MIN_PAIRS_PER_TERM * terms > math.comb(n, 2) and terms > _SAFE_TERMS_PER_ROW * n:
        notices.append(
            Notice(
                "too_many_terms",
                "`n_terms={terms}` is so large for {n} rows that a degenerate kernel's statistic is not "
                "normal; use about n terms",
                terms=terms,
                n=n,
            )
        )
    warn(*notices)
    return HypothesisTest(
        test="incomplete",
        kernel=tested.label,
        statistic=checks.finite("the statistic", math.sqrt(terms) * (estimate - null)),
        alternative=checks.choice("alternative", alternative, TEST_ALTERNATIVES),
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
        warnings=tuple(notices),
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
    """Test that two parts of a row are independent, by permuting one of them among the rows.

    The statistic is the complete U-statistic. The test keeps its level at every sample size, even with ties,
    and whatever the kernel's degeneracy.

    Parameters
    ----------
    n_resamples : int
        The number of random permutations. The smallest one-sided p-value is 1/(n_resamples + 1).
    split : int, optional
        The number of columns in the first part, by default half of them.
    alternative : {"two-sided", "greater", "less"}
        The side on which the U-statistic is expected to fall if the parts are dependent.
    kernel, *data, rng, nan_policy
        These mean the same as in `two_stage_test`.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.linspace(0, 6, 30)
    >>> su.independence_test("circular_kendall", x, x, rng=0).pvalue
    0.001
    """
    tested = load_sample(kernel, data, nan_policy)
    _require_rows(tested, tested.kernel.degree[0] + 1)
    side = checks.choice("alternative", alternative, TEST_ALTERNATIVES)
    draws = checks.count("n_resamples", n_resamples)
    seed, stream = seeded_stream(rng)
    rows = tested.rows.copy()
    width = rows.shape[1]
    first = width // 2 if split is None else checks.count("split", split)
    if not 0 < first < width or (split is None and width % 2):
        raise ValueError(
            Message(
                "rows of {columns} do not split into two parts; pass at least two columns, and say with "
                "`split=` how many make the first part",
                columns=checks.plural(width, "column"),
            )
        )
    terms = (draws + 1) * count_terms([len(rows)], tested.kernel.degree)
    if terms > tested.kernel.term_limit(compiled=tested.method == "compiled"):
        raise ValueError(
            Message(
                "{draws:,} permutations take {terms:,} terms, too many to finish; lower `n_resamples`, or "
                "use `su.two_stage_test`",
                draws=draws,
                terms=terms,
            )
        )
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
