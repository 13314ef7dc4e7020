"""These checks repeat part of the study of designs, on problems that were not used for tuning."""

import cluster_grid
import numpy as np
import pytest
import series_grid
from monte_carlo import ERRORS, rate_error

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def assert_covers(study, least):
    assert study.coverage >= least - rate_error(least, study.replications)


@pytest.mark.parametrize("name", ["AR(1), 0.5", "Metropolis, normal, from −20", "M/D/1, load 0.8"])
def test_series(name):
    study, n_star = series_grid.study(name, "mean", 100, 300, seed=1)
    least, most = series_grid.TARGETS[series_grid.SERIES[name].kind][100]
    assert_covers(study, least)
    assert study.mean_n - ERRORS * study.mean_n_error <= most * n_star


@pytest.mark.parametrize("name", ["proportion, 0.7", "median", "auc, shared clusters"])
def test_twenty_unequal_clusters(name):
    assert_covers(cluster_grid.clustered_study(name, "of lognormal size", 20, 600, seed=1), 0.935)


@pytest.mark.parametrize("name", ["mean, 1,000 exponential", "median, 1,000 lognormal"])
@pytest.mark.parametrize("is_run", [False, True])
def test_half_of_a_list(name, is_run):
    assert_covers(cluster_grid.list_study(name, 0.5, is_run, 500, seed=1), 0.94)


def test_a_benchmark_of_2000_questions():
    answers = np.arange(2000) < 1400
    study = su.simulate("proportion", answers, population_size=2000, half_width=0.02, replications=500, rng=1)
    assert_covers(study, 0.94)
    assert study.mean_n + ERRORS * study.mean_n_error <= 1050
