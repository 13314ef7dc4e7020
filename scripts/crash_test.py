"""Kill a parallel, saved run with SIGKILL again and again: python scripts/crash_test.py [KILLS].

Some of its calls always fail, some always hang, and some fail in their first attempt only. The runs take
turns to omit the failures and to score them. After each kill, every call saved before must still be in the
file, and none may have been made again. A run that gets to its end must give the answer of an unbroken one.
"""

import json
import multiprocessing
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import sequstat as su

HALF_WIDTH, N_JOBS, TIMEOUT = 0.05, 8, 0.5
#: A seed's remainder on division by `KINDS` says how its call goes.
KINDS, FAILS, HANGS, FAILS_ONCE = 100, 0, 1, 2


def value(seed):
    return np.random.default_rng(seed).exponential()


def run(call, rng, state=None, **options):
    source = su.source(call, rng=rng, on_failure="omit" if rng % 2 else 0, **options)
    return su.sample_until("mean", source, half_width=HALF_WIDTH, state=state).to_dict()


def go_on(folder, rng):
    tried = set()

    def call(seed):
        with (folder / "started").open("a") as log:
            log.write(f"{seed}\n")
        is_first_attempt = seed not in tried
        tried.add(seed)
        time.sleep(1000 if seed % KINDS == HANGS else value(seed) / 100)
        if seed % KINDS == FAILS or (seed % KINDS == FAILS_ONCE and is_first_attempt):
            raise ConnectionError
        return value(seed)

    options = {"n_jobs": N_JOBS, "executor": "threads", "timeout": TIMEOUT, "retries": 1}
    (folder / "answer").write_text(json.dumps(run(call, rng, folder / "run", **options)))


def unbroken(rng):
    return run(lambda seed: None if seed % KINDS in (FAILS, HANGS) else value(seed), rng)


def saved_calls(folder):
    """The seeds of the saved calls, whose values and errors are checked."""
    if not (folder / "run").exists():
        return set()
    table = su.read_table(folder / "run")
    errors = table["error"].str.partition(":")[0] if "error" in table else [""] * len(table)
    for seed, found, error in zip(table["seed"], table["value"], errors, strict=True):
        expected = {FAILS: "ConnectionError", HANGS: "TimeoutError"}.get(seed % KINDS, "")
        assert error == expected, "a saved error is wrong"
        assert error or found == value(seed), "a saved value is wrong"
    assert table["seed"].is_unique, "a call is saved twice"
    return set(table["seed"])


def one_run(folder, rng, most_kills):
    """How often it was killed before it ended, and how many of its calls failed."""
    log, saved, n_kills, expected = folder / "started", set(), 0, unbroken(rng)
    while True:
        log.write_text("")
        # A fork has everything imported already, and so starts far sooner than a new interpreter.
        child = multiprocessing.get_context("fork").Process(target=go_on, args=(folder, rng))
        child.start()
        if n_kills < most_kills:
            # Some lives must be long enough for a hanging call to use up both its attempts.
            child.join(random.uniform(0, random.choice([0.3, 0.3, 2.5])))
            child.kill()
        child.join()
        started, now = set(map(int, log.read_text().split())), saved_calls(folder)
        assert saved <= now, "a saved call was lost"
        assert not started & saved, "a saved call was made again"
        assert len(started - now) <= N_JOBS, "more calls were lost than were in flight"
        saved = now
        if child.exitcode == 0:
            answer = json.loads((folder / "answer").read_text())
            assert answer == expected, "the answer is not the unbroken run's"
            return n_kills, answer["n_failed"]
        assert child.exitcode == -9, "the run failed"
        n_kills += 1


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    wanted = int(sys.argv[1]) if sys.argv[1:] else 100
    n_kills = n_runs = n_failed = 0
    while n_kills < wanted:
        with tempfile.TemporaryDirectory() as name:
            kills, failures = one_run(Path(name), n_runs, wanted - n_kills)
        n_kills, n_runs, n_failed = n_kills + kills, n_runs + 1, n_failed + failures
    print(f"{n_kills} kills in {n_runs} runs with {n_failed} failed calls")
    print("No saved call was lost or repeated, and every answer was right.")
