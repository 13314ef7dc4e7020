"""A saved run resumes as if it had never stopped, and a file that does not fit is left alone."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import version_2_runs
from pytest import approx
from released_cases import assert_holds

import sequstat as su

DATA = Path(__file__).with_name("data")


@pytest.fixture
def x(rng):
    return rng.normal(size=20_000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.state"


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("name", version_2_runs.RUNS)
def test_a_version_2_file_and_its_pickled_result_open_whole(name, tmp_path):
    with zipfile.ZipFile(DATA / "version-2.zip") as archive:
        state = archive.extract(f"{name}.state", tmp_path)
        pickled = pickle.loads(archive.read(f"{name}.pickle"))
    for result in (su.Monitor.load(state).result(), version_2_runs.run(name, max_n=60)):
        assert result.n == pickled.n
        assert result.design == pickled.design
        assert np.array(result.interval) == approx(np.array(pickled.interval))
    if np.ndim(pickled.estimate):  # An old list has only its whole labels to name its rows by.
        assert all(label in str(pickled) for label in pickled.statistic)
        assert pickled.to_dict().keys() | {"joint"} == result.to_dict().keys()
        assert_holds(result.to_dict(), pickled.to_dict() | {"joint": "region"})
    else:
        assert str(result) == str(pickled)
    assert str(result.observations) == str(pickled.observations)
    resumed = version_2_runs.run(name, state=state)
    assert resumed.n_resumed == pickled.n
    assert resumed.n == version_2_runs.run(name).n
    assert resumed.n > pickled.n


def test_a_version_1_file_opens_whole(path):
    """The file holds 150 rows of (sin i, sin 2i), one of them omitted, and 150 of (2·cos i, cos 2i)."""
    shutil.copy(DATA / "version-1.state", path)
    i = np.arange(2000.0)
    first, second = (
        np.column_stack([np.sin(i), np.sin(2 * i)]),
        np.column_stack([2 * np.cos(i), np.cos(2 * i)]),
    )
    first[3, 0] = np.nan
    statistics = [su.kernels.mean_difference(columns=0), su.kernels.auc(columns=1)]
    options = {
        "half_width": 0.25,
        "confidence_level": 0.9,
        "costs": (1, 2),
        "nan_policy": "omit",
        "min_n": 100,
    }
    rule = su.rules.Calibrated(n0=60, growth=1.4)
    fresh = su.Monitor(statistics, rule=rule, **options).update(first[:150], second[:150])
    monitor = su.Monitor.load(path)
    assert repr(monitor).endswith("149 + 150 rows, running>")
    assert monitor.needed == fresh.needed
    assert monitor.result().n_omitted == 1
    assert monitor.result().estimate == approx(fresh.result().estimate, abs=1e-12)
    with pytest.warns(su.SequstatWarning, match="serially"):
        ends = [m.update(first[150:], second[150:]).result() for m in (monitor, fresh)]
    assert ends[0].converged
    assert ends[0].sizes == ends[1].sizes
    assert ends[0].cost == ends[1].cost


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("rule", ["calibrated", su.rules.Sproule(gamma=2, a="t")])
def test_resuming_after_a_break_ends_as_an_unbroken_run(error, rule, x, path):
    rows = iter(x)

    def breaking():
        yield from (next(rows) for _ in range(123))
        raise error

    try:
        partial = su.sample_until("variance", breaking(), half_width=0.15, rule=rule, state=path)
    except RuntimeError as caught:
        partial = caught.partial_result
    assert partial.reason == "interrupted"
    assert partial.n == 123
    resumed = su.sample_until("variance", rows, half_width=0.15, rule=rule, state=path)
    assert (
        resumed
        == su.sample_until("variance", x, half_width=0.15, rule=rule)
        == su.Monitor.load(path).result()
    )


KILLED = """
import sys, numpy as np, sequstat as su
def source():
    yield from np.random.default_rng(0).normal(size=137)
    print("waiting", flush=True)
    sys.stdin.read()
