"""These figures of d3a1611 depend on tuning constants that the recorded cases do not reach."""

import numpy as np
import pytest
from laws import rows
from pytest import approx
from version_2_cases import tail_ratio

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def test_two_quantiles_of_the_same_rows_are_still_taken_to_differ_on_two_of_them():
    x = rows("lognormal", 0, 200)
    assert su.estimate(tail_ratio, 1.1 * x, x, paired=True).interval == approx((0.929351815, 1.302643596))


def test_the_leverage_of_a_remote_row_is_capped():
    result = su.estimate("slope", [0, 1, 2, 3, 4, 100], [0, 2, 1, 4, 3, 50])
    assert result.interval == approx((0.303771956, 0.666182930))


def test_a_region_at_a_level_next_to_one_stays_finite():
    region = su.estimate(["mean", "gini"], rows("white", 0, 100)).confidence_region(1 - 2e-16)
    assert tuple(region.interval([1, 0])) == approx((-0.908267901, 1.029471393))


@pytest.mark.parametrize(
    ("n", "n_terms", "estimate"), [(100, 600_000, 1.1562243525), (1_200_000, 400_000, 1.1271049053)]
)
def test_a_seed_draws_the_same_terms_when_they_take_several_chunks(n, n_terms, estimate):
    assert su.estimate("gini", rows("white", 0, n), n_terms=n_terms, rng=0).estimate == approx(
        estimate, rel=1e-9
    )


def test_williams_and_sens_rule_gives_up_as_soon_as_a_spent_sample_bars_the_target():
    x, y = rows("white", 0, 148) + 1, rows("white", 1, 9000)
    run = su.sample_until("mean_difference", x, y, relative_half_width=0.16, rule="williams-sen")
    assert run.sizes == (148, 194)


def test_williams_and_sens_trace_has_a_stage_for_each_percent_of_growth():
    x, y = rows("white", 0, 9000), rows("white", 1, 9000)
    run = su.sample_until("mean_difference", x, y, half_width=0.1, rule="williams-sen")
    assert run.trace["n"].tolist()[-5:] == [1492, 1507, 1523, 1539, 1543]


@pytest.mark.parametrize(("slope", "n"), [(1, "1,295"), (1 / 600, "9,840")])
def test_drift_is_reported_after_a_thousand_rows_and_an_eightfold_growth(slope, n):
    x = rows("white", 0, 30_000) + slope * np.arange(30_000)
    with pytest.warns(su.SequstatWarning, match=f"after {n} observations, the series drifts"):
        su.sample_until("mean", x, serial=True, half_width=0.001)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"relative_half_width": 0.1}, "still holds 0 after 112,085"),
        ({"threshold": 0}, "still undecided after 102,268"),
    ],
)
def test_a_run_warns_that_it_may_never_end_at_its_first_look_after_100_000_rows(goal, words):
    with pytest.warns(su.SequstatWarning, match=words):
        su.sample_until("mean", np.resize([1.0, -1.0], 300_000), **goal)


@pytest.mark.parametrize(
    ("goal", "n"),
    [
        ({"half_width": 0.01}, "15,260"),
        ({"half_width": 1e-9}, "100,000,000"),
        ({"half_width": 1e-9, "max_n": 10**15}, "12,500,000,000,000"),
    ],
    ids=["a quarter of the projected size", "the default max_n", "a millionfold narrowing"],
)
def test_a_precision_is_out_of_reach_at_a_cautious_projection_of_the_size(goal, n):
    random = np.random.RandomState(0)
    distance = su.kernel(lambda a, b: abs(a - b), max_terms=10**6, compile=False)
    with pytest.raises(ValueError, match=f"out of reach: <lambda> on {n} rows"):
        su.sample_until(distance, lambda size: random.normal(size=size), **goal)


@pytest.mark.parametrize(("product", "n"), [(lambda a, b: a * b, 2915), (lambda a, b, c: a * b * c, 255)])
def test_a_run_waits_for_a_constant_source_until_a_kernel_has_two_million_terms(product, n):
    assert su.sample_until(su.kernel(product), np.zeros(5000), half_width=0.1).n == n


def test_a_plan_makes_one_run_at_each_other_half_width_for_twenty_of_its_own():
    study = su.simulate(
        "mean", rows("white", 0, 100), half_width=0.4, rule="sproule", replications=500, rng=0
    )
    assert study.n_by_half_width == ((2, 7), (1, 25), (0.5, 94))


@pytest.mark.parametrize(("seed", "is_short"), [(2, True), (3, False)])
def test_a_series_is_judged_short_by_the_median_of_nine_resamples(seed, is_short):
    pilot = rows("ar_0.2", 0, 250)  # This is worth about 200 independent rows, which is the limit.
    study = su.simulate("mean", pilot, serial=True, half_width=1, replications=2, rng=seed, truth=0)
    assert (study.likely_n_range[1] is None) == is_short


def test_a_quantile_with_too_few_rows_beyond_it_is_projected_to_need_three_times_the_rows():
    assert su.sample_until("p95", rows("white", 0, 60), half_width=2, max_n=60).projected_n == 181
