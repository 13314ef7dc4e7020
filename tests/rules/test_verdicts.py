"""A run with a threshold ends with a verdict. paper_checks/test_verdicts.py measures its errors."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from strategies import samples_for

import sequstat as su
from sequstat._catalog.names import all_names

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def symmetric(values):
    """Return the values, each followed by its negative."""
    return np.outer(values, [1, -1]).ravel()


def mixture_level(n):
    """Return the fixed-sample level of Robbins's 95% boundary at n. The boundary is tightest at 200."""

    def boundary(n, rho2):
        return np.sqrt(2 * (n * rho2 + 1) / (n * rho2) * np.log(np.sqrt(n * rho2 + 1) / 0.05))

    rho2 = optimize.minimize_scalar(lambda r: boundary(200, r), bounds=(1e-4, 1), options={"xatol": 1e-9}).x
    return 1 - 2 * stats.norm.sf(boundary(n, rho2))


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
    x, level = rng.normal(size=333), mixture_level(333)
    assert su.sample_until("median", x, threshold=0).interval == su.median(x, confidence_level=level).interval


@pytest.mark.parametrize("name", all_names())
@pytest.mark.parametrize(
    "design", [{}, {"serial": True}, {"population_size": 3000}, {"cluster": True}], ids=str
)
def test_every_statistic_and_design_gets_a_verdict_and_resumes(name, design, rng, tmp_path):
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


def runs_with_and_without_a_threshold(name, threshold, rng):
    """The samples are symmetric, so the mean stays at 0 and the AUC at ½.

    A verdict then comes once the threshold is about 3 standard errors away, and precision once the
    half-width is 2. So the verdict comes first if the threshold is more than 1.5 half-widths away.
    """
    x, y = map(symmetric, rng.normal(size=(2, 4500)))
    samples, d = ([x], 0.1) if name == "mean" else ([x, y], 0.04)
    both = su.sample_until(name, *samples, threshold=threshold, half_width=d)
    return both, su.sample_until(name, *samples, half_width=d)


@pytest.mark.parametrize(("name", "threshold"), [("mean", 0), ("mean", 0.1), ("auc", 0.5), ("auc", 0.54)])
def test_precision_comes_first_if_the_threshold_is_near(name, threshold, rng):
    both, precise = runs_with_and_without_a_threshold(name, threshold, rng)
    assert both.verdict is None
    assert both.reason == "precision"
    assert both.sizes == precise.sizes
    assert both.interval == precise.interval
    assert "undecided" in str(both)


@pytest.mark.parametrize(("name", "threshold"), [("mean", 0.2), ("mean", 2), ("auc", 0.58), ("auc", 1)])
def test_the_verdict_comes_first_if_the_threshold_is_far(name, threshold, rng):
    both, precise = runs_with_and_without_a_threshold(name, threshold, rng)
    assert both.verdict == "below"
    assert both.n < precise.n


def test_any_other_end_is_undecided(rng):
    x = symmetric(rng.normal(size=450))
    run = su.sample_until("mean", x, threshold=0, max_n=500)
    assert run.verdict is None
    assert not run.converged
    assert run.n == 500
    assert run.message == "undecided: max_n came before a verdict was reached"
    # Without skewness the interval is Student's, at the level that holds at every look.
    assert run.interval == approx(stats.t.interval(mixture_level(500), 499, 0, stats.sem(x[:500])))


def test_a_verdict_waits_for_min_n(rng):
    run = su.sample_until("mean", rng.normal(9, size=900), threshold=0, min_n=300)
    assert 300 <= run.n <= 312  # The looks for a verdict are 4% apart.


def test_one_pair_that_differs_is_no_verdict_but_many_that_agree_are():
    assert su.sample_until("mean", [0] * 20 + [1] + [0] * 99, threshold=0).verdict is None
    same = np.arange(5000) % 3 > 0
    run = su.sample_until("mean_difference", same, same, paired=True, threshold=(-0.02, 0.02))
    assert run.verdict == "within"
    # The interval reaches to the share of differing pairs that so many pairs could all have missed.
    pairs = run.n // 2
    share = 1 - (1 - mixture_level(pairs)) ** (1 / pairs)
    assert run.interval == approx((-share, share))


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
        (["mean", "gini"], {"threshold": 0}, "gives no verdict"),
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
    bottom += 0.6
    assert su.estimate("mean_ratio", top, bottom).interval[1] >= fiellers_upper_end(top, bottom, df=39)


def fiellers_upper_end(top, bottom, df):
    """Return the larger r with (m − r·d)² = t²·(v + r²·w), for means m and d with variances v and w."""
    n = len(top)
    (m, d), (v, w) = np.mean([top, bottom], axis=1), np.var([top, bottom], axis=1, ddof=1) / n
    t = stats.t.ppf(0.975, df)
    return np.roots([d * d - t * t * w, -2 * m * d, m * m - t * t * v]).max()


def test_a_ratio_of_light_symmetric_samples_reaches_to_fiellers_end():
    """The two ends agree except for the numerator's part of the variance, which is under 1% here."""
    spread = np.linspace(-1, 1, 40)
    top, bottom = 5 + spread, 0.7 + 1.7 * spread
    high = su.estimate("mean_ratio", top, bottom).interval[1]
    # A ratio's kurtosis counts as at least 6, which leaves 2n/(6 − 1) degrees of freedom.
    assert high == approx(fiellers_upper_end(top, bottom, df=16), rel=0.01)


def test_a_threshold_outside_the_range_is_refused():
    with pytest.raises(ValueError, match="percentage"):
        su.Monitor("proportion", threshold=70)


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(("excess", "is_above"), [(0.8e-13, False), (1.2e-13, True)])
def test_a_value_that_matches_the_threshold_to_thirteen_digits_is_not_above_it(excess, is_above):
    whole_list = np.resize([0.75, 1.25], 20)
    run = su.sample_until("mean", whole_list, population_size=20, threshold=1 - excess)
    assert (run.verdict == "above") == is_above
