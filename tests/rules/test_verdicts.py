"""Runs with a threshold. How often they err is in paper_checks/test_verdicts.py."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from strategies import samples_for

import sequstat as su
from sequstat._catalog.names import all_names

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize(
    ("threshold", "verdict"), [(0.5, "below"), ((-1, -0.3), "above"), ((-0.2, 0.2), "within")]
)
def test_the_interval_is_the_first_that_decides(threshold, verdict, rng):
    run = su.sample_until("mean", rng.normal(size=9000), threshold=threshold)
    assert run.verdict == verdict
    assert run.reason == "decided"
    assert run.converged
    assert run.threshold == threshold
    trace, (low, high) = run.trace, np.broadcast_to(threshold, 2)
    decides = (
        (trace["high"] < low) | (trace["low"] > high) | ((low <= trace["low"]) & (trace["high"] <= high))
    )
    assert np.flatnonzero(decides).tolist() == [len(trace) - 1]
    assert run.interval == tuple(trace[["low", "high"]].iloc[-1])
    assert verdict in str(run)


def test_a_medians_interval_is_the_sign_tests_at_the_mixture_boundary(rng):
    x, n = rng.normal(size=333), 333

    def boundary(n, rho2):
        return np.sqrt(2 * (n * rho2 + 1) / (n * rho2) * np.log(np.sqrt(n * rho2 + 1) / 0.05))

    rho2 = optimize.minimize_scalar(lambda r: boundary(200, r), bounds=(1e-4, 1), options={"xatol": 1e-9}).x
    level = 1 - 2 * stats.norm.sf(boundary(n, rho2))
    assert su.sample_until("median", x, threshold=0).interval == su.median(x, confidence_level=level).interval


@pytest.mark.parametrize("name", all_names())
@pytest.mark.parametrize(
    "design", [{}, {"serial": True}, {"population_size": 3000}, {"cluster": True}], ids=str
)
def test_every_statistic_and_design_by_every_door(name, design, rng, tmp_path):
    samples = samples_for(name, rng, 3000)
    fit = su.estimate(name, *samples)
    threshold = fit.interval[0] - 4 * max(np.ptp(fit.interval), 0.03)
    data = [np.split(rows, 750) for rows in samples] if "cluster" in design else samples
    run = su.sample_until(name, *data, threshold=threshold, **design)
    assert run.verdict == "above"
    assert run.interval[0] > threshold
    assert run.interval[0] <= run.estimate
    assert run.n < fit.n
    su.Monitor(name, threshold=threshold, **design).update(*(rows[:7] for rows in data)).save(
        tmp_path / "run"
    )
    resumed = pickle.loads(pickle.dumps(su.Monitor.load(tmp_path / "run")))
    assert resumed.update(*(rows[7:] for rows in data)).result() == run


@pytest.mark.parametrize("name", ["mean", "auc"])
@pytest.mark.parametrize("distance", [0, 0.1, 0.2, 2])
def test_with_a_half_width_too_whichever_comes_first(name, distance, rng):
    samples = list(rng.normal(size=(2, 9000)))[: 1 if name == "mean" else 2]
    threshold, d = (distance, 0.1) if name == "mean" else (0.5 + distance / 4, 0.04)
    both = su.sample_until(name, *samples, threshold=threshold, half_width=d)
    precise = su.sample_until(name, *samples, half_width=d)
    if both.verdict is None:
        assert both.reason == "precision"
        assert both.sizes == precise.sizes
        assert both.interval == precise.interval
        assert "undecided" in str(both)
    else:
        assert both.n <= precise.n
    assert distance < 2 or both.verdict == "below"


def test_any_other_end_is_undecided(rng):
    run = su.sample_until("mean", rng.normal(size=900), threshold=0, max_n=500)
    assert run.verdict is None
    assert not run.converged
    assert run.n == 500
    assert run.message == "undecided: max_n came before a verdict was reached"
    assert np.ptp(run.interval) > 1.5 * 2 * 1.96 * run.std_error
    assert su.sample_until("mean", rng.normal(9, size=900), threshold=0, min_n=300).n >= 300


def test_one_pair_that_differs_is_no_verdict_but_many_that_agree_are():
    assert su.sample_until("mean", [0] * 20 + [1] + [0] * 99, threshold=0).verdict is None
    same = np.arange(5000) % 3 > 0
    run = su.sample_until("mean_difference", same, same, paired=True, threshold=(-0.02, 0.02))
    assert run.verdict == "within"
    assert 0.98 ** (run.n / 2) < 0.005


def test_a_whole_list_decides_unless_it_is_on_the_threshold():
    options = {"population_size": 4}
    verdicts = [
        su.sample_until("mean", [1, 2, 4, 5], threshold=t, **options).verdict for t in (2.99, 3, (3, 4))
    ]
    assert verdicts == ["above", None, "within"]


def test_a_study_counts_the_verdicts():
    study = su.simulate("mean", "normal(0.5)", threshold=0, truth=0.5, replications=20, rng=0)
    assert study.verdict_rates == {"below": 0, "within": 0, "above": 1, "undecided": 0}


@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        ("mean", {"threshold": (2, 1)}, "in that order"),
        ("mean", {"threshold": (1, 2, 3)}, "a number or"),
        ("mean", {"threshold": np.nan}, "finite"),
        ("mean", {"threshold": 0, "rule": "sproule"}, "gives no verdict"),
        (["mean", "gini"], {"threshold": 0}, "single statistic"),
    ],
)
def test_refusals(statistic, options, message):
    with pytest.raises(ValueError, match=message):
        su.Monitor(statistic, **options)


def test_a_paired_ratios_error_is_that_of_the_ratio_estimator(rng):
    old = rng.exponential(size=40)
    new = 1.1 * old + rng.exponential(0.1, size=40)
    fit = su.estimate("mean_ratio", new, old, paired=True)
    assert fit.estimate == approx(new.sum() / old.sum())
    assert fit.std_error == approx(stats.sem(new - fit.estimate * old) / old.mean())


@pytest.mark.parametrize("value", [0.0, 1.0, -1.0, 5.0])
def test_constant_rows_do_not_show_a_range(value):
    rare_and_large = np.r_[np.full(400, value), 1e5, np.full(99, value)]
    band = value - 0.2, value + 0.2
    assert su.sample_until("mean", rare_and_large[:400], threshold=band).verdict is None
    both = su.sample_until(
        "mean_difference", rare_and_large[:400], np.full(400, value), threshold=(-0.2, 0.2)
    )
    assert both.verdict is None


def test_a_whole_list_on_the_threshold_is_not_decided_by_rounding():
    new, old = np.arange(100) < 71, np.arange(100) >= 31
    options = {"population_size": 100, "min_n": 100, "shuffle": True, "rng": 0}
    assert su.sample_until("proportion", np.arange(100) < 70, threshold=0.7, **options).verdict is None
    run = su.sample_until("mean_difference", new, old, paired=True, threshold=(-0.02, 0.02), **options)
    assert run.verdict == "within"


def test_a_ratio_whose_denominator_may_be_zero_is_unbounded(rng):
    top, bottom = rng.normal(5, 1, 40), rng.normal(size=40)
    bottom += 0.1 - bottom.mean()
    assert su.estimate("mean_ratio", top, bottom).interval == (-np.inf, np.inf)
    assert su.sample_until("mean_ratio", top, bottom, threshold=0).verdict is None
    # Fieller's upper end, where (m - r·d)² = t²(v + r²·w)
    bottom += 0.6
    (m, d), (v, w) = np.mean([top, bottom], axis=1), np.var([top, bottom], axis=1, ddof=1) / 40
    fieller = np.roots([d * d - 2.02**2 * w, -2 * m * d, m * m - 2.02**2 * v]).max()
    assert su.estimate("mean_ratio", top, bottom).interval[1] > 0.98 * fieller


def test_a_threshold_outside_the_range_is_refused():
    with pytest.raises(ValueError, match="percentage"):
        su.Monitor("proportion", threshold=70)
