"""Intervals and runs allow for kinds of row that have not come yet."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sequstat as su

K = su.kernels
quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
NEAR_NINE_TENTHS = np.random.default_rng(0).permutation([0.85, 0.9, 0.95] * 400)
SCORES = {"built in": K.mean(bounds=(0, 1)), "own": su.kernel(lambda x: x, bounds=(0, 1), compile=False)}


def over(first, second, **options):
    return su.function_of(first, second, **options)(lambda a, b: a / b)


PRECISION = over(K.mean(columns=0), K.mean(columns=1), bounds=(0, 1))
PER_CASE = over(K.mean(columns=0), K.mean(columns=1))


def unmet(n, miss=0.025):
    """The share of rows that n rows all miss with this chance. A run allows twice the chance."""
    return 1 - miss ** (1 / n)


def predictions(hits, said, n):
    rows = [[1, 1]] * hits + [[0, 1]] * (said - hits) + [[0, 0]] * (n - said)
    return np.random.default_rng(0).permutation(rows)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("name", SCORES)
def test_scores_allow_for_rows_at_the_far_bound(name):
    fit = pickle.loads(pickle.dumps(su.estimate(SCORES[name], [0.85, 0.9, 0.95] * 10)))
    assert fit.interval[0] == approx(0.9 * (1 - unmet(30)))
    assert fit.confidence_interval(0.99)[0] == approx(0.9 * (1 - unmet(30, 0.005)))
    assert fit.confidence_interval(0.96)[0] == approx(0.9 * (1 - unmet(30, 0.02)), abs=1e-3)


@quiet
@given(
    st.lists(st.floats(0, 1), min_size=2, max_size=40),
    st.sampled_from([(0, 1), (1, 5), (-100, 100)]),
    st.sampled_from([0.8, 0.95, 0.997]),
)
def test_scores_reach_towards_both_bounds_and_stay_within_them(shares, bounds, level):
    lowest, highest = bounds
    x = lowest + (highest - lowest) * np.round(shares, 6)
    low, high = su.estimate(K.mean(bounds=bounds), x, confidence_level=level).interval
    share = unmet(len(x), (1 - level) / 2)
    reach = [(1 - share) * x.mean() + share * bound for bound in bounds]
    ends = [lowest, low, reach[0], reach[1], high, highest]
    assert np.sort(ends) == approx(ends)


@pytest.mark.parametrize("name", SCORES)
def test_a_run_of_scores_waits_until_unmet_rows_cannot_matter(name):
    run = su.sample_until(SCORES[name], NEAR_NINE_TENTHS, half_width=0.01)
    needed = math.log(0.05) / math.log1p(-0.01 / 0.9)
    assert run.n == approx(needed, abs=needed**0.75 / 10 + 1)  # The checks are so far apart.
    assert run.estimate * unmet(run.n, 0.05) <= 0.01


def test_whole_clusters_of_scores_may_lie_at_a_bound():
    fit = su.estimate(SCORES["built in"], NEAR_NINE_TENTHS, cluster=np.arange(1200) // 40)
    assert fit.interval[0] == approx(0.9 * (1 - unmet(30)))


def test_plentiful_ratings_are_hardly_lengthened_by_their_bounds(rng):
    x = rng.integers(1, 6, 500)
    assert np.ptp(su.estimate(K.mean(bounds=(1, 5)), x).interval) == approx(
        np.ptp(su.estimate("mean", x).interval), rel=0.01
    )


def test_scores_of_0_and_1_so_far_are_not_taken_for_counts():
    x = [0, 1, 1, 0, 0, 1, 0, 1] * 2
    assert su.estimate(K.mean(bounds=(0, 10)), x).interval[1] >= 0.5 + 9.5 * unmet(16) - 1e-12


@quiet
def test_paired_scores_keep_the_bounds_of_the_scores():
    x = 5 * NEAR_NINE_TENTHS[:60]
    fit = su.estimate(K.mean(bounds=(1, 5)), x, x, paired=True)
    assert fit.statistic == "mean_difference"
    assert fit.interval == approx((-4 * unmet(60), 4 * unmet(60)))


def test_a_score_outside_its_bounds_is_refused_by_its_row():
    score = K.mean(bounds=(1, 5))
    with pytest.raises(ValueError, match="holds 6 at row 3, which is outside the bounds 1 to 5"):
        su.estimate(score, [1, np.nan, np.nan, 6, 2], nan_policy="omit")
    with pytest.raises(ValueError, match="holds 0.5 at row 4"):
        su.Monitor(score, half_width=0.1).update([2, 3, 4]).update(2).update(0.5)
    with pytest.raises(ValueError, match="the second sample holds 7 at row 1"):
        su.estimate(K.mean_difference(bounds=(1, 5)), [1, 2], [3, 7])
    with pytest.raises(ValueError, match=r"returned 1.5, which is outside its bounds \(0.0, 1.0\), at row 2"):
        su.estimate(SCORES["own"], [0.5, 0.2, 1.5, 0.3, 2.5])


def test_a_wide_range_does_not_excuse_a_score_beyond_its_near_bound():
    with pytest.raises(ValueError, match="holds -3 at row 0"):
        su.estimate(K.mean(bounds=(0, 1e9)), [-3, 5, 8])


def test_rounding_may_take_a_score_past_its_bound():
    assert su.estimate(K.mean(bounds=(0, 0.3)), np.float32([0.3, 0.1, 0.2])).estimate == approx(0.2)


@pytest.mark.parametrize("bounds", [(5, 1), (1, 1), 5, (0, 1, 2), (0, math.nan)])
def test_bounds_must_be_an_ascending_pair(bounds):
    with pytest.raises(ValueError, match="bounds must be"):
        K.mean(bounds=bounds)


def test_bounds_are_saved_and_reach_each_metric(tmp_path):
    def judge(seed):
        return dict(zip(("style", "truth"), np.random.default_rng(seed).uniform(0.85, 0.95, 2), strict=True))

    run = su.sample_until(
        SCORES["built in"], su.source(judge, rng=0), half_width=0.02, state=tmp_path / "run"
    )
    assert run.estimate.max() * unmet(run.n, 0.05) <= 0.02
    assert su.Monitor.load(tmp_path / "run").result().n == run.n


@pytest.mark.parametrize("n", [20, 100, 5000])
def test_a_precision_counts_only_its_predictions(n):
    all_hits, no_hits = (su.estimate(PRECISION, predictions(hits, 8, n)) for hits in (8, 0))
    assert all_hits.interval == approx(stats.binomtest(8, 8).proportion_ci())
    assert no_hits.interval == approx(stats.binomtest(0, 8).proportion_ci())


def test_a_ratio_without_bounds_is_not_certain_while_its_columns_agree():
    fit = su.estimate(PER_CASE, predictions(80, 80, 1000))
    share = unmet(80)
    assert fit.std_error == 0
    assert fit.interval == approx((1 - share, 1 / (1 - share)))


def test_a_bounded_ratio_of_counts_counts_only_its_denominator():
    assert su.estimate(PRECISION, 3 * predictions(8, 8, 100)).interval == approx((1 - unmet(8), 1))
    rows = predictions(8, 8, 100) * np.arange(1, 101)[:, None]
    kishs_n = rows[:, 1].sum() ** 2 / (rows[:, 1] @ rows[:, 1])
    assert su.estimate(PRECISION, rows).interval == approx((1 - unmet(kishs_n), 1))


@quiet
@pytest.mark.parametrize(("n_misses", "is_allowed_for"), [(9, True), (10, False)])
def test_the_bounds_of_a_ratio_of_counts_matter_only_until_ten_rows_pull_each_way(n_misses, is_allowed_for):
    rows = 1000 * predictions(200, 200, 300)
    rows[np.flatnonzero(rows[:, 0])[:n_misses], 0] -= 1
    fit = su.estimate(PRECISION, rows)
    assert (fit.interval[0] == approx(fit.estimate * (1 - unmet(200)))) is is_allowed_for


def test_a_rare_event_keeps_its_allowance_beside_a_mean_without_bounds(rng):
    cost = su.function_of(K.mean(columns=0), K.mean(columns=1))(lambda fails, usual: usual + 100 * fails)
    fit = su.estimate(cost, np.column_stack([np.zeros(50), rng.normal(10, 1, 50)]))
    assert fit.interval[1] == approx(fit.estimate + 100 * unmet(50))


def test_a_ratio_of_passes_may_have_a_pole(rng):
    wald = su.function_of(*(K.mean(columns=j) for j in range(3)))(lambda a, b, c: a / (b - c))
    rows = np.column_stack([rng.permutation(200) < ones for ones in (60, 66, 60)])
    assert su.estimate(wald, rows).interval == (-math.inf, math.inf)


def test_a_score_keeps_its_allowance_beside_terms_without_bounds(rng):
    rows = np.column_stack([[0.85, 0.9, 0.95] * 10, rng.exponential(size=30)])
    score = K.mean(bounds=(0, 1), columns=0)
    for other in (K.mean(columns=1), K.variance(columns=1)):
        fit = su.estimate(su.function_of(score, other)(lambda a, b: a - b / 100), rows)
        assert fit.interval[0] == approx(fit.estimate - 0.9 * unmet(30))


@pytest.mark.parametrize("name", SCORES)
def test_one_score_at_the_far_bound_gives_about_the_exact_limit(name):
    x = np.arange(1000) != 400
    exact = stats.binomtest(999, 1000).proportion_ci().low
    # The skewed t interval reaches a little beyond the exact one, and the logit scale may add a fifth.
    assert (0.999 - su.estimate(SCORES[name], x).interval[0]) / (0.999 - exact) == approx(1.5, abs=0.05)
    assert su.sample_until(SCORES[name], x[400:], threshold=0.9).verdict == "above"


@quiet
@pytest.mark.parametrize("n", [20, 50, 200])
def test_ratings_at_the_two_bounds_cover_for_every_share_up_to_a_tenth(n):
    counts = np.arange(n // 4 + 6)
    fits = [su.estimate(K.mean(bounds=(1, 5)), np.where(np.arange(n) < k, 1, 5)) for k in counts]
    low, high = np.transpose([fit.interval for fit in fits])
    for share in np.linspace(0.005, 0.1, 200):
        truth = 5 - 4 * share
        assert stats.binom.pmf(counts, n, share) @ ((low <= truth) & (truth <= high)) >= 0.94


def test_very_wide_bounds_lose_no_digits(rng):
    x = rng.normal(size=50)
    fit = su.estimate(K.mean(bounds=(-1e308, 1e308)), x)
    assert fit.interval == approx(su.estimate("mean", x).interval)


def test_other_ways_to_write_a_ratio_count_the_same_rows():
    rows = predictions(8, 8, 100)
    own = over(su.kernel(lambda r: r[0] * r[1], compile=False), su.kernel(lambda r: r[1], compile=False))
    fits = [
        su.estimate(own, rows),
        su.estimate(over(K.proportion(columns=0), K.proportion(columns=1)), rows),
        su.estimate("mean_ratio", *rows.T, paired=True),
    ]
    assert [fit.interval[0] for fit in fits] == approx([0.025 ** (1 / 8)] * 3)


def test_a_ratio_counts_the_clusters_that_hold_its_denominator():
    said = np.arange(400) < 40
    fit = su.estimate(PRECISION, np.column_stack([said, said]), cluster=np.arange(400) // 5)
    assert fit.interval[0] == approx(0.025 ** (1 / 8))


def test_large_clusters_of_passes_can_still_give_a_narrow_ratio():
    rows = predictions(4500, 5000, 10_000)
    fit = su.estimate(PRECISION, rows, cluster=np.arange(10_000) // 500)
    assert fit.estimate - fit.interval[0] < 3 * fit.std_error


@quiet
@pytest.mark.parametrize(("share", "n"), [(0.02, 400), (0.3, 20)])
def test_a_precision_covers_for_every_true_value(share, n):
    cells = np.array([(hits, said) for said in range(1, 21) for hits in range(said + 1)])
    low, high = np.transpose([su.estimate(PRECISION, predictions(*cell, n)).interval for cell in cells])
    for truth in np.linspace(0.5, 0.99, 50):
        chance = stats.binom.pmf(cells[:, 1], n, share) * stats.binom.pmf(*cells.T, truth)
        assert chance @ ((low <= truth) & (truth <= high)) / chance.sum() >= 0.95


def test_a_run_of_a_precision_waits_for_its_predictions():
    rows = predictions(500, 500, 10_000)
    run = su.sample_until(PRECISION, rows, half_width=0.02)
    assert run.converged
    assert unmet(rows[: run.n, 1].sum()) <= 0.02


def cases(amounts, n):
    rows = np.zeros((n, 2))
    rows[: len(amounts)] = np.column_stack([amounts, np.ones(len(amounts))])
    return np.random.default_rng(0).permutation(rows)


@quiet
def test_amounts_per_case_get_at_least_the_t_interval_of_their_few_cases():
    amounts = [9.0, 10, 11]
    low, high = su.estimate(PER_CASE, cases(amounts, 300)).interval
    assert high - low >= np.ptp(stats.ttest_1samp(amounts, 0).confidence_interval())
    assert su.estimate(PER_CASE, cases([10.0] * 3, 300)).interval == (-math.inf, math.inf)


@quiet
@pytest.mark.parametrize(("n_cases", "converged"), [(19, False), (20, True)])
def test_a_run_of_amounts_per_case_waits_for_twenty_cases(n_cases, converged):
    rows = cases(np.linspace(9, 11, n_cases), 50)
    assert su.sample_until(PER_CASE, rows, half_width=5).converged is converged


@quiet
def test_a_small_real_difference_is_not_taken_for_rounding(rng):
    x = rng.normal(size=200)
    y = x + 1e-6 * rng.normal(size=200)
    gap = su.function_of(K.mean(columns=0), K.mean(columns=1))(lambda a, b: a - b)
    assert su.estimate(gap, np.column_stack([x, y])).std_error == approx(stats.sem(x - y), rel=1e-4)


def test_models_that_always_agree_reach_the_precision(rng):
    x = rng.random(3000) < 0.7
    run = su.sample_until("mean_difference", x, x, paired=True, half_width=0.02)
    assert run.converged
    assert run.sizes == (149, 149)


@pytest.mark.parametrize(
    ("statistic", "paired"), [("mean_difference", True), ("mean_difference", False), ("mean", True)]
)
def test_arms_of_zeros_reach_the_precision_and_say_what_was_assumed(statistic, paired):
    with pytest.warns(su.SequstatWarning):
        run = su.sample_until(statistic, np.zeros(3000), np.zeros(3000), paired=paired, half_width=0.02)
    assert run.converged
    assert run.sizes == approx((149, 149), abs=4)  # The checks are so far apart.
    assert codes(run) == ["assumed_passes"]


@quiet
@pytest.mark.parametrize(("half_width", "reason"), [(0.1, "precision"), (0.11, "constant")])
def test_arms_of_zeros_are_not_taken_for_passes_if_the_target_is_wide(half_width, reason):
    zeros = np.zeros(3000)
    assert su.sample_until("mean_difference", zeros, zeros, half_width=half_width).reason == reason


def test_measurements_that_always_agree_have_no_known_range(rng):
    x = rng.normal(size=3000)
    assert su.sample_until("mean_difference", x, x, paired=True, half_width=0.02).reason == "constant"


METRICS = [K.mean(columns="wait"), K.mean(columns="bad")]


@quiet
def test_a_list_claims_no_precision_for_a_statistic_that_never_varied(rng):
    frame = pd.DataFrame({"wait": rng.exponential(size=20_000), "bad": False})
    run = su.sample_until(METRICS, frame, half_width={"wait": 0.03, "bad": 0.0001})
    assert run.reason == "constant"
    assert "constant for mean of bad" in run.message
    assert np.ptp(run.interval, axis=0)[1] == math.inf
    assert np.ptp(run.interval, axis=0)[0] <= 2 * 0.03


@quiet
def test_a_rare_event_in_a_list_has_no_negative_limit(rng):
    frame = pd.DataFrame({"wait": rng.exponential(size=3000), "bad": np.arange(3000) == 700})
    run = su.sample_until(METRICS, frame, half_width={"wait": 0.1, "bad": 0.0001})
    assert not run.converged
    assert run.interval[0][1] == 0


def test_a_score_in_a_list_gets_the_allowance_that_it_has_alone(rng):
    rows = np.column_stack([rng.normal(size=1200), NEAR_NINE_TENTHS])
    both = [K.mean(columns=0), K.mean(bounds=(0, 1), columns=1)]
    assert su.estimate(both, rows).interval[0][1] == approx(su.estimate(both[1], rows).interval[0])
    run = su.sample_until(both, rows, half_width=[0.5, 0.01])
    assert run.estimate[1] * unmet(run.n, 0.05) <= 0.01


@quiet
def test_a_median_is_not_certain_because_every_cluster_splits_evenly():
    clusters = [[0.1, 0.5, 2, 9], [0.2, 0.9, 1.1, 4], [0.3, 0.7, 3, 7]]
    low, high = su.sample_until("median", clusters, cluster=True, half_width=0.1).interval
    assert (low, high) == su.estimate("median", clusters, cluster=True).interval
