"""How many observations will it take?"""

import pickle

import numpy as np
import pytest
from pytest import approx

import sequstat as su

OPTIONS = {"replications": 40, "rng": 0}


def test_the_answer_follows_the_pilots_variance(rng):
    pilot = rng.normal(size=100)
    study = su.simulate("mean", pilot, half_width=0.05, **OPTIONS)
    for factor, n in study.n_by_half_width:
        assert n == approx(pilot.var() * (1.96 / 0.05 / factor) ** 2, rel=0.1)
    assert [factor for factor, _ in study.n_by_half_width] == [2, 1, 0.5]
    assert str(study).startswith("You will need about 1,")
    assert "±0.025" in str(study)
    assert str(pickle.loads(pickle.dumps(study))) == str(study)


def test_a_smaller_pilot_leaves_a_wider_range(rng):
    ranges = [
        su.simulate("mean", rng.normal(size=n), half_width=0.1, **OPTIONS).likely_n_range for n in (20, 2000)
    ]
    (small_low, small_high), (large_low, large_high) = ranges
    assert small_high / small_low > 2 > 1.5 > large_high / large_low


def test_a_pilot_with_one_event_sets_no_limit():
    study = su.simulate("proportion", np.arange(30) == 3, half_width=0.02, **OPTIONS)
    assert study.likely_n_range[1] is None
    assert "to far more" in str(study)


def test_a_finite_list_caps_it(rng):
    study = su.simulate("mean", rng.exponential(size=20), half_width=0.05, population_size=300, **OPTIONS)
    assert study.likely_n <= study.likely_n_range[1]
    assert study.likely_n_range[1] <= 300


def test_resampling_does_not_put_a_median_on_a_grid(rng):
    study = su.simulate("median", rng.normal(size=200), half_width=0.03, **OPTIONS)
    assert study.likely_n == approx(np.pi / 2 * (1.96 / 0.03) ** 2, rel=0.5)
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
