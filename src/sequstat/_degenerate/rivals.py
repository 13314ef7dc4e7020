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
    r"""Test the value of a U-statistic from a few random terms, whether or not its kernel is degenerate.

    The null hypothesis is that :math:`\theta`, the quantity that the statistic estimates, equals
    `null_value`. A *term* is the kernel's value at one choice of distinct rows. The test draws :math:`N`
    terms at random, and their mean :math:`U` is called an incomplete U-statistic. So few terms are nearly
    independent, and their mean is approximately normal for any kernel. The test statistic is

    .. math::

        \sqrt{N} \, (U - \theta_0),

    where :math:`\theta_0` is `null_value`. Ho and Shieh [1]_ compare their two-stage test with this one. It
    is the cheapest of the package's three tests, and the least powerful.

    Parameters
    ----------
    kernel : str or Kernel
        The statistic to test: a name such as "fisher_lee", a kernel from `sequstat.kernels`, or your own from
        `kernel`. It must be a single U-statistic of one sample. Quantiles are refused, and so are functions
        of several U-statistics, such as "pearson", with the exception of "fisher_lee".
    *data : array_like or DataFrame
        One sample, with a row for each observation. Its columns may also be passed one by one.
    n_terms : int, optional
        The number :math:`N` of terms to draw. With :math:`n` rows, the default is :math:`n^{0.9}`, rounded
        down. If it is far above :math:`n`, the statistic of a degenerate kernel is not normal, and the result
        has the warning ``too_many_terms``.
    null_value : float, default 0
        The value of :math:`\theta` under the null hypothesis.
    alternative : {"greater", "less", "two-sided"}, default "greater"
        Whether :math:`\theta` is above `null_value`, below it, or either, under the alternative hypothesis.
    v : float, optional
        The standard deviation of the test statistic under the null hypothesis, if you know it. By default it
        is estimated from the data.
    rng : int or numpy.random.Generator, optional
        The seed or generator for drawing the terms. By default a new seed is drawn. The result keeps it as
        `seed`, so that the test can be repeated.
    nan_policy : {"raise", "omit"}, default "raise"
        "raise" refuses missing values. "omit" drops each row that has one, and counts it in `n_omitted`.

    Returns
    -------
    HypothesisTest
        The result, with its `statistic`, `pvalue`, `estimate` and `interval`.

    Raises
    ------
    TypeError
        If `kernel` is a function of several U-statistics, or is not a statistic.
    ValueError
        If the kernel is a quantile or takes two samples, if the rows are fewer than twice the kernel's
        degree, if a value is missing under ``nan_policy="raise"``, if the kernel does not vary on the data,
        or if an option is out of range.

    See Also
    --------
    two_stage_test : A more powerful test of the same hypothesis. It explains degenerate kernels.
    independence_test : An exact permutation test of independence.

    References
    ----------
    .. [1] Ho, H.-C. and Shieh, G. S. (2006). Two-stage U-statistics for hypothesis testing. *Scandinavian
       Journal of Statistics*, 33.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(0)
    >>> wind = rng.uniform(0, 360, 200)
    >>> flight = wind + rng.normal(0, 40, 200)
    >>> test = su.incomplete_test(su.kernels.fisher_lee(period=360), wind, flight, rng=0)
    >>> test.n_terms, test.pvalue < 0.001
    (117, True)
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
                "`n_terms={terms}` is so large for {n} rows that the p-value may be wrong if the kernel is "
                "degenerate; use about as many terms as rows",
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
    """Test whether two columns, or two groups of columns, are independent, by permutation.

    The test computes a measure of association on the data. It then computes it again many times, each time
    with the second column shuffled among the rows. The p-value says how extreme the first value is among them
    all. If the rows are independent of each other, the test keeps its level at every sample size, with any
    kernel, and even with ties.

    Parameters
    ----------
    kernel : str or Kernel
        The statistic to test: a name such as "kendall" or "covariance", a kernel from `sequstat.kernels`, or
        your own from `kernel`. It must be a single U-statistic of one sample. Quantiles are refused, and so
        are functions of several U-statistics, such as "pearson", with the exception of "fisher_lee".
    *data : array_like or DataFrame
        One sample, with a row for each observation. Its columns may also be passed one by one.
    n_resamples : int, default 1999
        The number of random permutations. The smallest possible p-value is ``1 / (n_resamples + 1)`` for a
        one-sided test, and twice that for a two-sided one.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        Whether dependence would make the statistic larger ("greater"), smaller ("less"), or either. The
        two-sided p-value is twice the smaller of the one-sided ones, and at most 1.
    split : int, optional
        The number of columns in the first group. The remaining columns are the second group, and are shuffled
        together. By default each group has half of the columns.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the permutations. By default a new seed is drawn. The result keeps it as
        `seed`, so that the test can be repeated.
    nan_policy : {"raise", "omit"}, default "raise"
        "raise" refuses missing values. "omit" drops each row that has one, and counts it in `n_omitted`.

    Returns
    -------
    HypothesisTest
        The result, with its `pvalue`. Both `statistic` and `estimate` are the U-statistic of the data as
        given.

    Raises
    ------
    TypeError
        If `kernel` is a function of several U-statistics, or is not a statistic.
    ValueError
        If the kernel is a quantile or takes two samples, if the columns cannot be split into two groups, if
        there are no more rows than the kernel's degree, if a value is missing under ``nan_policy="raise"``,
        or if your own kernel would need more than its `max_terms` evaluations for all the permutations.

    See Also
    --------
    two_stage_test : A test that needs no permutations, and can test other hypotheses.

    Notes
    -----
    In SciPy, the same kind of test is ``scipy.stats.permutation_test`` with ``permutation_type="pairings"``.

    Examples
    --------
    >>> import sequstat as su
    >>> x, y = [1, 2, 3, 4, 5, 6, 7, 8], [2, 1, 4, 3, 7, 8, 5, 9]
    >>> test = su.independence_test("kendall", x, y, rng=0)
    >>> round(test.statistic, 3), test.pvalue
    (0.714, 0.018)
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
                "{draws:,} permutations would evaluate the kernel {terms:,} times, too many to finish; "
                "lower `n_resamples`, or use `su.two_stage_test`",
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
