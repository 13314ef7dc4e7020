"""A user's function gives the same run in any executor, and no finished call is lost or repeated."""

import asyncio
import collections
import concurrent.futures
import itertools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from pytest import approx

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
PATIENCE = 30  # A test that waits for something gives up after this many seconds.


def value(seed):
    return np.random.default_rng(seed).exponential()


def run(function=value, statistic="mean", half_width=0.25, state=None, **options):
    source = su.source(function, **({"rng": 0} | options))
    return su.sample_until(statistic, source, half_width=half_width, state=state)


class Logged:
    """This function records its calls. Small values return sooner, so finishing order would bias a mean."""

    def __init__(self, function=value):
        self.function, self.calls = function, []

    def __call__(self, argument):
        self.calls.append(argument)
        result = self.function(argument)
        time.sleep(value(argument) / 500)
        return result


@pytest.fixture
def state(tmp_path):
    return tmp_path / "run.state"


def workers():
    children = psutil.Process().children(recursive=True)
    return {
        child.pid for child in children if child.is_running() and "tracker" not in " ".join(child.cmdline())
    }


async def later(seed):
    await asyncio.sleep(value(seed) / 500)
    return value(seed)


def test_the_run_is_that_of_its_observations_in_their_order():
    found = run()
    table = found.observations
    assert table["value"].tolist() == list(map(value, table["seed"]))
    assert table["seed"].is_unique
    assert found == su.sample_until("mean", table["value"], half_width=0.25)
    assert pickle.loads(pickle.dumps(found)).observations.equals(table)
    assert run(rng=1).estimate != found.estimate
    assert su.sample_until("mean", table["value"], half_width=0.25).observations is None


@pytest.mark.parametrize("n_jobs", [1, 3, 16])
def test_any_number_of_threads_gives_the_same_and_wastes_fewer(n_jobs):
    logged = Logged()
    found = run(logged, n_jobs=n_jobs, executor="threads")
    assert found == run()
    assert len(set(logged.calls)) == len(logged.calls)
    assert found.n <= len(logged.calls) < found.n + n_jobs


def test_processes_take_a_lambda_and_are_gone_afterwards():
    before, parent = workers(), os.getpid()
    found = run(lambda seed: np.random.default_rng(seed).exponential() + (os.getpid() == parent), n_jobs=2)
    assert found == run()
    assert workers() <= before


def test_coroutines_also_inside_a_running_loop_and_behind_a_lambda():
    async def in_a_notebook():
        return run(later, n_jobs=8), run(lambda seed: later(seed))

    assert asyncio.run(in_a_notebook()) == (run(), run())


def test_an_executor_of_ones_own_is_left_running():
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        assert run(n_jobs=4, executor=executor) == run()
        assert executor.submit(abs, -1).result() == 1


def test_a_process_that_dies_is_a_failure_that_a_retry_mends(tmp_path):
    mark = tmp_path / "killed"

    def dies_once(seed):
        if seed % 10 == 0 and not mark.exists():
            mark.touch()
            os._exit(1)
        return np.random.default_rng(seed).exponential()

    assert run(dies_once, n_jobs=2, retries=1) == run()
    assert mark.exists()


def test_a_slow_call_does_not_idle_the_others():
    first, count, all_came = run().observations["seed"][0], itertools.count(1), threading.Event()

    def function(seed):
        if seed == first:
            assert all_came.wait(PATIENCE)
        elif next(count) == 49:  # The first look needs 50 calls.
            all_came.set()
        return value(seed)

    assert run(function, n_jobs=2, executor="threads") == run()


# Items, pairs and metrics


def test_items_come_once_each_in_random_order_until_they_run_out():
    found = run(float, items=range(30), half_width=0.01)
    assert sorted(found.observations["item"]) == list(range(30))
    assert found.observations["item"].tolist() != list(range(30))
    assert found.reason == "exhausted"
    assert found.message.startswith("the items ran out")
    questions = su.source(lambda row: row["level"] < 7, pd.DataFrame({"level": range(30)}), rng=0)
    whole = su.sample_until("proportion", questions, population_size=30, half_width=0.01)
    assert whole.interval == approx((7 / 30, 7 / 30))


