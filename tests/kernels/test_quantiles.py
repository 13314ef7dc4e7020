"""Quantiles work alone, in lists, in functions and in runs."""

import math
import pickle

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import rows
from pytest import approx
from scipy import stats
from strategies import sample

import sequstat as su

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
quantile = su.kernels.quantile
ratio = su.function_of(quantile(0.9, samples=0), quantile(0.9, samples=1))(lambda a, b: a / b)


@quiet
@given(x=sample(low=2, high=80), q=st.sampled_from([0.01, 0.1, 0.3, 0.5, 0.75, 0.95]))
def test_the_estimate_and_its_order_statistics(x, q):
    fit = su.estimate(quantile(q), x)
    assert fit.estimate == approx(np.quantile(x, q), abs=1e-12)
    low, high = naive.quantile_interval(x, q, 0.025)
    assert fit.interval == (min(low, fit.estimate), max(high, fit.estimate))
    low = min(naive.quantile_interval(x, q, 0.01)[0], fit.estimate)
    assert su.estimate(quantile(q), x, confidence_level=0.99, alternative="greater").interval == (
        low,
        math.inf,
    )
    as_a_population = np.quantile(x, q, method="averaged_inverted_cdf")
    assert su.estimate(quantile(q), x, von_mises=True).estimate == approx(as_a_population)


@quiet
@pytest.mark.parametrize(
    ("name", "q"), [("p5", 0.05), ("p99.9", 0.999), ("p999", 0.999), ("quantile(1e-2)", 0.01), ("p50", 0.5)]
)
def test_names(name, q, rng, cli, tmp_path):
    np.savetxt(tmp_path / "x.txt", x := rng.normal(size=300))
    assert su.estimate(name, x).estimate == approx(np.quantile(x, q))
    listed = cli("estimate", f"median,{name}", tmp_path / "x.txt", "--json").json
    assert listed["statistic"] == ["median", name]
    assert listed["estimate"] == approx(np.quantile(x, [0.5, q]))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *((name, "must name a percentage above 0") for name in ("p0", "p100", "p995", "p025")),
        ("quantile", "needs one share between 0 and 1"),
        ("quantile(x)", "needs one share between 0 and 1"),
        ("quantile(99)", "must lie strictly between 0 and 1"),
    ],
)
def test_names_that_are_no_quantile(name, message):
    with pytest.raises(ValueError, match=message):
        su.estimate(name, [1, 2, 3])


def test_what_needs_terms_is_refused():
    x = np.arange(100.0)
    for call in (
        lambda: su.estimate("p90", x, n_terms=10),
        lambda: su.sample_until("p90", x, half_width=1, rule="sproule"),
        lambda: su.sample_until(["mean", "p90"], x, half_width=1, rule="williams-sen"),
        lambda: su.two_stage_test("p90", x),
    ):
        with pytest.raises(ValueError, match="U-statistic"):
            call()


def test_too_few_rows_give_no_upper_end_and_say_how_many_would(rng):
    x = rng.normal(size=368)
    with pytest.warns(su.SequstatWarning, match="needs n = 368"):
        assert su.estimate("p99", x[:367]).interval[1] == math.inf
    assert su.estimate("p99", x).interval[1] == x.max()
    assert su.estimate("p99", x[:50], alternative="greater").warnings == ()
    with pytest.warns(su.SequstatWarning, match="needs n = 368"):
        assert not su.sample_until("p99", x[:300], half_width=1e6).converged
    # At the look at 575 rows the default rule asks for 3.2 standard errors. The order statistics reach that
    # far only from 730 rows on, so even the widest target is met only at the next planning look.
    assert su.sample_until("p99", rng.normal(size=5000), half_width=1e6).n == naive.planning_look(730)


def test_time_outs_beyond_the_quantile_do_no_harm(rng):
    x = rng.exponential(size=2000)
    with_time_outs = np.where(x > 4, np.inf, x)
    assert su.estimate("p90", with_time_outs).interval == su.estimate("p90", x).interval
    with pytest.raises(ValueError, match="too many of the values are infinite"):
        su.estimate("p99.9", with_time_outs)


def test_the_standard_error_tends_to_the_true_one(rng):
    n, samples = 400_000, 4
    errors = [su.estimate("p90", rng.exponential(size=n)).std_error for _ in range(samples)]
    # Each density comes from a window of about 3,700 rows, and so has a relative error of 1/√3700.
    assert np.mean(errors) == approx(3 / math.sqrt(n), rel=4 / math.sqrt(3700 * samples))


def test_each_of_a_list_reaches_its_own_precision(rng):
    x, widths = rng.exponential(size=100_000), {"median": 0.05, "p95": 0.2, "p99": 0.4}
    run = su.sample_until(list(widths), x, half_width=widths)
    assert run.converged
    assert run.estimate == approx(np.quantile(x[: run.n], [0.5, 0.95, 0.99]))
    assert (run.interval[1] - run.estimate <= list(widths.values())).all()


