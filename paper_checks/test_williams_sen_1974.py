"""Simulations confirm the limits of Williams and Sen (1974), and the saving over equal allocation."""

import itertools

import numpy as np
import pytest
from monte_carlo import ERRORS, assert_concentrates, assert_coverage, assert_mean
from scipy import stats

import sequstat as su

difference = su.kernels.mean_difference
FIRST, SECOND = np.array([[1.0, 0.5], [0.5, 1]]), np.array([[9.0, -1], [-1, 2]])
#: Each case has a statistic, each sample's covariance, the covariance that each sample adds to the
#: statistics, the sizes n* and a number of runs.
CASES = {
    "Behrens–Fisher": ("mean_difference", [[[1]], [[9]]], [[[1]], [[9]]], (100, 1000, 30_000), 600),
    "t = 2": ([difference(columns=j) for j in (0, 1)], [FIRST, SECOND], [FIRST, SECOND], (200, 20_000), 150),
    "c = 3": (
        [difference(samples=(k, 0)) for k in (1, 2)],
        [[[1]], [[4]], [[9]]],
        [np.ones((2, 2)), np.diag([4, 0]), np.diag([0, 9])],
        (200, 20_000),
        150,
    ),
}


def top_eigenvalue(parts, shares):
    return np.linalg.eigvalsh(np.tensordot(1 / shares, np.array(parts, float), 1))[..., -1]


def best_shares(parts, steps=1000):
    cuts = np.array(list(itertools.combinations(range(1, steps), len(parts) - 1)))
    shares = np.diff(cuts, prepend=0, append=steps) / steps
    return shares[top_eigenvalue(parts, shares).argmin()]


def run_study(case, n_star, runs, **options):
    statistic, covariances, parts, _, _ = CASES[case]
    t = len(parts[0])
    d = np.sqrt(stats.chi2.ppf(0.95, t) * top_eigenvalue(parts, best_shares(parts)) / n_star)
    stages = [1] if t == 1 else [n_star // 10] * 9 + [max(1, n_star // 200)]
    populations = [stats.multivariate_normal(np.zeros(len(c)), c) for c in covariances]
    options |= {"half_width": d, "rule": su.rules.WilliamsSen(stages=stages), "batch_size": 4096}
    return su.simulate(
        statistic, *populations, truth=[0] * t, replications=runs, rng=0, n_jobs=-1, **options
    ), stages[-1]


@pytest.mark.parametrize("case", CASES)
def test_consistent_efficient_and_optimally_allocated(case):
    _, _, parts, sizes, runs = CASES[case]
    studies, stages = zip(*(run_study(case, n, runs) for n in sizes), strict=True)
    frame = studies[-1].to_frame()
    assert_concentrates(studies, sizes)  # This is the paper's (3.7).
    assert_coverage(studies[-1])  # This is (3.8).
    assert_mean(frame["n"], sizes[-1], overshoot=stages[-1])  # This is (4.2).
    shares = np.array(frame["sizes"].tolist()) / frame[["n"]].to_numpy()
    # The shares tend to the best ones, as (3.15) says. The grid finds those to within 0.001.
    for found, best in zip(shares.T, best_shares(parts), strict=True):
        assert_mean(found, best - 0.0005, overshoot=0.001)


def test_the_grid_search_finds_neymans_allocation():
    """Standard deviations of 1 and 3 call for a quarter of the rows from the first sample."""
    assert best_shares(CASES["Behrens–Fisher"][2])[0] == 0.25


@pytest.mark.parametrize("case", CASES)
def test_the_saving_over_equal_allocation(case):
    parts = CASES[case][2]
    equal = np.full(len(parts), 1 / len(parts))
    dearer = top_eigenvalue(parts, equal) / top_eigenvalue(parts, best_shares(parts))
    study, stage = run_study(case, 5000, 60, allocation=equal)
    assert_mean(study.to_frame()["n"], 5000 * dearer, overshoot=stage)
    assert study.mean_n - ERRORS * study.mean_n_error > 5000
