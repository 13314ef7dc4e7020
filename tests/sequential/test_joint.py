"""The intervals of a list hold together or alone, and each statistic may have its own target and verdict."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pytest import approx

import sequstat as su

NAMES = ["wait", "cost", "id"]
MEANS = [su.kernels.mean(columns=name) for name in NAMES]
GATE = {"threshold": {"wait": 0.7, "cost": (90, 110)}, "joint": "intervals"}


@pytest.fixture
def frame(rng):
    columns = rng.exponential(0.5, 20_000), rng.normal(100, 10, 20_000), rng.integers(10**6, size=20_000)
    return pd.DataFrame(dict(zip(NAMES, columns, strict=True)))


def test_each_interval_of_a_fixed_sample_has_sidaks_level(rng):
    half = rng.normal(size=(100, 3))
    rows = np.vstack([half, -half])  # With no skewness, only the level differs from a lone interval's.
    means = [su.kernels.mean(columns=j) for j in range(3)]
    for joint, level in (("intervals", 0.95 ** (1 / 3)), ("none", 0.95)):
        alone = [su.estimate("mean", column, confidence_level=level).interval for column in rows.T]
        assert np.transpose(su.estimate(means, rows, joint=joint).interval) == approx(np.array(alone))


def test_fifty_metrics_cost_what_their_intervals_need(rng):
    rows, means = rng.normal(size=(3000, 50)), [su.kernels.mean(columns=j) for j in range(50)]
    runs = {
        one: su.sample_until(means, rows, half_width=[0.2] * 50, joint=one) for one in ("intervals", "none")
    }
    default = su.sample_until(means, rows, half_width=[0.2] * 50)
    # With a known variance they would take 96, 270 and 1,688.
    assert 96 < runs["none"].n <= 200
    assert 270 < runs["intervals"].n <= 450
    assert default.n > 1688
    assert "joint='intervals'" in repr(default)
    assert "cost" not in repr(runs["intervals"])
    assert runs["intervals"].region is None


def test_a_metric_without_a_target_is_reported_and_holds_up_nothing(frame):
    aims = {"half_width": {"wait": 0.05}, "relative_half_width": {"cost": 0.01}}
    run = su.sample_until(MEANS, frame, **aims)
    steady = su.sample_until(MEANS, frame.assign(id=frame["id"] / 1e9), **aims)
    half_widths = (run.interval[1] - run.interval[0]) / 2
    assert (run.joint, run.converged, steady.n) == ("intervals", True, run.n)
    assert run.estimate == approx(frame[: run.n].mean().to_numpy())
    assert (half_widths[:2] <= [0.05, 0.01 * run.estimate[1]]).all()
    assert run.to_frame()["target_half_width"].isna().tolist() == [False, False, True]


def test_a_gate_gives_a_verdict_for_each(frame):
    run = su.sample_until(MEANS, frame, **GATE)
    assert (run.reason, run.verdict) == ("decided", ("below", "within", None))
    assert run.interval[1][0] < 0.7
    assert run.to_frame()["verdict"].tolist()[:2] == ["below", "within"]
    # The error rate is shared, so the interval is wider than that of a lone metric on the same rows.
    alone = su.sample_until("mean", frame["wait"][: run.n], threshold=run.estimate[0], min_n=run.n)
    assert run.interval[1][0] > alone.interval[1]


def test_a_gate_waits_for_its_last_verdict(frame):
    run = su.sample_until(MEANS[:2], frame, threshold={"wait": 5, "cost": 100}, joint="intervals", max_n=300)
    assert (run.reason, run.verdict, run.converged) == ("max_n", ("below", None), False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"threshold": 1}, "joint='intervals'"),
        ({"threshold": {"wiat": 1}, "joint": "intervals"}, "names no statistic"),
        ({"half_width": 1, "joint": "all"}, "joint"),
        ({"half_width": {"wait": 1}, "relative_half_width": {"wait": 0.1}}, "for the same statistic"),
        ({"half_width": 1, "joint": "none", "rule": "williams-sen"}, "needs the default rule"),
    ],
)
def test_aims_that_cannot_be_met_are_refused(frame, options, words):
    with pytest.raises(ValueError, match=words):
        su.sample_until(MEANS, frame, **options)


@pytest.mark.parametrize(
    "aims", [GATE, {"half_width": {"wait": 0.05}, "relative_half_width": {"cost": 0.01}}]
)
def test_a_saved_run_and_a_monitor_end_as_a_fresh_run_does(frame, aims, tmp_path):
    fresh = su.sample_until(MEANS, frame, **aims)
    su.sample_until(MEANS, frame, **aims, max_n=30, state=tmp_path / "run.state")
    monitor = su.Monitor.load(tmp_path / "run.state", max_n=None)
    monitor.update(frame[30:])
    assert monitor.result() == fresh
    assert su.sample_until(MEANS, frame, **aims, state=tmp_path / "run.state") == fresh


def test_a_functions_metrics_take_aims_by_name():
    def day(seed):
        rng = np.random.default_rng(seed)
        return {"wait": rng.exponential(0.5), "cost": rng.normal(100, 10), "id": seed}

    assert su.sample_until("mean", su.source(day, rng=0), **GATE).verdict == ("below", "within", None)


def test_the_printout_and_the_picture_use_the_users_names(frame):
    run = su.sample_until(MEANS[:2], frame, half_width={"wait": 0.05, "cost": 5}, joint="intervals")
    rows = {line.split()[0]: line for line in repr(run).splitlines()[1:]}
    assert rows["wait"].index("[") == rows["cost"].index("[")
    assert rows["slowest"].split(maxsplit=1) == ["slowest", "wait (kept the run going longest)"]
    assert "columns=" not in repr(run) + run._repr_html_()
    assert ">wait</th>" in run._repr_html_()
    ax = run.plot()
    assert [label.get_text().split(":")[0] for label in ax.get_yticklabels()] == ["wait", "cost"]
    assert "wait kept the run going" in ax.get_title()
    assert len(ax.figure.axes) == 1
    pyplot.close("all")


def test_progress_names_the_slowest(frame, capsys):
    su.sample_until(MEANS[:2], frame, half_width={"wait": 0.05, "cost": 5}, joint="none", progress=True)
    assert "wait (slowest to finish)" in capsys.readouterr().err


def test_progress_in_jupyter_without_ipywidgets_prints_no_warning():
    program = """
