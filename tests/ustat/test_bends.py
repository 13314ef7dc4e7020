"""A function with a pole or a strong bend near its estimate is followed over its kernels' ellipsoid."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sequstat as su

K = su.kernels
UNBOUNDED = (-math.inf, math.inf)
#: These have the mean 0, no skewness, and nearly the standard deviation 1.
Z = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(200) + 0.5) / 200))
ERROR = stats.sem(Z)


@su.function_of(K.mean(samples=0), K.mean(samples=1))
def quotient(a, b):
    return a / b


def fiellers(a, b, covariance, t):
    """The roots in r of (a − r·b)² = t²·Var(a − r·b)."""
    (aa, ab), (_, bb) = t * t * np.asarray(covariance)
    return sorted(np.roots([b * b - bb, -2 * (a * b - ab), a * a - aa]))


def critical(level=0.95, slopes=(1,)):
    """Student's point for a function of separate means of Z, with Satterthwaite's df at a kurtosis of 6."""
    shares = np.square(slopes) / np.square(slopes).sum()
    return stats.t.ppf((1 + level) / 2, 2 * 200 / 5 / (shares @ shares))


@pytest.mark.parametrize("statistic", [quotient, "mean_ratio"])
@pytest.mark.parametrize(("above", "below"), [(7, 2.8), (0.5, 3), (-20, 4), (30, -8)])
def test_a_quotient_gets_fiellers_interval(statistic, above, below):
    fit = su.estimate(statistic, above * ERROR + Z, below * ERROR + Z)
    expected = fiellers(above, below, np.eye(2), critical(slopes=(below, above)))
    assert fit.interval == approx(expected, abs=0.01 * np.ptp(expected))


@pytest.mark.parametrize("statistic", [quotient, "mean_ratio"])
def test_a_paired_quotient_allows_for_the_correlation(statistic):
    x, y = 0.1 + 0.8 * Z + 0.6 * Z[::-1], 0.25 + Z
    expected = fiellers(x.mean(), y.mean(), np.cov(x, y) / 200, critical())
    assert su.estimate(statistic, x, y, paired=True).interval == approx(expected, abs=0.03 * np.ptp(expected))


@pytest.mark.parametrize("statistic", [quotient, "mean_ratio"])
@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
@pytest.mark.parametrize("above", [0, 7])
def test_a_quotient_is_unbounded_if_its_denominator_may_be_0(statistic, scale, above):
    assert su.estimate(statistic, scale * (above * ERROR + Z), 1.9 * ERROR + Z).interval == UNBOUNDED


def test_a_result_follows_the_function_at_other_levels_without_holding_it():
    fit = pickle.loads(pickle.dumps(su.estimate(quotient, 7 * ERROR + Z, 2.8 * ERROR + Z)))
    assert fit.confidence_interval(0.8) == approx(
        fiellers(7, 2.8, np.eye(2), critical(0.8, (2.8, 7))), rel=0.01
    )
    assert fit.confidence_interval(0.999) == UNBOUNDED


@pytest.mark.parametrize(("below", "is_followed"), [(9, True), (11, False)])
def test_a_quotient_is_followed_within_ten_errors_of_its_pole(below, is_followed):
    fit = su.estimate(quotient, 100 + Z, below * ERROR + Z)
    assert ("curvature" in str(fit)) is is_followed


def test_a_difference_of_amounts_is_not_taken_for_a_bend(rng):
    x = rng.exponential(size=12)
    gap = su.function_of(K.mean(columns=0), K.mean(columns=1))(lambda a, b: a - b)
    assert "curvature" not in str(su.estimate(gap, np.column_stack([x + 50 + rng.random(12) / 100, x])))


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_a_quotient_of_amounts_stays_positive_and_bounded():
    low, high = su.estimate(quotient, [4, 5, 6, 5, 4, 6], [0.1, 0.2, 0.1, 0.3, 0.2, 9]).interval
    assert low > 0
    assert high < math.inf


def test_a_monotone_function_of_one_mean_maps_its_limits():
    fit = su.estimate(su.function_of("mean")(math.exp), 8 * Z)
    assert np.log(fit.interval) == approx(np.array([-8, 8]) * ERROR * critical())


def test_a_square_near_its_minimum_holds_both_0_and_its_far_limit():
    low, high = su.estimate(su.function_of("mean")(lambda a: a * a), ERROR / 3 + Z).interval
    assert low <= 0
    assert high == approx((ERROR * (1 / 3 + critical())) ** 2)


def test_a_pole_without_a_change_of_sign_is_found():
    assert su.estimate(su.function_of("mean")(lambda a: a**-2), 1.3 * ERROR + Z).interval[1] == math.inf


@pytest.mark.parametrize("log", [math.log, np.log])
def test_a_function_that_ends_within_the_ellipsoid_is_unbounded_on_that_side(log):
    fit = su.estimate(su.function_of("mean")(lambda a: log(a)), ERROR + Z)
    assert fit.interval == approx((-math.inf, math.log(ERROR * (1 + critical()))))


def test_a_pole_in_a_difference_of_two_kernels_is_found():
    per_gain = su.function_of(*(K.mean(samples=k) for k in range(4)))(lambda a, b, c, d: (a - b) / (c - d))
    assert su.estimate(per_gain, Z, Z, 1.8 * math.sqrt(2) * ERROR + Z, Z).interval == UNBOUNDED


def test_the_ellipsoid_is_that_of_the_design():
    x, y = np.repeat(7 * ERROR + Z, 5), np.repeat(1.9 * ERROR + Z, 5)
    labels = np.arange(1000) // 5
    assert su.estimate(quotient, x, y, cluster=[labels, labels + 200]).interval == UNBOUNDED


@pytest.mark.parametrize("statistic", [quotient, "mean_ratio"])
@pytest.mark.parametrize("rule", ["calibrated", "anytime"])
def test_a_run_claims_no_precision_while_its_denominator_may_be_0(statistic, rule):
    run = su.sample_until(statistic, 7 * ERROR + Z, 2.5 * ERROR + Z, half_width=0.01, rule=rule)
    assert run.interval == UNBOUNDED


@pytest.mark.parametrize("below", [6, 8])
def test_a_run_beside_a_pole_reaches_half_of_the_interval_that_holds_at_every_look(below):
    noise = Z[:50] - Z[:50].mean()
    error = stats.sem(noise)
    run = su.sample_until(quotient, 100 + noise, below * error + noise, paired=True, half_width=0.01)
    time = 50 * 8.212 / 500  # Robbins's boundary at 95% is tightest where this is 8.212.
    z = math.sqrt((1 + 1 / time) * (math.log1p(time) - 2 * math.log(0.05)))
    farthest = (100 - z * error) / ((below - z) * error)
    assert run.half_width == approx((farthest - run.estimate) / 2, rel=1e-3)


def test_a_run_reaches_the_far_end_of_a_bend():
    run = su.sample_until(su.function_of("mean")(math.exp), 8 * Z, half_width=0.01)
    assert run.interval[1] == approx(math.exp(8 * ERROR * stats.norm.ppf(0.975)))
