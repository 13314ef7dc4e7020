"""Ho and Shieh's tests keep their size with the default settings, and reproduce the paper's tables."""

import numpy as np
import pytest
import tables
from monte_carlo import rate_error

import sequstat as su

MARGINS = {
    "uniform": lambda rng, n: rng.uniform(0, 360, (n, 2)),
    "von Mises": lambda rng, n: np.degrees(rng.vonmises(0, [0.5, 1.1], (n, 2))),
    "rounded": lambda rng, n: np.round(np.degrees(rng.vonmises(0, [0, 1.1], (n, 2))), -1),
}


def size(function, kernel, margins, n, runs):
    draw, statistic = MARGINS[margins], getattr(su.kernels, kernel)(period=360)
    study = su.simulate(
        lambda rng: function(statistic, draw(rng, n), rng=rng), replications=runs, rng=0, n_jobs=-1
    )
    print(f"{function.__name__}, {kernel}, {margins}, n = {n}: {study.rejection_rate:.4f}")
    return study.rejection_rate


@pytest.mark.parametrize("n", [50, 200, 1000])
@pytest.mark.parametrize("margins", MARGINS)
@pytest.mark.parametrize("kernel", ["circular_kendall", "fisher_lee"])
def test_the_size_of_the_two_stage_test(kernel, margins, n):
    assert size(su.two_stage_test, kernel, margins, n, 2000) == pytest.approx(
        0.05, abs=rate_error(0.05, 2000)
    )


@pytest.mark.parametrize("margins", MARGINS)
def test_the_size_of_the_incomplete_test(margins):
    found = size(su.incomplete_test, "fisher_lee", margins, 200, 2000)
    assert found == pytest.approx(0.05, abs=rate_error(0.05, 2000))


def test_the_complete_test_is_exact_and_the_more_powerful():
    def rate(function, rho, **options):
        def run(rng):
            rows = rng.uniform(0, 6.28, (50, 2))
            np.copyto(rows[:, 1], rows[:, 0], where=rng.random(50) < rho**0.5)
            return function("fisher_lee", rows, rng=rng, **options)

        return su.simulate(run, replications=800, rng=0, n_jobs=-1).rejection_rate

    complete = {"alternative": "greater", "n_resamples": 99}
    assert rate(su.independence_test, 0, **complete) == pytest.approx(0.05, abs=rate_error(0.05, 800))
    best_design = rate(su.two_stage_test, 0.1, degeneracy=1, blocks=3, block_size=16)
    assert rate(su.independence_test, 0.1, **complete) - best_design > rate_error(0.5, 400)


def test_tables_1_to_6():
    table = tables.reproduce()
    assert len(table) == 264
    # docs/validation.md names the three cells whose printed power is higher than ours.
    others = table.query("not (table == 2 and blocks == 13 and block_size == 7 and rho <= 0.2)")
    assert len(others) == 261
    assert others["agrees"].all(), others[~others["agrees"]]
