"""Kill a parallel, saved run with SIGKILL again and again: python scripts/crash_test.py [KILLS].

After each kill, every call saved before must still be in the file, and none may have been made again. Each
run that gets to its end must give the answer of an unbroken one.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import sequstat as su
from sequstat._sources.arguments import Seeds
from sequstat._state.file import StateFile

HALF_WIDTH, N_JOBS = 0.05, 8


def value(seed):
    return np.random.default_rng(seed).exponential()


def go_on(folder, rng):
    def call(seed):
        with (folder / "started").open("a") as log:
            log.write(f"{seed}\n")
        time.sleep(value(seed) / 100)
        return value(seed)

    source = su.source(call, n_jobs=N_JOBS, executor="threads", rng=rng)
    print(json.dumps(su.sample_until("mean", source, half_width=HALF_WIDTH, state=folder / "run").to_dict()))


def saved_calls(folder, rng):
    file, seeds = StateFile(folder / "run"), Seeds(rng, 0)
    calls = file.read()[0]["calls"] if file.exists() else []
    saved = {seeds[call.number]: call.outcome.rows.values.item() for call in calls}
    assert len(saved) == len(calls), "a call is saved twice"
    assert all(value(seed) == found for seed, found in saved.items()), "a saved value is wrong"
    return set(saved)


def one_run(folder, rng, most_kills):
    """How often it was killed before it ended."""
    log, saved, n_kills = folder / "started", set(), 0
    while True:
        log.write_text("")
        with subprocess.Popen([sys.executable, __file__, folder, str(rng)], stdout=subprocess.PIPE) as child:
            while child.poll() is None and not log.stat().st_size:
                time.sleep(0.005)
            if n_kills < most_kills:
                time.sleep(random.uniform(0, 0.4))
                child.kill()
            printed = child.communicate()[0]
        started, now = set(map(int, log.read_text().split())), saved_calls(folder, rng)
        assert saved <= now, "a saved call was lost"
        assert not started & saved, "a saved call was made again"
        assert len(started - now) <= N_JOBS, "more calls were lost than were in flight"
        saved = now
        if child.returncode == 0:
            unbroken = su.sample_until("mean", su.source(value, rng=rng), half_width=HALF_WIDTH)
            assert json.loads(printed) == unbroken.to_dict(), "the answer is not the unbroken run's"
            return n_kills
        assert child.returncode == -9, "the run failed"
        n_kills += 1


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if len(sys.argv) == 3:
        go_on(Path(sys.argv[1]), int(sys.argv[2]))
    else:
        wanted = int(sys.argv[1]) if sys.argv[1:] else 100
        n_kills = n_runs = 0
        while n_kills < wanted:
            with tempfile.TemporaryDirectory() as name:
                n_kills += one_run(Path(name), n_runs, wanted - n_kills)
            n_runs += 1
        print(f"{n_kills} kills in {n_runs} runs: no saved call was lost or repeated; every answer was right")
