"""The rank associations, Harrell's C and the slope agree with their definitions."""

import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from pytest import approx
from scipy import stats
from strategies import extended, sample, samples_for

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.usefixtures("both_ways")
@pytest.mark.parametrize("name", naive.PAIR_RATIOS)
@given(rows=sample(3) | sample(3, values=extended))
def test_a_ratio_over_pairs(name, rows):
    rows = rows.copy() if name == "c_index" else rows[:, :2]
    if name == "c_index":
        rows[:, 1] = rows[:, 1] >= 0
    assume(name != "slope" or np.isfinite(rows).all())
    above, below = naive.PAIR_RATIOS[name]
    if not naive.u_statistic(below, (2,), [rows]):
        with pytest.raises(ValueError, match=f"{name} is not defined on these data"):
            su.estimate(name, rows)
        return
    estimate, w = naive.pair_ratio(above, below, rows)
    fit = su.estimate(name, rows)
    assert fit.estimate == approx(estimate, abs=1e-12)
    assert fit.w_statistics == approx(w - w.mean(), abs=1e-8)


@pytest.mark.usefixtures("both_ways")
@given(rows=sample(2, low=4) | sample(2, low=4, values=extended))
def test_spearman_and_its_influence_values(rows):
    assume((rows != rows[0]).any(axis=0).all())
    fit, equal = su.estimate("spearman", rows), np.full(len(rows), 1 / len(rows))
    assert fit.estimate == approx(stats.pearsonr(*stats.rankdata(rows, axis=0).T).statistic, abs=1e-12)
    steps = 1e-6 * (np.eye(len(rows)) - equal)
    rises = [
        naive.weighted_spearman(rows, equal + h) - naive.weighted_spearman(rows, equal - h) for h in steps
    ]
    assert fit.w_statistics == approx(np.array(rises) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("digits", [0, 9])
def test_against_scipy_where_sorts_use_threads(digits, rng):
    x = np.round(rng.normal(size=150_000), digits)
    y = np.round(x + rng.normal(size=len(x)))
    assert su.estimate("spearman", x, y).estimate == approx(stats.spearmanr(x, y).statistic)
    assert su.estimate("slope", x, y).estimate == approx(stats.linregress(x, y).slope)
    d = su.estimate("somers_d", y, x).estimate
    assert d * su.estimate("somers_d", x, y).estimate == approx(stats.kendalltau(x, y).statistic ** 2)
    assert 2 * su.estimate("c_index", y, np.ones(len(x)), -x).estimate - 1 == approx(d)
    if digits == 0:  # SciPy builds a table of all the distinct values, so it needs the rounded data.
        assert d == approx(stats.somersd(y, x).statistic)


@pytest.mark.parametrize("name", [*naive.PAIR_RATIOS, "spearman"])
def test_drawn_terms_agree_with_the_fast_path(name, rng):
    (rows,) = samples_for(name, rng, 2000)
    drawn = [su.estimate(name, rows, n_terms=12_000, rng=rng).estimate for _ in range(32)]
    # The rows are the same each time, so the only error is that of drawing the terms.
    assert np.mean(drawn) == approx(su.estimate(name, rows).estimate, abs=4 * stats.sem(drawn))


def test_kernels_share_no_work_across_columns(rng):
    rows = np.round(rng.normal(size=(60, 3)), 1)
    pairs = [(0, 1), (1, 0), (0, 2)]
    listed = [make(columns=pair) for make in (su.kernels.spearman, su.kernels.somers_d) for pair in pairs]
    assert su.estimate(listed, rows).estimate == approx([su.estimate(one, rows).estimate for one in listed])


def test_one_event_cannot_show_that_a_risk_score_is_good():
    time = np.arange(200.0)
    fit = su.estimate("c_index", time, time == 0, -time)
    assert fit.estimate == 1
    assert fit.interval == approx((0.05, 1))  # One event counts as one success in one trial.


def test_events_coded_as_1_and_2_are_refused():
    with pytest.raises(ValueError, match="time, event and risk.*holds 2"):
        su.estimate("c_index", [1, 2, 3, 4], [1, 2, 2, 1], [4, 3, 2, 1])


def test_a_slope_that_rests_on_one_row_is_not_trusted(rng):
    x, y = 1.0 * (np.arange(113) == 5), rng.normal(size=113)
    classical = stats.linregress(x, y)
    for name, options in (("slope", {}), ("theil_sen", {"method": "robust"})):
        low, high = su.estimate(name, x, y, **options).interval
        assert high - low >= 2 * 1.96 * classical.stderr
        assert not su.sample_until(name, x, y, half_width=0.5).converged


@pytest.mark.parametrize(("name", "columns"), [("slope", ["y", "x"]), ("c_index", ["Risk", "event", "time"])])
def test_columns_named_for_other_roles(name, columns, rng):
    with pytest.warns(su.SequstatWarning, match=f"so '{columns[0]}' is used as"):
        su.estimate(name, pd.DataFrame(samples_for(name, rng, 30)[0], columns=columns))


@pytest.mark.parametrize(("first_zero", "is_sparse"), [(750, True), (751, False)])
def test_a_sparse_column_has_one_value_in_a_quarter_of_its_first_thousand_rows(first_zero, is_sparse):
    x, y = np.zeros((2, 2000))
    x[:first_zero] = np.linspace(-1, 1, first_zero) + 0.01
    y[-4:] = 1, -1, 2, -2
    fishers_end = np.tanh(stats.t.ppf(0.975, 1999) / np.sqrt(1997))
    assert (su.estimate("pearson", x, y).interval[1] == approx(fishers_end, rel=1e-3)) == is_sparse
