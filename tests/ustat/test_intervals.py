"""Fixed-sample intervals follow the formulas of docs/calibration.md.

paper_checks/test_fixed_intervals.py measures their coverage by simulation.
"""

import math
import pickle

import naive
import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from strategies import samples_for, seeds

import sequstat as su
from sequstat._intervals.binomial import blaker, clopper_pearson
from sequstat._kernels.built_in.functions import BY_NAME

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
K = su.kernels
P = np.linspace(0, 1, 2001)


def passes(x, n):
    return np.arange(n) < x


@pytest.mark.parametrize(
    ("name", "bounds", "least_kurtosis"),
    [("mean", (-math.inf, math.inf), 0), ("variance", (0, math.inf), 6), ("gini", (0, math.inf), 6)],
)
@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
def test_the_formula_of_the_manual(name, bounds, least_kurtosis, level, rng):
    x = rng.exponential(size=15)
    degree, _, kernel = naive.KERNELS[name]
    expected = naive.jackknife_interval(kernel, degree[0], x, bounds, least_kurtosis, level)
    assert su.estimate(name, x, confidence_level=level).interval == approx(expected)


def test_light_symmetric_data_get_students_and_welchs_intervals():
    x, y = np.array([-2, -1.5, 0, 1.5, 2]), np.array([3.0, 4, 8, 9, 13, 14])
    assert su.estimate("mean", x).interval == approx(stats.ttest_1samp(x, 0).confidence_interval())
    welch = stats.ttest_ind(x, y, equal_var=False, alternative="less").confidence_interval()
    assert su.estimate("mean_difference", x, y, alternative="less").interval == approx(welch)


@pytest.mark.parametrize("name", BY_NAME)
@given(seed=seeds, n=st.integers(4, 30))
def test_intervals_nest_hold_the_estimate_and_stay_in_range(name, seed, n):
    data = samples_for(name, np.random.default_rng(seed), n)
    try:
        fit, normal = su.estimate(name, *data), su.estimate(name, *data, method="asymptotic")
    except ValueError as error:
        assert "not defined on these data" in str(error)
        reject()
    lows, highs = np.transpose([fit.confidence_interval(level) for level in (0.01, 0.5, 0.9, 0.95, 1 - 1e-9)])
    lowest, highest = BY_NAME[name]().bounds
    ends = [lowest, *lows[::-1], fit.estimate, *highs, highest]
    assert np.sort(ends) == approx(ends)
    assert lows[3] < highs[3]
    assert fit.estimate == normal.estimate
    assert fit.std_error == normal.std_error
    assert fit.interval_method in str(fit)
    assert normal.interval_method == "asymptotic"
    assert pickle.loads(pickle.dumps(fit)).confidence_interval(0.9) == (lows[2], highs[2])


@given(seed=seeds, scale=st.sampled_from([-1e150, -3, 1e-150, 7]), shift=st.sampled_from([0, 1000]))
def test_the_means_interval_follows_the_unit_and_origin(seed, scale, shift):
    x = np.random.default_rng(seed).exponential(size=12)
    expected = sorted(scale * (end + shift) for end in su.estimate("mean", x).interval)
    assert su.estimate("mean", scale * (x + shift)).interval == approx(expected, rel=1e-9, abs=0)


def test_a_users_kernel_with_the_same_range_gets_the_same_interval(rng):
    x = rng.exponential(size=25)
    own = su.kernel(lambda a, b: abs(a - b), bounds=(0, math.inf))
    negated = su.kernel(lambda a, b: -abs(a - b), bounds=(-math.inf, 0))
    low, high = su.estimate("gini", x).interval
    assert su.estimate(own, x).interval == approx((low, high))
    assert su.estimate(negated, x).interval == approx((-high, -low))


def test_rows_that_agree_are_no_precision():
    share = 1 - 0.05**0.1
    with pytest.warns(su.SequstatWarning, match="only its range limits"):
        assert su.estimate("mean", [3] * 5).interval == (-math.inf, math.inf)
    assert su.estimate("variance", [3] * 5).interval == (0, math.inf)
    assert su.estimate("auc", np.arange(10) + 50, np.arange(10)).interval == approx((1 - share, 1))
    assert su.estimate("pearson", np.arange(20), 3 * np.arange(20)).interval == approx((1 - 2 * share, 1))


