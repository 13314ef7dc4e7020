"""Each of several statistics can have its own target."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sequstat as su

MEANS = [su.kernels.mean(columns="wait"), su.kernels.mean(columns="cost")]


@pytest.fixture
def frame(rng):
    return pd.DataFrame({"wait": rng.exponential(0.5, 40_000), "cost": rng.normal(10_000, 100, 40_000)})


def half_widths(run):
    return (run.interval[1] - run.interval[0]) / 2


@pytest.mark.parametrize("rule", ["calibrated", "anytime", su.rules.WilliamsSen(stages=20)])
def test_a_share_holds_each_to_its_own_estimate(rule, frame):
    run = su.sample_until(MEANS, frame, relative_half_width=0.05, rule=rule)
    shares = half_widths(run) / run.estimate
    assert run.converged
    assert "±5% each" in run.message
    # The checks are about 1% of n apart, and the estimated spread moves by about 2% between planning looks.
    # So the run ends only a little below its target.
    assert 0.048 < shares.max() <= 0.05
    assert run.half_width == approx(half_widths(run)[0])
    assert run.target_half_width == approx(0.05 * run.estimate[0])
    assert run.trace.iloc[-1][["half_width", "target_half_width"]].tolist() == [
        run.half_width,
        run.target_half_width,
    ]


@pytest.mark.parametrize("wanted", [(0.02, 20), (0.2, 2)])
def test_a_sequence_or_a_mapping_gives_each_its_own(wanted, frame):
    run = su.sample_until(MEANS, frame, half_width=wanted)
    assert run.converged
    assert 0.97 < (half_widths(run) / wanted).max() <= 1  # The previous test explains this margin.
    wait, cost = wanted
    for same in (
        {"cost": cost, "wait": wait},
        pd.Series({"cost": cost, "wait": wait}),
        dict(zip(run.statistic, wanted, strict=True)),
    ):
        assert su.sample_until(MEANS, frame, half_width=same) == run


def test_it_does_not_depend_on_each_ones_unit(frame):
    run = su.sample_until(MEANS, frame, half_width=(0.05, 5))
    assert su.sample_until(MEANS, frame * [1024, 1 / 64], half_width=(0.05 * 1024, 5 / 64)).n == run.n


def test_samples_are_allocated_by_their_own_targets(rng):
    means = [su.kernels.mean(samples=k) for k in (0, 1)]
    run = su.sample_until(means, *rng.normal(size=(2, 50_000)), half_width=(0.02, 0.04))
    assert run.sizes[0] / run.sizes[1] == approx(4, rel=4 * (2 / run.sizes[0] + 2 / run.sizes[1]) ** 0.5)


def test_one_mean_of_zero_is_named_as_the_obstacle(rng):
    rows = rng.normal([0, 100], 1, (2000, 2))
    rows[:, 0] -= rows[:, 0].mean()
    run = su.sample_until([su.kernels.mean(columns=j) for j in (0, 1)], rows, relative_half_width=0.1)
    assert not run.converged
    assert "the interval holds 0" in run.message


@pytest.mark.parametrize(
    ("half_width", "message"),
    [
        ((1, 2, 3), "one for each of wait, cost"),
        ({"wait": 1, "cots": 2}, "'cots' of half_width names no statistic"),
        ({"wait": 1, "mean": 2}, "repeats a statistic"),
        ((1, 0), "greater than 0"),
    ],
)
def test_bad_targets(half_width, message):
    with pytest.raises(ValueError, match=message):
        su.Monitor(MEANS, half_width=half_width)


def test_targets_are_saved_and_may_each_change(frame, tmp_path):
    su.sample_until(MEANS, frame, half_width=(0.1, 10), state=tmp_path / "run")
    resumed = su.sample_until(MEANS, frame, half_width=(0.2, 5), state=tmp_path / "run")
    assert (
        resumed
        == su.sample_until(MEANS, frame, half_width=(0.2, 5))
        == su.Monitor.load(tmp_path / "run").result()
    )


@pytest.mark.parametrize("option", ["0.05,0.02", "variance=0.02,mean=0.05"])
def test_on_the_command_line(option, frame, cli, tmp_path):
    np.save(tmp_path / "x.npy", frame["wait"])
    run = cli("until", "mean,variance", tmp_path / "x.npy", "--half-width", option, "--json")
    assert run.json["n"] == su.sample_until(["mean", "variance"], frame["wait"], half_width=(0.05, 0.02)).n


def test_the_frame_gives_each_statistic_its_own_width_and_target(rng):
    run = su.sample_until(["mean", "variance"], rng.normal(size=9000), half_width=[0.1, 20])
    frame = run.to_frame()
    assert frame["target_half_width"].tolist() == [0.1, 20]
    assert np.allclose(frame["half_width"], frame["high"] - frame["estimate"])
