"""`simulate` equals a plain loop over replications, however many workers share them."""

import os

import joblib
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sequstat as su


def study(**options):
    return su.simulate("mean", "exponential", half_width=0.3, truth=1, replications=40, rng=5, **options)


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_equals_a_loop_over_spawned_streams():
    def run(rng):
        return su.sample_until("mean", lambda n: rng.exponential(size=n), half_width=0.3)

    found = su.simulate(run, replications=40, truth=1, rng=5)
    runs = [run(rng) for rng in np.random.default_rng(5).spawn(40)]
    covered, sizes = [r.interval[0] <= 1 <= r.interval[1] for r in runs], [r.n for r in runs]
    assert found.coverage == approx(np.mean(covered))
    assert found.coverage_error == approx(stats.sem(covered))
    assert found.mean_n == approx(np.mean(sizes))
    assert found.mean_n_error == approx(stats.sem(sizes))
    assert found.to_frame()["n"].tolist() == sizes
    assert found == study()


def test_any_number_of_workers_gives_the_same_study():
    assert study(n_jobs=2).to_frame().equals(study().to_frame())


def test_the_same_study_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        on_dask = study(n_jobs=-1)
        hosts = su.simulate(lambda rng: {"pid": os.getpid()}, replications=4, n_jobs=-1).to_frame()["pid"]
        assert set(hosts) <= {worker.pid for worker in cluster.workers.values()}
    assert on_dask.to_frame().equals(study().to_frame())


def test_the_truth_of_pilot_data_is_their_own_value():
    found = su.simulate("variance", [1, 2, 3, 6], half_width=1, replications=10, rng=0)
    assert found.truth == approx(3.5)
    assert found.truth_error == 0
    assert (
        su.simulate("hodges_lehmann", [1, 2, 9], n=30, replications=2, rng=0).truth
        == np.median(np.add.outer(*[[1, 2, 9]] * 2)) / 2
    )


def test_the_truth_of_a_distribution_is_estimated_with_its_error():
    found = su.simulate("gini", stats.uniform(), n=20, replications=10, rng=0)
    assert found.truth == approx(1 / 3, abs=4 * found.truth_error)
    # The truth comes from a million rows, and the first-order variance of this kernel is ζ₁ = 1/180.
    assert found.truth_error == approx(np.sqrt(4 / 180 / 10**6), rel=0.01)


def test_rejection_rates():
    found = su.simulate(lambda rng: {"pvalue": rng.random()}, replications=4000, alpha=0.1, rng=0)
    assert found.rejection_rate == approx(0.1, abs=4 * (0.09 / 4000) ** 0.5)
    assert found.coverage is None


def test_progress_goes_to_standard_error(capsys):
    study(progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "/40" in err


@pytest.mark.parametrize(
    ("population", "message"),
    [("normle", "Did you mean 'normal'"), ("t", "parameters: df"), ([1], "too few")],
)
def test_a_bad_population(population, message):
    with pytest.raises(ValueError, match=message):
        su.simulate("mean", population, n=9)


def test_a_procedure_must_return_a_result():
    with pytest.raises(TypeError, match="must return a result"):
        su.simulate(lambda rng: 3)


def test_the_seed_repeats_a_study_of_incomplete_statistics():
    first, second = (su.simulate("gini", [1, 2, 4, 8], n=15, n_terms=30, replications=5, rng=0) for _ in "ab")
    assert first.to_frame().equals(second.to_frame())


def test_joblibs_multiprocessing_backend_gives_the_same_study():
    options = {"half_width": 0.3, "truth": 0, "replications": 8, "rng": 0}
    with joblib.parallel_config(backend="multiprocessing"):
        forked = su.simulate("mean", "normal", n_jobs=2, **options)
    assert forked == su.simulate("mean", "normal", **options)