@pytest.mark.parametrize("items", [None, range(500)])
@pytest.mark.parametrize("paired", [True, False])
def test_only_paired_sources_get_the_same_arguments(paired, items):
    sources = [su.source(value, items, n_jobs=n_jobs, executor="threads", rng=0) for n_jobs in (1, 4)]
    table = su.sample_until("auc", *sources, paired=paired, half_width=0.1).observations
    first, second = (table[table["sample"] == k].iloc[:20, 1].tolist() for k in (0, 1))
    assert (first == second) == paired


def test_each_key_of_a_dict_is_a_metric_with_its_own_target():
    def queue(seed):
        metrics = {"wait": value(seed), "cost": 100 * value(seed + 1), "note": "fine"}
        return metrics if seed % 2 else dict(reversed(metrics.items()))

    found = run(queue, half_width={"wait": 0.3, "cost": 20})
    table, frame = found.observations, found.to_frame().set_index("statistic")
    assert table["wait"].tolist() == list(map(value, table["seed"]))
    assert set(table["note"]) == {"fine"}
    for key, target in (("wait", 0.3), ("cost", 20)):
        row = frame.loc[f"mean(columns='{key}')"]
        assert row["estimate"] == approx(table[key].mean())
        assert row["half_width"] <= target
    assert run(queue, su.kernels.mean(columns="wait")) == run(
        queue, su.kernels.mean(columns="wait"), n_jobs=3, executor="threads"
    )


def test_a_call_may_give_a_row_or_a_cluster(state):
    assert run(lambda seed: (value(seed), value(seed) + value(seed + 1)), "kendall").converged
    source = su.source(lambda seed: [value(seed)] * (1 + seed % 3), rng=0)
    options = {"cluster": True, "half_width": 0.2}
    su.sample_until("mean", source, state=state, max_n=30, **options)
    resumed = su.sample_until("mean", source, state=state, **options)
    assert resumed == su.sample_until("mean", source, **options)
    assert len(resumed.observations) == resumed.n
    assert resumed.observations["seed"].nunique() == resumed.n_clusters


# Failures


def test_a_retry_has_the_same_argument_and_a_longer_pause():
    times = collections.defaultdict(list)
    unlucky = run().observations["seed"][7]

    def flaky(seed):
        times[seed].append(time.monotonic())
        if seed == unlucky and len(times[seed]) < 3:
            raise ConnectionError
        return value(seed)

    assert run(flaky, retries=2) == run()
    assert (np.diff(times[unlucky]) >= [0.25, 0.5]).all()


@pytest.mark.parametrize("n_jobs", [1, 5])
@pytest.mark.parametrize(
    ("fault", "kind"),
    [(lambda: 1 / 0, ZeroDivisionError), (lambda: None, ValueError), (lambda: "7", TypeError)],
)
def test_a_call_that_still_fails_ends_the_run_in_its_turn(fault, kind, n_jobs, state):
    unlucky = run().observations["seed"][20]
    with pytest.raises(kind, match=f"seed {unlucky} failed") as caught:
        run(
            lambda seed: fault() if seed == unlucky else value(seed),
            n_jobs=n_jobs,
            executor="threads",
            state=state,
        )
    assert caught.value.seed == unlucky
    assert caught.value.partial_result.n == 20
    assert run(state=state) == run()


def test_a_failure_beyond_the_stop_changes_nothing_but_is_told():
    used = set(run().observations["seed"])
    with pytest.warns(su.SequstatWarning, match="did not come to use"):
        found = run(
            Logged(lambda seed: value(seed) if seed in used else 1 / 0), n_jobs=16, executor="threads"
        )
    assert found == run()


@pytest.mark.parametrize("executor", ["processes", "threads", None])
def test_max_time_does_not_wait_for_a_call(executor):
    before, quick = workers(), set(run().observations["seed"][:10])

    def stalls(seed):
        time.sleep(0 if seed in quick else 1000)
        return seed % 7

    source = su.source(stalls, n_jobs=1 if executor is None else 2, executor=executor, rng=0)
    found = su.sample_until("mean", source, half_width=0.01, max_time=8 if executor == "processes" else 0.5)
    assert found.reason == "max_time"
    assert found.n == 10
    assert workers() <= before


