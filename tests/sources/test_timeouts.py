"""A slow call is a failure on every kind of worker, and a call that holds up a run is named."""

import asyncio
import concurrent.futures
import dataclasses
import datetime
import multiprocessing
import os
import re
import subprocess
import sys
import threading
import time

import psutil
import pytest

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
ITEMS = range(12)


def run(function, state=None, progress=False, **options):
    source = su.source(function, ITEMS, rng=0, **options)
    return su.sample_until("mean", source, half_width=1e-9, state=state, progress=progress)


ORDER = run(float).observations["item"].tolist()


def hangs_on_five(item):
    time.sleep(60 if item == 5 else 0)
    return item


def failed_items(result):
    return result.observations.dropna(subset="error")["item"].tolist()


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_a_thread_is_abandoned_and_another_takes_its_place(n_jobs):
    result = run(hangs_on_five, n_jobs=n_jobs, executor="threads", timeout=0.5, on_failure="omit")
    assert failed_items(result) == [5]
    assert result.estimate == pytest.approx((sum(ITEMS) - 5) / 11)


def test_the_error_names_the_item_and_the_attempts():
    with pytest.raises(TimeoutError, match="more than timeout=0.3 seconds") as caught:
        run(hangs_on_five, timeout=datetime.timedelta(seconds=0.3), retries=1)
    assert caught.value.item == 5
    assert caught.value.__notes__[0] == "The call with the item 5 failed, in each of 2 attempts."


def test_a_coroutine_is_cancelled_and_a_retry_mends_it():
    events = []

    async def hangs_once(item):
        if item == 5 and not events:
            try:
                await asyncio.sleep(60)
            finally:
                events.append("cancelled")
        return item

    assert run(hangs_once, timeout=0.3, retries=1) == run(float)
    assert events == ["cancelled"]


def test_a_process_is_killed_with_its_children_and_its_start_does_not_count(tmp_path):
    class SlowToLoad:
        def __setstate__(self, state):
            time.sleep(1.2)

        def __getstate__(self):
            return True

        def __call__(self, item):
            if item == 5:
                child = subprocess.Popen(["sleep", "60"])
                (tmp_path / "pids").write_text(f"{os.getpid()} {child.pid}")
                re.match("(a+)+b", "a" * 60)  # This never lets another thread run.
            return item

    assert failed_items(run(SlowToLoad(), executor="processes", timeout=1, on_failure=0)) == [5]
    for pid in map(int, (tmp_path / "pids").read_text().split()):
        if psutil.pid_exists(pid):
            assert psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def slow_but_in_time(item):
    time.sleep(60 if item == 5 else 0.1)
    return item


@pytest.mark.parametrize(
    "kind", [concurrent.futures.ThreadPoolExecutor, concurrent.futures.ProcessPoolExecutor]
)
def test_time_in_an_executors_queue_does_not_count(kind):
    with kind(1) as executor:  # The last call waits for 1.6 s before it starts.
        result = run(slow_but_in_time, n_jobs=12, executor=executor, timeout=0.6, on_failure="omit")
    assert failed_items(result) == [5]


def test_a_late_answer_is_a_failure_even_if_the_run_was_too_busy_to_notice():
    late = su.source(
        lambda item: time.sleep(0.4 * (item == 5)) or item, ITEMS, timeout=0.2, on_failure=0, rng=0
    )
    blocking = su.source(lambda item: time.sleep(0.6 * (item == 5)) or 0, ITEMS)
    assert failed_items(su.sample_until("mean", late, blocking, paired=True, half_width=1e-9)) == [5]


@pytest.mark.parametrize("position", [0, 3])
def test_progress_names_the_call_that_it_waits_for_even_with_one_job(position, capsys):
    run(lambda item: time.sleep(1.8 * (item == ORDER[position])) or item, progress=True)
    assert re.search(rf"waiting \d s for the item {ORDER[position]}\b", capsys.readouterr().err)


