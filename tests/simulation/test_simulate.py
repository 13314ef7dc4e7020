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


@pytest.mark.parametrize(
    ("n", "n_equal", "is_smoothed"),
    [(19, 2, False), (20, 2, True), (500, 5, True), (500, 6, False)],
)
@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_a_pilot_is_smoothed_only_if_its_ties_are_few(n, n_equal, is_smoothed, rng):
    pilot = rng.normal(size=n)
    pilot[:n_equal] = pilot[0]
    # The median of an odd number of rows is one of them, and smoothed rows are not in the pilot.
    study = su.simulate("median", pilot, half_width=1e-9, max_n=51, replications=5, rng=0)
    medians = study.to_frame()["estimate"]
    assert np.isin(medians, pilot).sum() == (0 if is_smoothed else 5)


@pytest.mark.parametrize(("n", "n_rows"), [(2000, 2_000_000), (21_000, 20_000_000)])
@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_the_truth_comes_from_a_thousand_times_the_rows_up_to_twenty_million(n, n_rows):
    study = su.simulate("mean", "normal", n=n, replications=2, rng=0)
    assert study.truth_error == approx(n_rows**-0.5, rel=0.002)


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_the_truth_of_a_users_kernel_comes_from_four_million_terms():
    # This kernel is degenerate and has variance 1, so the drawing of terms supplies all the error.
    study = su.simulate(su.kernel(lambda a, b: a * b), "normal", n=10, replications=2, rng=0)
    assert study.truth_error == approx(4_000_000**-0.5, rel=0.01)


@pytest.mark.parametrize(("seed", "share", "is_warned"), [(19, 0.147, False), (35, 0.154, True)])
@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_a_truth_is_too_rough_if_its_error_is_above_15_percent_of_the_spread(seed, share, is_warned):
    study = su.simulate("mean", "normal", n=1000, replications=2, rng=seed)
    assert study.truth_error / study.to_frame()["estimate"].std(ddof=0) == approx(share, abs=0.001)
    assert any("too roughly" in warning for warning in study.warnings) == is_warned


def test_n_jobs_may_count_back_1024_cores():
    with joblib.parallel_config(backend="threading"):
        assert su.simulate(lambda rng: {"n": 3}, replications=2, n_jobs=-1024).mean_n == 3
    with pytest.raises(ValueError, match="n_jobs"):
        su.simulate(lambda rng: {"n": 3}, replications=2, n_jobs=-1025)