SCRIPT = """
import os, sys, time, sequstat as su
def slow(seed):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(1000 if seed % 20 == 0 else 0)
    return seed % 7
print(su.sample_until("mean", su.source(slow, n_jobs=2, rng=0), half_width=0.01).reason)
"""


@pytest.mark.parametrize(("ending", "printed"), [(signal.SIGINT, "interrupted"), (signal.SIGKILL, "")])
def test_no_worker_outlives_ctrl_c_or_a_kill(ending, printed):
    seeds = run().observations["seed"]
    n_calls = np.flatnonzero(seeds % 20 == 0)[1] + 1  # After so many calls, both workers are stuck.
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as script:
        pids = {int(script.stdout.readline()) for _ in range(min(n_calls, 51))}
        script.send_signal(ending)
        # This returns only when the workers have closed their pipes too.
        rest = script.communicate(timeout=PATIENCE)[0]
    assert rest.strip() == printed
    assert len(pids - {script.pid}) == 2


# Saving


def test_a_resumed_run_repeats_no_call_even_those_out_of_turn_or_beyond_the_stop(state):
    stuck, first, second, third = run().observations["seed"][5], Logged(), Logged(), Logged()
    source = su.source(
        lambda seed: time.sleep(1000) if seed == stuck else first(seed), n_jobs=4, executor="threads", rng=0
    )
    assert su.sample_until("mean", source, half_width=0.25, max_time=1.5, state=state).n == 5
    assert run(second, state=state, rng=None, n_jobs=4, executor="threads") == run()
    assert run(third, half_width=0.2, state=state) == run(half_width=0.2)
    calls = first.calls + second.calls + third.calls
    assert len(first.calls) == 50 - 1 + 3  # All of the first look but the stuck call ran, and three more.
    assert len(set(calls)) == len(calls)
    assert len(calls) == run(half_width=0.2).n
    assert su.Monitor.load(state).result() == run(half_width=0.2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rng": 1}, "another seed"),
        ({"items": range(1, 100)}, "other items"),
        ({"items": None}, "other items"),
    ],
)
def test_other_items_or_another_seed_leave_the_file_alone(change, message, state):
    run(items=range(99), half_width=0.3, state=state)
    saved, logged = state.read_bytes(), Logged()
    with pytest.raises(ValueError, match=message):
        run(logged, **({"items": range(99), "half_width": 0.2, "state": state} | change))
    with pytest.raises(ValueError, match="holds the calls of a function"):
        su.sample_until("mean", iter([1, 2]), half_width=0.2, state=state)
    assert state.read_bytes() == saved
    assert not logged.calls


def test_bad_settings_are_refused_before_any_call():
    logged = Logged()
    for options, message in (
        ({"half_width": -1}, "greater than 0"),
        ({"half_width": 1, "shuffle": True}, "needs stored data"),
        ({"half_width": 1, "population_size": 5}, "9 items, more than population_size=5"),
    ):
        with pytest.raises(ValueError, match=message):
            su.sample_until("mean", su.source(logged, range(9)), **options)
    assert not logged.calls


def test_progress_shows_the_calls_and_the_time_left(capsys):
    source = su.source(lambda seed: time.sleep(0.01) or value(seed), n_jobs=2, executor="threads", rng=0)
    su.sample_until("mean", source, half_width=0.2, progress=True)
    shown = capsys.readouterr().err
    for words in ("done", "in flight, 0 failed", "±", "left"):
        assert words in shown


def test_a_tie_after_resuming_is_no_restart(tmp_path):
    calls = itertools.count()

    def third(item):
        if next(calls) == 1:
            raise OSError
        return 1 / 3

    def go():
        return run(third, items=range(60), state=tmp_path / "run")

    with pytest.raises(OSError):
        go()
    assert go().n == 60


def test_items_go_only_beside_other_items(rng):
    old = 10 * rng.normal(size=400)
    new = su.source(lambda i: old[i] + 1 + value(i) / 10, range(400), rng=0)
    with pytest.raises(ValueError, match="would not match"):
        su.sample_until("pearson", new, old, half_width=0.15)
    with pytest.raises(ValueError, match="random order"):
        su.sample_until("mean", new, serial=True, half_width=1)
    found = su.sample_until("pearson", new, su.source(float, old), half_width=0.15)
    first = found.observations.query("sample == 0")
    assert found.estimate == approx(np.corrcoef(first["value"], old[first["item"].astype(int)])[0, 1])


