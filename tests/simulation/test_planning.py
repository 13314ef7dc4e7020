"""A study of pilot data says how many observations a run will take, and how sure that is."""

import pickle

import numpy as np
import pytest
from laws import rows
from pytest import approx
from scipy import stats

import sequstat as su

OPTIONS = {"replications": 40, "rng": 0}


def test_the_answer_follows_the_pilots_variance(rng):
    pilot = rng.normal(size=100)
    study = su.simulate("mean", pilot, half_width=0.05, **OPTIONS)
    kurtosis = stats.kurtosis(pilot, fisher=False)
    for factor, n in study.n_by_half_width:
        # The default rule adds about four times the kurtosis to the normal theory's n, and may overshoot by
        # the step between its checks. Each figure is the median of at least 20 runs.
        expected = pilot.var() * (1.96 / 0.05 / factor) ** 2 + 4 * kurtosis
        error, step = 1.25 * np.sqrt((kurtosis - 1) * expected / 20), expected**0.75 / 10
        assert expected - 4 * error < n < expected + step + 4 * error
    assert [factor for factor, _ in study.n_by_half_width] == [2, 1, 0.5]
    assert str(study).startswith(f"You will need about {round(study.likely_n, -2):,} ")
    assert "±0.025" in str(study)
    assert str(pickle.loads(pickle.dumps(study))) == str(study)


def test_a_smaller_pilot_leaves_a_wider_range(rng):
    """The needed n is proportional to a variance, which is uncertain both in the pilot and in the run."""

    def found_and_expected(size, replications):
        pilot = rng.normal(size=size)
        study = su.simulate("mean", pilot, half_width=0.1, replications=replications, rng=0)
        low, high = study.likely_n_range
        sd = np.sqrt((stats.kurtosis(pilot, fisher=False) - 1) * (1 / size + 1 / study.likely_n))
        return np.log(high / low), 2 * stats.norm.ppf(0.95) * sd

    large, expected = found_and_expected(2000, 200)
    assert large == approx(expected, rel=4 * 0.9 / np.sqrt(200))  # 0.9/√runs is the error of such a range.
    small, expected = found_and_expected(20, 40)
    assert small > expected  # A small pilot's range is widened further, since it may have missed a tail.
    assert small > large


def test_a_pilot_with_one_event_sets_no_limit():
    study = su.simulate("proportion", np.arange(30) == 3, half_width=0.02, **OPTIONS)
    assert study.likely_n_range[1] is None
    assert "to far more" in str(study)


def test_a_finite_list_caps_it(rng):
    study = su.simulate("mean", rng.exponential(size=20), half_width=0.05, population_size=300, **OPTIONS)
    assert study.likely_n <= study.likely_n_range[1]
    assert study.likely_n_range[1] <= 300


def test_resampling_does_not_put_a_median_on_a_grid(rng):
    pilot = stats.norm.ppf((np.arange(200) + 0.5) / 200)  # These quantiles have the normal law's density.
    study = su.simulate("median", pilot, half_width=0.03, **OPTIONS)
    # A run estimates the density from about 700 rows, so its size varies by 2/√700. The tolerance is four
    # standard errors of the median of 40 sizes. Without smoothing, the answer would be five times as large.
    assert study.likely_n == approx(np.pi / 2 * (1.96 / 0.03) ** 2, rel=4 * 1.25 * 2 / np.sqrt(700 * 40))
    with pytest.warns(su.SequstatWarning, match="data on a grid"):
        su.simulate("median", rng.normal(size=200), half_width=0.5, cluster=np.arange(200) // 2, **OPTIONS)


def test_no_answer_from_runs_that_were_cut_short(rng):
    assert su.simulate("mean", rng.normal(size=50), half_width=0.01, max_n=100, **OPTIONS).likely_n is None


def test_several_targets(rng):
    study = su.simulate(["mean", "sd"], rng.normal(size=80), half_width={"mean": 0.2, "sd": 0.2}, **OPTIONS)
    assert "half as wide" in str(study)
    assert study.plot().get_title().startswith("You will need")


def test_a_pilot_in_which_all_passed_gives_only_a_least_n():
    study = su.simulate("proportion", [True] * 20, half_width=0.02, **OPTIONS)
    assert study.likely_n_range == (study.likely_n, None)


def test_a_short_series_sets_no_limit(rng):
    chain = np.repeat(rng.normal(size=60), 10) + rng.normal(size=600)
    assert su.simulate("mean", chain, serial=True, half_width=0.3, **OPTIONS).likely_n_range[1] is None


def test_it_says_what_the_observations_are(rng):
    x, y = rng.normal(size=(2, 60))
    paired = su.simulate("mean_difference", x, y, paired=True, half_width=0.2, **OPTIONS)
    assert f"{paired.likely_n // 2} pairs" in str(paired)
    clustered = su.simulate("mean", x, cluster=np.arange(60) // 3, half_width=0.1, **OPTIONS)
    assert f"{clustered.likely_n // 3} clusters" in str(clustered)


def test_refusals(rng, tmp_path):
    with pytest.raises(ValueError, match="too small to plan from.*needs n = 368"):
        su.simulate("p99", rng.normal(size=100), half_width=0.1)
    with pytest.raises(ValueError, match="cannot keep a state file"):
        su.simulate("mean", "normal", half_width=0.1, state=tmp_path / "run")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(("max_n", "n_converged", "likely_n"), [(135, 37, None), (138, 38, 113)])
def test_an_answer_needs_95_percent_of_the_runs_to_converge(max_n, n_converged, likely_n):
    study = su.simulate("mean", rows("white", 0, 100), half_width=0.2, max_n=max_n, **OPTIONS)
    assert study.converged_rate == approx(n_converged / 40)
    assert study.likely_n == likely_n


@pytest.mark.parametrize(("n_zeros", "factors"), [(42, [2, 1, 0.5]), (44, [2, 1])])
def test_a_half_width_that_costs_over_ten_times_the_longest_run_is_left_out(n_zeros, factors):
    # Half the width takes 383 rows with 42 zeros in the pilot, and 863 rows with 44.
    pilot = (np.arange(100) >= n_zeros).astype(float)
    study = su.simulate("median", pilot, half_width=1.0, replications=10, rng=0)
    assert study.to_frame()["n"].max() == 50
    assert [factor for factor, _ in study.n_by_half_width] == factors