import sys, types
kernel = types.SimpleNamespace(config={"IPKernelApp": {}})
sys.modules["IPython"] = types.SimpleNamespace(get_ipython=lambda: kernel)
sys.modules["ipywidgets"] = None
from sequstat._base import progress_bar
progress_bar().close()
"""
    run = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, text=True)
    assert (run.returncode, "Warning" in run.stderr) == (0, False)


def test_the_planner_names_the_cheaper_option(rng):
    rows, means = rng.normal(size=(400, 6)), [su.kernels.mean(columns=j) for j in range(6)]
    asked = {"half_width": [0.2] * 6, "replications": 10, "rng": 0}
    assert "joint='intervals'" in repr(su.simulate(means, rows, **asked))
    assert "joint='intervals'" not in repr(su.simulate(means, rows, **asked, joint="intervals"))


def test_the_shell_gives_the_librarys_gate(cli, frame, tmp_path):
    frame[:500].to_csv(path := tmp_path / "days.csv", index=False)
    words = ["mean", path, "--columns", "wait,cost", "--joint", "intervals", "--json"]
    run = su.sample_until(MEANS[:2], frame, threshold={"wait": 0.7, "cost": 90}, joint="intervals")
    shell = cli("until", *words, "--threshold", "wait=0.7", "--threshold", "cost=90").json
    assert (shell["n"], shell["verdict"]) == (run.n, ["below", "above"])
    fixed = su.estimate(MEANS[:2], frame[:500], joint="intervals")
    assert np.array(cli("estimate", *words).json["interval"]) == approx(np.array(fixed.interval))