def test_calls_beside_a_failing_first_one_are_saved(tmp_path):
    first, has_failed = run().observations["seed"][0], threading.Event()

    def failing_first(seed):
        if seed == first and not has_failed.is_set():
            has_failed.set()
            raise OSError
        has_failed.wait(PATIENCE)
        time.sleep(0.05)
        return value(seed)

    logged = Logged(failing_first)
    options = {"n_jobs": 8, "executor": "threads", "state": tmp_path / "run"}
    with pytest.raises(OSError):
        run(logged, **options)
    run(logged, **options)
    assert [seed for seed, count in collections.Counter(logged.calls).items() if count > 1] == [first]


def test_a_workers_death_fails_its_own_call_alone():
    first, second = run(items=range(300)).observations["item"][:2]

    def dying(item):
        if item == second:
            os._exit(1)
        time.sleep(0.5 if item == first else 0)
        return 1.0

    with pytest.raises(concurrent.futures.BrokenExecutor) as caught:
        run(dying, items=range(300), n_jobs=2)
    assert caught.value.item == second
    assert len(caught.value.__notes__) == 1


def test_an_error_that_cannot_be_rebuilt_still_tells_its_cause():
    class RefusedError(Exception):
        def __init__(self, message, *, status):
            super().__init__(message)

    def refused(seed):
        raise RefusedError("slow down", status=429)

    with pytest.raises(RuntimeError, match="RefusedError: slow down"):
        run(refused, n_jobs=2)


def test_async_runs_share_a_semaphore():
    semaphore = asyncio.Semaphore(2)

    async def limited(seed):
        async with semaphore:
            await asyncio.sleep(0.001)
            return value(seed)

    assert run(limited, n_jobs=5).n == run(limited, n_jobs=5).n == run().n


@pytest.mark.parametrize("n_jobs", [1, 4])
def test_none_stands_for_a_whole_row_even_at_first(n_jobs):
    missing = set(run().observations["seed"][[0, 1, 7]])

    def metrics(seed):
        return None if seed in missing else {"a": value(seed), "seed": value(seed + 1)}

    source = su.source(metrics, n_jobs=n_jobs, executor="threads", rng=0)
    result = su.sample_until("mean", source, half_width=0.3, nan_policy="omit")
    assert result.n_omitted == 3
    assert result.estimate == approx(result.observations[["a", "seed_returned"]].mean().to_numpy())


class Slotted:
    __slots__ = ("x",)

    def __init__(self, x):
        self.x = x

    def __repr__(self):
        return "an item"


@pytest.mark.parametrize(
    "make", [Slotted, lambda x: lambda: x, lambda x: Slotted(np.r_[np.zeros(999), x, np.zeros(999)])]
)
def test_items_are_told_apart_by_content_not_by_repr(make, tmp_path):
    def go(start):
        return run(lambda item: 1.0, items=[make(start + i) for i in range(5)], state=tmp_path / "run")

    go(0)
    assert go(0).n_resumed == 5
    with pytest.raises(ValueError, match="other items"):
        go(100)


def test_a_run_waits_through_a_thousand_missing_values_to_learn_the_metrics():
    def run_after(n_missing):
        calls = itertools.count()
        source = su.source(
            lambda seed: np.nan if next(calls) < n_missing else {"a": seed % 7, "b": seed % 5}, rng=0
        )
        return su.sample_until("mean", source, half_width=1, nan_policy="omit")

    assert len(run_after(999).estimate) == 2
    with pytest.raises(ValueError, match="mean needs 1 column"):
        run_after(1000)


def test_an_item_of_up_to_a_hundred_numbers_is_the_same_as_an_array_and_as_a_list(tmp_path):
    def resume_with_lists(length):
        items = np.random.default_rng(0).normal(size=(10, length))
        run(np.mean, items=list(items), state=tmp_path / f"{length}.state")
        return run(np.mean, items=items.tolist(), state=tmp_path / f"{length}.state")

    assert resume_with_lists(100).n_resumed == 10
    with pytest.raises(ValueError, match="items"):
        resume_with_lists(101)