su.sample_until("mean", source(), half_width=0.1, state=sys.argv[1])
"""


def test_a_second_process_is_refused_and_kill_9_loses_nothing(x, path):
    with subprocess.Popen(
        [sys.executable, "-c", KILLED, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        assert child.stdout.readline() == b"waiting\n"
        saved = path.read_bytes()
        with pytest.raises(ValueError, match="in use by another run"):
            su.sample_until("mean", x, half_width=0.1, state=path)
        os.kill(child.pid, signal.SIGKILL)
    assert path.read_bytes() == saved
    assert su.sample_until("mean", iter(x[137:]), half_width=0.1, state=path) == su.sample_until(
        "mean", x, half_width=0.1
    )


def test_a_write_cut_short_leaves_the_earlier_state(x, path):
    su.Monitor("mean", half_width=0.1).update(x[:99]).save(path)
    with path.open("ab") as file:
        file.write(b'{"sample": 0, "shape": [7, 1], "da')
    assert su.Monitor.load(path).result().n == 99


def test_grown_data_and_then_a_smaller_half_width(x, path):
    x[5] = np.nan
    for rows, d in ((x[:200], 0.1), (x, 0.1), (x, 0.05)):
        run = su.sample_until("mean", rows, half_width=d, state=path, nan_policy="omit")
        assert run == su.sample_until("mean", rows, half_width=d, nan_policy="omit")
    monitor = su.Monitor.load(path, half_width=0.03)
    assert not monitor.done
    assert monitor.update(x[run.n + 1 :]).result() == su.sample_until(
        "mean", x, half_width=0.03, nan_policy="omit"
    )


def test_a_shuffled_run_resumes_in_the_same_order(x, path):
    su.sample_until("mean", x, half_width=0.1, shuffle=True, rng=1, state=path)
    resumed = su.sample_until("mean", x, half_width=0.05, shuffle=True, state=path)
    assert resumed == su.sample_until("mean", x, half_width=0.05, shuffle=True, rng=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"statistic": "variance"}, "statistic was"),
        ({"serial": True}, "serial was"),
        ({"rule": su.rules.Calibrated(n0=60)}, "rule was"),
        ({"source": lambda x: x[1:]}, "does not begin with"),
        ({"source": iter}, "repeating the rows"),
    ],
)
def test_another_run_is_refused_and_the_file_left_alone(change, message, x, path):
    su.sample_until("mean", x[:200], half_width=0.1, state=path)
    before, options = (
        su.Monitor.load(path).result(),
        {"statistic": "mean", "source": np.array, "half_width": 0.1} | change,
    )
    with pytest.raises(ValueError, match=message):
        su.sample_until(options.pop("statistic"), options.pop("source")(x), state=path, **options)
    assert su.Monitor.load(path).result() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda good: good[:-9], "truncated"),
        (lambda good: good[:40], "truncated"),
        (lambda good: b"", "not a sequstat state file"),
        (lambda good: good[:-20] + good[-20:].swapcase(), "damaged"),
        (lambda good: b"x,y\n1,2\n", "not a sequstat state file"),
        (lambda good: good.replace(b'"version": 1', b'"version": 9'), "format version 9.*upgrade"),
    ],
)
def test_a_damaged_or_foreign_file_is_left_alone(damage, message, x, path):
    su.Monitor("mean", half_width=0.1).update(x[:99]).save(path)
    path.write_bytes(content := damage(path.read_bytes()))
    for attempt in (su.Monitor.load, lambda path: su.sample_until("mean", x, half_width=0.1, state=path)):
        with pytest.raises(ValueError, match=message):
            attempt(path)
    assert path.read_bytes() == content


def test_saving_does_not_overwrite_a_foreign_file(path):
    path.write_text("precious")
    with pytest.raises(ValueError, match="left alone"):
        su.Monitor("mean", half_width=0.1).save(path)
    assert path.read_text() == "precious"


def test_code_is_not_saved_and_must_be_given_again(x, path):
    kernel = su.kernel(lambda a, b: abs(a - b), compile=False)
    monitor = su.Monitor(kernel, half_width=0.1).update(x[:60])
    monitor.save(path)
    with pytest.raises(ValueError, match="statistic=..."):
        su.Monitor.load(path)
    assert su.Monitor.load(path, statistic=kernel).result() == monitor.result()


def test_infinities_and_parameters_survive(rng, path):
    for statistic, rows in (
        ("kendall", [[np.inf, 1], [-np.inf, 0], [0, 3], [1, 2]]),
        (su.kernels.fisher_lee(period=24), 24 * rng.random((9, 2))),
    ):
        monitor = su.Monitor(statistic, half_width=0.1).update(rows)
        monitor.save(path)
        assert su.Monitor.load(path).result() == monitor.result()


def take_all(source, path):
    """Add all of a source's rows to the run in the file."""
    with warnings.catch_warnings(action="ignore"):
        return su.sample_until("mean", source, half_width=1e-9, state=path)


def ones_at(*positions):
    return np.isin(np.arange(1500), positions).astype(float)


@pytest.mark.parametrize(
    ("saved", "n_repeated"),
    [([0, 1] * 20, 20), (ones_at(998, 999), 1500), ([0.12345678912, 2, 3], 1)],
    ids=["twenty tosses", "two events in the first thousand rows", "a number of thirteen characters"],
)
def test_a_repeat_that_chance_cannot_explain_is_refused(saved, n_repeated, path):
    take_all(iter(saved), path)
    with pytest.raises(ValueError, match="repeating the rows"):
        take_all(iter(saved[:n_repeated]), path)


@pytest.mark.parametrize(
    ("saved", "n_repeated"),
    [([0, 1] * 20, 19), (ones_at(999, 1000), 1500), ([0.1234567891, 2, 3], 1)],
    ids=["nineteen tosses", "one event in the first thousand rows", "a number of twelve characters"],
)
def test_a_repeat_that_may_be_chance_is_accepted(saved, n_repeated, path):
    take_all(iter(saved), path)
    assert take_all(iter(saved[:n_repeated]), path).n == len(saved) + n_repeated


@pytest.mark.parametrize(("centre", "tolerance"), [(1e6, 1e-6), (0, 1e-10)])
def test_stored_data_may_differ_from_the_saved_rows_only_by_rounding(centre, tolerance, path):
    saved = centre + np.array([-1.0, 0.0, 1.0])
    take_all(saved, path)
    assert take_all(saved + 0.9 * tolerance, path).n_resumed == 3
    with pytest.raises(ValueError, match="does not begin with the 3 rows"):
        take_all(saved + 1.1 * tolerance, path)