def test_the_gini_index_and_cv_of_positive_data_stay_in_their_range():
    x = [0.1, 0.2, 0.1, 0.3, 50]
    low, high = su.estimate("gini_index", x).interval
    assert low > 0
    assert low < high
    assert high <= 1
    assert su.estimate("cv", x, alternative="less").interval[0] == 0
    assert su.estimate("cv", [-1, *x], alternative="less").interval[0] == -math.inf


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_a_one_sided_bound_is_an_end_of_the_interval_that_misses_twice_as_often(method, rng):
    xy = rng.normal(size=(30, 2)) @ [[1, 1], [0, 1]]
    low, high = su.estimate("pearson", xy, confidence_level=0.9, method=method).interval
    assert su.estimate("pearson", xy, alternative="greater", method=method).interval == approx((low, 1))
    assert su.estimate("pearson", xy, alternative="less", method=method).interval == approx((-1, high))


def test_few_drawn_terms_widen_the_interval(rng):
    x = rng.normal(size=60)
    whole, many, few = (su.estimate("gini", x, n_terms=terms, rng=0) for terms in (None, 10**6, 20))
    # A term has a standard deviation below 1, so a million of them move an end by about 0.001.
    assert many.interval == approx(whole.interval, abs=4 * 0.001)
    normal_length = 2 * 1.96 * few.std_error
    assert np.ptp(few.interval) > normal_length
    assert normal_length > np.ptp(whole.interval)


@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        ("mean", {"method": "exact"}, "such as a proportion of 0/1 values"),
        ("mean", {"method": "robust"}, "is for hodges_lehmann"),
        ("mean", {"method": "bootstrap"}, "unknown method"),
        ("mean", {"alternative": "less", "confidence_level": 0.4}, "above 0.5"),
        ("proportion", {}, "holds 2"),
    ],
)
def test_refusals(statistic, options, message):
    with pytest.raises(ValueError, match=message):
        su.estimate(statistic, [0, 1, 2], **options)


def test_the_warning_of_heavy_tails():
    x = [*np.linspace(1, 2, 19), 500]
    assert "tails too heavy" in su.estimate("mean", x).warnings[0]
    assert not su.estimate("mean", x, method="asymptotic").warnings
    assert not su.estimate("mean", passes(1, 50)).warnings
    assert not su.estimate("mean", passes(20, 20)).warnings


# Proportions


@given(n=st.integers(1, 40), share=st.floats(0, 1), alpha=st.sampled_from([0.01, 0.05, 0.2]))
def test_blakers_limits_against_a_search(n, share, alpha):
    x = round(share * n)
    assert blaker(x, n, alpha) == approx(naive.blaker(x, n, alpha), abs=1e-4)


def test_the_exact_coverage_and_length_at_every_size():
    for n in range(5, 201):
        x = np.arange(n + 1)
        low, high = np.transpose([su.estimate("proportion", passes(k, n)).interval for k in x])
        # The coverage is lowest just beyond the end of an interval.
        p = np.clip(np.concatenate([low - 1e-9, high + 1e-9]), 0, 1)[:, None]
        assert (stats.binom.pmf(x, n, p) * ((low <= p) & (p <= high))).sum(axis=1).min() >= 0.95 - 1e-7
        equal_tailed = np.transpose([clopper_pearson(k, n, 0.025) for k in x])
        assert (high - low <= equal_tailed[1] - equal_tailed[0] + 1e-12).all()


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(("x", "n"), [(0, 5), (7, 20), (20, 20), (3, 10**6)])
def test_clopper_pearson_and_the_mean_of_the_same_values(x, n, alternative):
    expected = stats.binomtest(x, n, alternative=alternative).proportion_ci()
    exact = su.estimate("proportion", passes(x, n), method="exact", alternative=alternative)
    assert exact.interval == approx(expected, abs=1e-11)
    assert exact.interval_method == "exact"
    mean, proportion = (
        su.estimate(name, passes(x, n), alternative=alternative) for name in ("mean", "proportion")
    )
    assert mean.interval == proportion.interval


@su.function_of(K.mean(samples=0), K.mean(samples=1))
def risk_ratio(first, second):
    return first / second


@pytest.mark.parametrize(("m", "n"), [(5, 5), (10, 10), (20, 20), (8, 40), (50, 50)])
@pytest.mark.parametrize(("statistic", "truth"), [("mean_difference", np.subtract), (risk_ratio, np.divide)])
def test_the_exact_coverage_for_two_proportions(statistic, truth, m, n):
    x, y = np.arange(m + 1), np.arange(statistic is risk_ratio, n + 1)
    low, high = np.array(
        [[su.estimate(statistic, passes(i, m), passes(j, n)).interval for j in y] for i in x]
    ).T
    for p in P[20:-1:60]:
        for q in P[20:-1:60]:
            chances = np.outer(stats.binom.pmf(y, n, q), stats.binom.pmf(x, m, p))
            covers = (low <= truth(p, q)) & (truth(p, q) <= high)
            assert chances[~covers].sum() <= 1 - 0.93  # docs/coverage.md promises this coverage.