def test_the_wait_at_the_end_names_its_call(tmp_path, capsys):
    seeds = su.sample_until("mean", su.source(float, rng=0), half_width=1, max_n=51).observations["seed"]
    source = su.source(
        lambda seed: time.sleep(1.3 * (seed == seeds[50])) or seed % 7, n_jobs=2, executor="threads", rng=0
    )
    assert su.sample_until("mean", source, half_width=5, state=tmp_path / "run").n == 50
    assert f"1 call in flight, the oldest for the seed {seeds[50]}" in capsys.readouterr().err
    assert len(su.read_table(tmp_path / "run")) == 51


def test_an_error_does_not_wait_for_a_call_that_hangs(tmp_path):
    is_hanging, may_end, has_ended = threading.Event(), threading.Event(), threading.Event()

    def call(item):
        if item == ORDER[6]:
            is_hanging.set()
            may_end.wait(60)
            has_ended.set()
        if item == ORDER[5]:
            is_hanging.wait(60)
            raise KeyError(item)
        return item

    with pytest.raises(KeyError):
        run(call, n_jobs=4, executor="threads", state=tmp_path / "run")
    assert not has_ended.is_set()
    may_end.set()


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "30"])
def test_a_bad_timeout_is_refused(timeout):
    with pytest.raises((TypeError, ValueError), match="timeout must"):
        su.source(float, timeout=timeout)


# Exceptions that Python itself handles badly


@dataclasses.dataclass(frozen=True)
class FrozenError(Exception):
    status: int


class KeywordError(Exception):
    def __init__(self, message, *, status):
        super().__init__(message)


def raises_frozen(item):
    if item == ORDER[4]:
        raise FrozenError(status=429)
    return item


def raises_keyword(item):
    if item == ORDER[4]:
        raise KeywordError("slow down", status=429)
    return item


async def raises_frozen_later(item):
    return raises_frozen(item)


@pytest.mark.parametrize("where", [None, "threads", "a loop", "a pool"])
def test_a_frozen_exception_arrives_as_itself(where, tmp_path):
    function = raises_frozen_later if where == "a loop" else raises_frozen
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        executor = {"threads": "threads", "a pool": pool}.get(where)
        with pytest.raises(FrozenError) as caught:
            run(function, executor=executor, state=tmp_path / "run")
    assert (caught.value.status, caught.value.item, caught.value.partial_result.n) == (429, ORDER[4], 4)


def test_a_frozen_exception_passes_through_a_draw_function_too(tmp_path):
    def draw(n):
        raise FrozenError(500)

    with pytest.raises(FrozenError):
        su.sample_until("mean", draw, half_width=1, state=tmp_path / "run")


def test_an_exception_that_cannot_be_unpickled_does_not_break_the_users_pool():
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        with pytest.raises(RuntimeError, match="KeywordError: slow down") as caught:
            run(raises_keyword, executor=pool, retries=1)
        assert pool.submit(abs, -1).result() == 1
    assert caught.value.__notes__[0] == f"The call with the item {ORDER[4]} failed, in each of 2 attempts."
    assert "in raises_keyword" in str(caught.value.__cause__)


def dies_on_five(item):
    return os._exit(1) if item == 5 else item


def test_the_calls_of_a_broken_pool_are_not_scored(tmp_path):
    pool = concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    with pool, pytest.raises(concurrent.futures.BrokenExecutor):
        run(dies_on_five, executor=pool, n_jobs=4, on_failure=0, state=tmp_path / "run")
    assert run(float, on_failure=0, state=tmp_path / "run").n_failed == 0


FORKING = """
import concurrent.futures, multiprocessing, os, sys, time, sequstat as su
def call(seed):
    print(os.getpid(), flush=True)
    time.sleep(60)
pool = concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
su.sample_until("mean", su.source(call, executor=pool), half_width=1, state=sys.argv[1])
"""


def test_a_forked_worker_that_outlives_its_run_does_not_keep_the_lock(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", FORKING, tmp_path / "run"], stdout=subprocess.PIPE
    ) as script:
        orphan = psutil.Process(int(script.stdout.readline()))
        script.kill()
    try:
        assert run(float, state=tmp_path / "run").n == len(ITEMS)
    finally:
        orphan.kill()


def test_a_coroutine_that_blocks_does_not_use_up_the_time_of_the_next():
    async def blocks(item):
        time.sleep(0.9 * (item == 5))
        return item

    assert failed_items(run(blocks, timeout=0.3, on_failure=0)) == [5]
