"""Theil and Sen's slope agrees with a sorted list of all slopes, and with SciPy."""

import itertools
import math

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import stats
from strategies import seeds

import sequstat as su
from sequstat._ranks.pool import Slopes

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
#: Each shape makes x and y from two normal vectors.
SHAPES = {
    "plain": lambda a, b: (a, a + b),
    "grid": lambda a, b: (np.round(a), np.round(a + b)),
    "two groups": lambda a, b: (1.0 * (a > 0), b),
    "a line, but for rounding": lambda a, b: (a, 0.1 * a + 7),
    "a line with outliers": lambda a, b: (a, np.where(b > 1, 1e15 * b, a / 3)),
    "a fill value": lambda a, b: (a, np.where(b > 0.8, 1e20, a + b)),
    "mostly a fill value": lambda a, b: (a, np.where(b > -0.3, 1e20, a + b)),
    "mostly flat": lambda a, b: (a, 1.0 * (b > 1)),
    "timestamps": lambda a, b: (1.7e9 + np.round(100 * a), 1e-12 * (a + b)),
    "Cauchy": lambda a, b: (a / b, 1 / a),
}


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=6)
@given(seed=seeds)
def test_selection_beyond_the_size_where_slopes_are_listed(shape, seed):
    rng = np.random.default_rng(seed)
    rows = np.column_stack(SHAPES[shape](*rng.normal(size=(2, rng.integers(150, 1200)))))
    listed = naive.slopes(rows)
    ranks = [0, len(listed) // 2, len(listed) - 1, *rng.integers(len(listed), size=3).tolist()]
    found = Slopes(Slopes.sort(rows))._select(ranks)
    assert [found[rank] for rank in ranks] == approx(listed[ranks], rel=1e-9, abs=0)


@quiet
@pytest.mark.parametrize("shape", ["plain", "grid", "two groups"])
@pytest.mark.parametrize("n", [12, 45, 300])
def test_against_scipy(shape, n, rng, both_ways):
    x, y = SHAPES[shape](*rng.normal(size=(2, n)))
    fit, theirs = su.estimate("theil_sen", x, y), stats.theilslopes(y, x)
    assert (fit.estimate, *fit.interval) == approx((theirs.slope, theirs.low_slope, theirs.high_slope))
    theirs = stats.theilslopes(y, x, 0.8)
    assert fit.confidence_interval(0.8) == approx((theirs.low_slope, theirs.high_slope))


@quiet
@pytest.mark.parametrize("x", [[1, 2, 3, 4, 5, 6, 7], [1, 1, 1, 2, 3, 3, 4]])
def test_the_exact_level_is_that_of_all_orders(x, rng):
    x, y = np.array(x, float), rng.normal(size=7)
    fit = su.estimate("theil_sen", x, y, method="exact", confidence_level=0.9)
    orders = itertools.permutations(y)
    below = np.array([np.count_nonzero(naive.slopes(np.column_stack([x, one])) < 0) for one in orders])
    assert fit.achieved_level == approx(1 - 2 * np.mean(below < fit.rank))
    assert np.mean(below <= fit.rank) > 0.05


def test_unequal_scatter_is_noticed_and_robust_allows_for_it(rng):
    x = rng.normal(size=200)
    y = x * rng.normal(size=200)
    with pytest.warns(su.SequstatWarning, match="scatter about the line.*method='robust'"):
        sens = su.estimate("theil_sen", x, y)
    assert su.estimate("theil_sen", x, y, method="robust").rank < sens.rank


def test_too_few_points():
    with pytest.warns(su.SequstatWarning, match="needs 5 distinct values of x"):
        assert su.estimate("theil_sen", [1, 2, 3, 4], [1, 3, 2, 5]).interval == (-math.inf, math.inf)
    with pytest.raises(ValueError, match="the first column is constant"):
        su.estimate("theil_sen", [1, 1, 1], [1, 2, 3])


@quiet
def test_a_run_waits_for_x_to_vary(rng):
    x = np.r_[np.zeros(100), rng.normal(size=3000)]
    run = su.sample_until("theil_sen", x, x + rng.normal(size=len(x)), half_width=0.2)
    assert run.converged
    assert run.n > 100


def test_slopes_that_cannot_be_ordered_are_refused(rng):
    x, y = rng.normal(size=(2, 600))
    with pytest.raises(ValueError, match="too many magnitudes"):
        Slopes(Slopes.sort(np.column_stack([np.where(x > -0.2, 1e20, x), y])))._select([10, 5000])
