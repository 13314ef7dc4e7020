"""Hodges–Lehmann estimates and the median agree with sorting all pairs and with the exact null laws."""

import itertools
import math
import tracemalloc

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import rows
from pytest import approx
from scipy import stats
from strategies import sample, seeds

import sequstat as su

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
levels = st.sampled_from([0.6, 0.8, 0.9, 0.95, 0.99])


def assert_order_statistics(fit, values):
    size = len(values)
    assert fit.estimate == (values[(size - 1) // 2] + values[size // 2]) / 2
    padded = np.concatenate([[-np.inf], values, [np.inf]])  # A rank of 0 means an unbounded interval.
    assert fit.interval == (padded[fit.rank], padded[-1 - fit.rank])


@quiet
@pytest.mark.usefixtures("both_ways")
@given(x=sample(1, 1, 25), y=st.none() | sample(1, 1, 25), level=levels)
def test_equals_sorting_all_pairs(x, y, level):
    fit = su.hodges_lehmann(x, y, confidence_level=level)
    assert_order_statistics(fit, naive.pool(x, y))
    counts = naive.signed_rank_counts(len(x)) if y is None else naive.rank_sum_counts(len(x), len(y))
    rank, tail = naive.critical_rank(counts, (1 - level) / 2)
    assert fit.rank == rank
    assert fit.achieved_level == approx(1 - 2 * tail, abs=1e-12)
    assert fit.method == "exact"
    assert fit.achieved_level >= level


MAKERS = {
    "continuous": lambda rng, n: rng.standard_cauchy(n),
    # Differences of tenths are equal except for rounding.
    "tenths": lambda rng, n: rng.integers(0, 9, n) * 0.1,
    "two-valued": lambda rng, n: rng.integers(0, 2, n) + 0.0,
    "constant": lambda rng, n: np.full(n, 0.3),
    "mostly zero": lambda rng, n: rng.normal(size=n) * (rng.random(n) < 0.3),
    "neighbours": lambda rng, n: 1 + rng.integers(0, 4, n) * 2.0**-52,
}


@pytest.mark.parametrize("kind", MAKERS)
@given(seed=seeds, sizes=st.sampled_from([(300,), (700,), (200, 250), (3, 5000)]))
def test_selection_beyond_the_size_where_pairs_are_listed(kind, seed, sizes):
    x, *y = (MAKERS[kind](np.random.default_rng([seed, k]), n) for k, n in enumerate(sizes))
    values = np.subtract.outer(x, *y).ravel() if y else np.add.outer(x / 2, x / 2)[np.triu_indices(len(x))]
    assert_order_statistics(su.hodges_lehmann(x, *y), np.sort(values))


@quiet
@given(
    x=sample(1, 4, 15), y=sample(1, 4, 15), shift=st.integers(-9, 9), scale=st.sampled_from([-4, -1, 0.5, 8])
)
def test_equivariance(x, y, shift, scale):
    for samples, moved in (([x], [scale * x + shift]), ([x, y], [scale * x + shift, scale * y])):
        fit, other = su.hodges_lehmann(*samples), su.hodges_lehmann(*moved)
        assert other.estimate == scale * fit.estimate + shift
        assert list(other.interval) == sorted(scale * end + shift for end in fit.interval)


@quiet
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize(
    ("m", "n", "level"), [(3, 3, 0.9), (4, 6, 0.95), (1, 9, 0.8), (5, 5, 0.99), (7, 0, 0.95), (8, 0, 0.8)]
)
def test_exact_coverage_over_all_arrangements(m, n, level, alternative):
    ranks = np.arange(1.0, m + n + 1)
    if n:
        cases = [(ranks[list(c)], np.delete(ranks, c)) for c in itertools.combinations(range(m + n), m)]
    else:
        cases = [(ranks * signs,) for signs in itertools.product([-1, 1], repeat=m)]
    fits = [su.hodges_lehmann(*case, confidence_level=level, alternative=alternative) for case in cases]
    assert np.mean([fit.interval[0] <= 0 <= fit.interval[1] for fit in fits]) == approx(
        fits[0].achieved_level
    )
    assert fits[0].achieved_level >= level


@pytest.mark.parametrize("sizes", [(60, 70), (5, 5000), (2, 300), (300,)])
@pytest.mark.parametrize("level", [0.5, 0.95, 1 - 2e-4, 1 - 2**-30])
@quiet
def test_the_exact_null_distribution_against_whole_numbers(sizes, level):
    counts = naive.rank_sum_counts(*sizes) if len(sizes) == 2 else naive.signed_rank_counts(*sizes)
    rank, tail = naive.critical_rank(counts, (1 - level) / 2)
    fit = su.hodges_lehmann(*map(np.arange, sizes), confidence_level=level)
    assert fit.method == "exact"
    assert fit.rank == rank
    assert 1 - fit.achieved_level == approx(2 * tail, rel=1e-6, abs=1e-15)


@pytest.mark.parametrize(
    ("sizes", "sd", "excess_kurtosis"),
    [
        ((1000, 1000), math.sqrt(1e6 * 2001 / 12), -1.8e-3),
        ((1000,), math.sqrt(1000 * 1001 * 2001 / 24), -3.6e-3),
    ],
    ids=["rank sum", "signed rank"],
)
def test_exact_at_a_thousand_and_the_formula_beyond(sizes, sd, excess_kurtosis):
    exact, formula = (su.hodges_lehmann(*map(np.arange, sizes), method=m) for m in ("auto", "asymptotic"))
    assert (exact.method, formula.method) == ("exact", "asymptotic")
    z = stats.norm.ppf(0.975)
    level_of_one_rank = 2 * stats.norm.pdf(z) / sd
    assert 0.95 <= exact.achieved_level < 0.95 + level_of_one_rank
    assert 0.95 <= formula.achieved_level < 0.95 + level_of_one_rank
    # The null law's tails are lighter than the normal's, and Cornish and Fisher's expansion says by how
    # much. Both ranks are rounded, so their difference may be off by one.
    assert exact.rank - formula.rank == approx(-excess_kurtosis / 24 * (z**3 - 3 * z) * sd, abs=1)
    assert su.hodges_lehmann(*(np.arange(3 * n) for n in sizes)).method == "asymptotic"


@quiet
def test_inputs_that_break_other_packages():
    assert su.hodges_lehmann([0.7, 0.5, 0.5]).estimate == approx(0.55, abs=1e-15)
    assert su.hodges_lehmann([0, 0, 0, 1, 2, 3, 5]).estimate == 1.5
    assert su.hodges_lehmann([0.3, 0.5] * 9, [0.1, 0.3] * 9, paired=True).interval == approx((0.2, 0.2))
    small, large = np.array([1, 2, 3, 4], np.uint8), np.array([250, 251, 252, 253], np.uint8)
    assert (
        su.hodges_lehmann(small, large).estimate
        == su.hodges_lehmann(small, large, paired=True).estimate
        == -249
    )


@pytest.mark.parametrize("scale", [1e-9, 1e300, 1.7e308])
def test_scale(scale, rng):
    x, y = rng.random((2, 200))
    for samples in ([x], [x, y]):
        fit, scaled = su.hodges_lehmann(*samples), su.hodges_lehmann(*(scale * v for v in samples))
        assert np.divide([scaled.estimate, *scaled.interval], scale) == approx([fit.estimate, *fit.interval])
        assert scaled.efficiency == approx(fit.efficiency)


def test_a_level_out_of_reach_is_unbounded_and_names_the_n():
    for function in (su.hodges_lehmann, su.median):
        with pytest.warns(su.SequstatWarning, match="needs n = 6"):
            assert function([1, 2, 3, 4]).interval == (-np.inf, np.inf)
    with pytest.warns(su.SequstatWarning, match=r"needs n = 4 \+ 4"):
        assert su.hodges_lehmann([1, 2, 3], [4, 5, 6], method="asymptotic").interval == (-np.inf, np.inf)


def test_time_outs(rng):
    x, y = np.append(rng.normal(size=200), [np.inf] * 5), rng.normal(size=200)
    for samples in ([x], [x, y], [y, x]):
        assert_order_statistics(su.hodges_lehmann(*samples), naive.pool(*samples))
    assert su.sample_until("hodges_lehmann", rng.permutation(x), half_width=0.3).converged
    for samples, paired in (([x, x], False), ([x, x], True), ([np.append(x, -np.inf)], False)):
        with pytest.raises(ValueError, match="inf − inf"):
            su.hodges_lehmann(*samples, paired=paired)


@quiet
@given(x=sample(1, 1, 40), level=levels)
def test_the_median_and_its_sign_interval(x, level):
    fit = su.median(x, confidence_level=level)
    assert_order_statistics(fit, sorted(x))
    assert (
        fit.rank == naive.critical_rank([math.comb(len(x), k) for k in range(len(x) + 1)], (1 - level) / 2)[0]
    )


def test_lehmanns_estimates_come_from_the_length(rng):
    x, y = rng.normal(size=30), rng.normal(size=70)
    fit = su.hodges_lehmann(x, y)
    assert fit.inverse_density == approx(
        np.ptp(fit.interval) * np.sqrt(3 * 0.3 * 0.7 * 100) / stats.norm.ppf(0.975)
    )
    assert fit.efficiency == approx(12 * (30 * x.var() + 70 * y.var()) / 98 / fit.inverse_density**2)
    assert "conservative" in str(su.hodges_lehmann(np.round(x)))
    assert "conservative" not in str(fit)


def test_a_million_each_in_under_500_mb(rng):
    x, y = rng.normal(size=(2, 10**6))
    tracemalloc.start()
    fit = su.hodges_lehmann(x, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500e6
    assert su.estimate("auc", x - fit.interval[1], y).estimate == approx(fit.rank / 1e12, abs=3e-12)


@pytest.mark.parametrize(
    ("m", "n", "method"),
    [(20, 16_000, "exact"), (21, 16_000, "asymptotic"), (20, 387_000, "exact"), (20, 388_000, "asymptotic")],
)
def test_beside_twenty_rows_the_law_stays_exact_as_long_as_memory_allows(m, n, method):
    assert su.hodges_lehmann(rows("white", 0, m), rows("white", 1, n)).method == method
