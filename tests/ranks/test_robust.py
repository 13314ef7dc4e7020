"""The robust rank interval does not assume a pure shift.

paper_checks/test_fixed_intervals.py measures its coverage.
"""

import math

import numpy as np
import pytest
from laws import rows
from pytest import approx
from scipy import stats

import sequstat as su


@pytest.mark.parametrize("sizes", [(12, 40), (30, 30), (200, 50)])
def test_it_inverts_brunner_and_munzels_test_with_the_error_at_the_estimate(sizes, rng):
    x, y = rng.normal(0, 4, sizes[0]), rng.normal(size=sizes[1])
    fit = su.hodges_lehmann(x, y, method="robust")
    wins = np.sign(x[:, None] - (y + fit.estimate)) / 2
    parts = np.array([wins.mean(axis=1).var(ddof=1), wins.mean(axis=0).var(ddof=1)]) / sizes
    df = parts.sum() ** 2 / (parts**2 / np.subtract(sizes, 1)).sum()
    rank = round(wins.size * (0.5 - stats.t.ppf(0.975, df) * math.sqrt(parts.sum())))
    differences = np.sort(np.subtract.outer(x, y), axis=None)
    assert fit.interval == (differences[rank - 1], differences[-rank])
    assert fit == su.estimate("hodges_lehmann", x, y, method="robust")
    assert fit.interval_method == "robust"
    assert fit.efficiency is None
    assert "about 95% (robust)" in str(fit)
    assert (
        fit.confidence_interval(0.9)[0]
        == su.hodges_lehmann(x, y, method="robust", alternative="greater").interval[0]
    )


@pytest.mark.parametrize("n", [20, 5000])
def test_the_warning_comes_when_the_smaller_sample_is_the_wider(n, rng):
    with pytest.warns(su.SequstatWarning, match="differ too much in spread.*method='robust'"):
        su.hodges_lehmann(rng.normal(0, 4, n), rng.normal(size=3 * n))
    assert not su.hodges_lehmann(rng.normal(size=n), rng.normal(0, 4, 3 * n)).warnings


def test_too_few_rows_and_the_median():
    with pytest.warns(su.SequstatWarning, match="at least 6 independent rows"):
        fit = su.hodges_lehmann([-90, -30, 30, 90], np.linspace(0, 1, 50), method="robust")
    assert fit.interval == (-math.inf, math.inf)
    six = su.hodges_lehmann([-100, -90, -80, 70, 85, 99], np.arange(20), method="robust")
    assert six.interval == (-119, 99)
    assert su.median(np.arange(9), method="robust") == su.median(np.arange(9))


def test_ties_do_not_make_it_narrower_than_lehmanns():
    x, y = [3] * 18 + [2, 4], [3] * 17 + [1, 2, 5]
    assert su.hodges_lehmann(x, y, method="robust").rank <= su.hodges_lehmann(x, y).rank
    assert su.hodges_lehmann(x, y, method="robust").estimate == approx(0)


def test_beyond_a_thousand_rows_the_scatter_is_judged_from_every_other_row():
    def fit(n):
        x, y = np.linspace(-1, 1, n), rows("white", 0, n)
        y[::2] *= 100 * x[::2] ** 8  # Only the rows that thinning drops have an uneven scatter.
        return su.estimate("theil_sen", x, y)

    with pytest.warns(su.SequstatWarning, match="scatter about the line changes"):
        fit(1000)
    assert fit(1001).warnings == ()
