"""These checks repeat part of the default rule's calibration. `make calibration` runs all of it."""

import grid
import numpy as np
import pytest
from monte_carlo import ERRORS, rate_error
from scipy import signal

import sequstat as su

CELLS = [
    ("mean, normal", 100, 0.95),
    ("mean, lognormal", 300, 0.95),
    ("mean, Bernoulli(0.05)", 1000, 0.95),
    ("variance, normal", 100, 0.95),
    ("variance, exponential", 300, 0.95),
    ("pearson, normal ρ = 0.8", 100, 0.95),
    ("auc, normal, 0.95", 300, 0.95),
    ("mean_difference + auc, normal, sd 1 and 2", 100, 0.95),
    ("hodges_lehmann, normal", 100, 0.95),
    ("hodges_lehmann, two exponential", 100, 0.95),
    ("median, lognormal", 100, 0.95),
    ("mean, exponential", 300, 0.9),
    ("mean, exponential", 300, 0.99),
]


@pytest.mark.parametrize(("name", "n_star", "level"), CELLS)
def test_coverage_and_cost(name, n_star, level):
    study, (coverage, cost) = (
        grid.study(name, n_star, level, "calibrated", 1000),
        grid.targets(grid.kind(name), n_star, level),
    )
    assert study.coverage >= coverage - rate_error(coverage, 1000)
    assert study.mean_n - ERRORS * study.mean_n_error <= cost * n_star


@pytest.mark.parametrize("name", ["hodges_lehmann, normal, rounded", "median, five-point"])
def test_a_grid_coarser_than_the_half_width(name):
    assert grid.study(name, 300, 0.95, "calibrated", 200).coverage >= 0.945 - rate_error(0.945, 200)


@pytest.mark.parametrize("name", ["mean, exponential", "variance, normal"])
def test_the_anytime_rule_holds_at_every_look(name):
    assert grid.ever_missed(name, 400).coverage >= 0.95 - rate_error(0.95, 400)


def warning_rate(coefficient, statistic, n_star):
    """Return the share of runs that warn, on an AR(1) stream with this coefficient."""

    def run(rng):
        stream = signal.lfilter([1], [1, -coefficient], rng.normal(size=3 * n_star))
        return su.sample_until(
            statistic, stream, half_width=1.96 * np.sqrt((1 + (statistic == "variance")) / n_star)
        )

    rate = su.simulate(run, replications=4000, rng=0, n_jobs=-1).warning_rate
    print(f"{statistic}, AR(1) with {coefficient}, n* = {n_star}: {rate:.4f}")
    return rate


three_problems = pytest.mark.parametrize(
    ("statistic", "n_star"), [("mean", 100), ("mean", 1000), ("variance", 100)]
)


@three_problems
def test_independent_rows_seldom_get_a_warning(statistic, n_star):
    assert warning_rate(0, statistic, n_star) < 0.01  # docs/coverage.md promises this rate.


@three_problems
def test_correlated_rows_nearly_always_get_a_warning(statistic, n_star):
    assert warning_rate(0.5, statistic, n_star) > 0.9  # docs/coverage.md promises this rate.