@pytest.mark.filterwarnings("ignore:.*serially correlated")  # One of nine runs may raise a false alarm.
def test_a_run_on_a_grid_finds_the_grid_point(rng):
    """For Poisson counts with a mean of 3, P(X ≤ 4) = 0.815 and P(X ≤ 5) = 0.916."""
    runs = [su.sample_until("p90", rng.poisson(3, 50_000), half_width=0.3) for _ in range(9)]
    assert all(run.converged for run in runs)
    assert {run.estimate for run in runs} == {5}
    # To rule out 6, a run must tell a share of 0.916 from 0.9. A single 95% test needs 1,350 rows for that.
    assert np.median([run.n for run in runs]) > 0.9 * 0.1 * (1.96 / 0.016) ** 2


def test_a_function_of_one_quantile_moves_its_interval(rng):
    x = rng.normal(size=200)
    fit = su.estimate(su.function_of("p90")(lambda a: 1 - 2 * a), x)
    assert fit.interval == approx(1 - 2 * np.array(su.estimate("p90", x).interval[::-1]))
    assert pickle.loads(pickle.dumps(fit)).confidence_interval(0.8) == fit.confidence_interval(0.8)


@quiet
@pytest.mark.parametrize("design", ["independent", "paired", "clustered", "serial"])
def test_coverage_of_a_ratio_of_tails(design, rng):
    runs, covered = 300, 0
    for _ in range(runs):
        own, common = rng.normal(size=(2, 600)), rng.normal(size=(2, 600))
        options = {}
        if design == "paired":
            common, options = common[[0, 0]], {"paired": True}
        elif design != "independent":
            common = np.repeat(common[:, :100], 6, axis=1)
            labels = np.arange(1200).reshape(2, 600) // 6
            options = {"serial": True} if design == "serial" else {"cluster": list(labels)}
        low, high = su.estimate(ratio, *np.exp(0.1 * own + 0.5 * common), **options).interval
        is_useful = high < 2  # An interval that is very wide or unbounded earns no credit.
        covered += is_useful and low <= 1 <= high
    assert covered / runs > 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs)


@quiet
def test_a_ratio_of_positive_quantiles_stays_positive(rng):
    assert all(su.estimate(ratio, *rng.lognormal(0, 2, (2, 40))).interval[0] > 0 for _ in range(50))


def test_a_run_on_an_infinite_quantile_ends(rng):
    x = np.r_[rng.random(100), np.where(rng.random(50_000) < 0.05, np.inf, rng.random(50_000))]
    run = su.sample_until("p99", x, half_width=0.1)
    assert run.reason == "constant"
    assert run.n == naive.planning_look(2000)  # The default rule waits for 2,000 rows.
    assert "time-outs" in run.message


def test_a_run_that_ends_short_keeps_the_interval_of_its_rows(rng):
    x = rng.lognormal(size=500)
    with pytest.warns(su.SequstatWarning, match="too few rows lie beyond it"):
        run = su.sample_until("p99", x, half_width=0.1)
    assert run.interval == su.estimate("p99", x).interval
    # The kurtosis of a 1% indicator is 98, and the default rule adds about four times that many rows.
    by_the_normal_law = run.n * (stats.norm.ppf(0.975) * run.std_error / 0.1) ** 2
    assert run.projected_n == approx(by_the_normal_law + 4 * 98, rel=1e-3)


@su.function_of(su.kernels.quantile(0.9), su.kernels.quantile(0.5))
def upper_spread(p90, median):
    return p90 - median


@pytest.mark.parametrize("level", [0.5, 0.8, 0.9, 0.95, 0.98, 0.99])
def test_a_function_of_quantiles_keeps_its_interval_at_each_usual_level(level):
    x = rows("lognormal", 0, 5000)
    kept = su.estimate(upper_spread, x, confidence_level=0.6).confidence_interval(level)
    assert tuple(kept) == approx(su.estimate(upper_spread, x, confidence_level=level).interval)


@pytest.mark.parametrize(("z", "next_z"), [(2.11, 2.25), (2.24, 2.25), (2.99, 3.0), (3.01, 3.15)])
def test_at_another_level_a_function_of_quantiles_gives_the_next_wider_interval_that_it_kept(z, next_z):
    x = rows("lognormal", 0, 5000)
    level, next_level = 1 - 2 * stats.norm.sf([z, next_z])
    kept = su.estimate(upper_spread, x).confidence_interval(level)
    assert tuple(kept) == approx(su.estimate(upper_spread, x, confidence_level=next_level).interval)
