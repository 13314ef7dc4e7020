"""Simulations confirm Theorems 1 and 2 of Sproule (1985) for his Examples 1 and 2."""

import numpy as np
import pytest
from monte_carlo import Z, assert_concentrates, assert_coverage, assert_mean, rate_error

import sequstat as su

#: Each example has a statistic, a population, θ, σ², the sizes n* and a number of runs.
EXAMPLES = [
    ("variance", "normal", 1, 2, (100, 1000, 100_000), 2000),
    (
        "concordance",
        "binormal(0.5)",
        2 / 3,
        1 / 9 - (2 / np.pi * np.arcsin(0.25)) ** 2,
        (100, 1000, 20_000),
        200,
    ),
]


@pytest.mark.parametrize(("statistic", "population", "truth", "variance", "sizes", "runs"), EXAMPLES)
def test_consistent_and_efficient_as_d_shrinks(statistic, population, truth, variance, sizes, runs):
    options = {
        "rule": "sproule",
        "truth": truth,
        "replications": runs,
        "rng": 0,
        "n_jobs": -1,
        "batch_size": 4096,
    }
    studies = [
        su.simulate(statistic, population, half_width=Z * np.sqrt(variance / n), **options) for n in sizes
    ]
    assert_concentrates(studies, sizes)  # This is Theorem 1 (iv).
    assert_coverage(studies[-1])  # This is Theorem 1 (v).
    assert_mean(studies[-1].to_frame()["n"], sizes[-1])  # This is Theorem 2.


def test_at_a_real_size_it_covers_far_less():
    study = su.simulate(
        "variance", "normal", half_width=Z * 0.02**0.5, rule="sproule", truth=1, replications=2000, rng=0
    )
    assert study.coverage + rate_error(study.coverage, 2000) < 0.9
    # The same rule, from the closed form (16), on other samples. Both coverages have a Monte Carlo error.
    x, k = np.random.default_rng(1).normal(size=(2000, 500)), np.arange(3, 501)
    m1, m2, m3, m4 = (np.cumsum(x**power, axis=1)[:, 2:] / k for power in (1, 2, 3, 4))
    s2, s4 = m2 - m1**2, m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
    stops = ((k / (k - 1)) ** 3 * (s4 - s2**2) + 1 / k <= 0.02 * k).argmax(axis=1)
    estimates = (s2 * k / (k - 1))[np.arange(2000), stops]
    coverage = np.mean(np.abs(estimates - 1) <= Z * 0.02**0.5)
    assert study.coverage == pytest.approx(coverage, abs=np.sqrt(2) * rate_error(coverage, 2000))