def test_a_function_of_one_proportion_has_the_function_of_its_limits():
    odds = su.function_of("proportion")(lambda p: p / (1 - p))
    fit = pickle.loads(pickle.dumps(su.estimate(odds, passes(17, 20), confidence_level=0.93)))
    # The result keeps a table of ends. It holds the first two levels, and the third is interpolated.
    for level, tolerance in ((0.93, 1e-9), (0.99, 1e-9), (0.85, 0.03)):
        limits = np.array(stats.binomtest(17, 20).proportion_ci(level))
        assert fit.confidence_interval(level) == approx(limits / (1 - limits), rel=tolerance)


# Regions


def test_a_region_of_light_symmetric_means_casts_hotellings_shadows():
    half = np.array([[1, 2], [2, 1], [1.5, 2.5], [2, -1]])
    rows = np.vstack([half, -half])
    shadows = su.estimate([K.mean(columns=j) for j in (0, 1)], rows).confidence_region().to_frame()
    radius = math.sqrt(2 * 7 / 6 * stats.f.ppf(0.95, 2, 6))
    assert shadows["high"].to_numpy() == approx(radius * stats.sem(rows))


def test_a_region_stays_in_range_and_is_not_flat_because_columns_agree():
    fit = su.estimate([K.proportion(columns=j) for j in (0, 1)], np.column_stack([passes(19, 20)] * 2))
    region = fit.confidence_region()
    assert region.contains([0.9, 0.93])
    assert not region.contains([1.01, 1.01])
    assert not fit.warnings
    assert region.to_frame()["high"].max() < 1
    assert region.interval([1, 1])[1] < 2


# Discrete data


def test_a_sample_whose_rows_agree_is_not_certain_beside_one_that_varies():
    x, y = passes(10, 10), passes(160, 200)
    # Of 0/1 values, the distances to each proportion's exact limit are added in squares.
    exact = 0.2 - math.hypot(1 - naive.blaker(10, 10, 0.05)[0], naive.blaker(160, 200, 0.05)[1] - 0.8)
    assert su.estimate("mean_difference", x, y).interval[0] == approx(exact, abs=1e-4)
    # Otherwise the rule of three takes the place of the first distance, and 1.96 standard errors that of
    # the second. The tolerance leaves room for Student's point and the skewness in the second.
    low = 0.2 - math.hypot(1 - 0.05 ** (1 / 10), 1.96 * stats.sem(y))
    assert su.estimate("mean_difference", 100 * x, 100 * y).interval[0] == approx(100 * low, abs=0.1)
    assert su.estimate("auc", x, y).interval[0] == approx(0.5 + low / 2, abs=0.0005)


@pytest.mark.parametrize("name", ["pearson", "kendall_b"])
def test_a_correlation_of_sparse_columns_allows_for_the_rows_that_are_missing(name):
    x, y = passes(5, 50), passes(5, 50)[::-1]
    # The interval is Fisher's, with Student's point in place of the normal one.
    z, reach = np.arctanh(np.corrcoef(x, y)[0, 1]), stats.t.ppf(0.975, 49) / math.sqrt(50 - 3)
    assert su.estimate(name, x, y).interval == approx(np.tanh([z - reach, z + reach]))


def test_differences_of_0_and_1_are_no_proportion(cli, tmp_path):
    (file := tmp_path / "pairs.csv").write_text("a,b\n" + "1,1\n" * 19 + "1,0\n")
    low, high = cli("estimate", "mean", file, "--paired", "--json").json["interval"]
    assert low < 0
    assert su.estimate("mean", passes(20, 20), passes(19, 20), paired=True).interval == (
        low,
        high,
    )


def test_a_function_of_proportions_that_turns_or_fails_gets_the_general_interval():
    def picky(a, b):
        if a <= 0.5:
            raise ValueError("the first proportion must be above a half")
        return a - b

    for function in (lambda a, b: abs(a - b), picky):
        fit = su.estimate(
            su.function_of(K.mean(samples=0), K.mean(samples=1))(function), passes(12, 20), passes(9, 20)
        )
        assert fit.interval_method == "jackknife"
        assert fit.interval[0] < 0
    assert su.estimate(su.function_of("mean")(lambda p: p * (1 - p)), passes(8, 20)).interval[1] >= 0.25
