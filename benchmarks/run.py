"""Time each job beside its peer: python benchmarks/run.py [--growth] [--first-call] [PATTERN]."""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings

from jobs import JOBS

FIRST_CALLS = [
    'su.estimate("mean", x)',
    'su.estimate("kendall", x, y)',
    'su.estimate("auc", x, y)',
    "su.hodges_lehmann(x, y)",
    'su.sample_until("variance", x, half_width=0.1)',
    'su.sample_until("kendall", x, y, half_width=0.05)',
    'su.sample_until("hodges_lehmann", x, half_width=0.05)',
    'su.two_stage_test("circular_kendall", x % 6, y % 6)',
]


def timed(function):
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def warm_median(function, first):
    """Of 3 to 9 calls, as many as fit in 10 seconds. A call of over 20 seconds is timed once."""
    if first > 20:
        return first
    return statistics.median(timed(function)[0] for _ in range(min(9, max(3, int(10 / first)))))


def peak_megabytes(function):
    """What this process allocates during one call, compiled code included."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def ratio(speedup):
    return f"{speedup:.3g}× faster" if speedup >= 1 else f"{1 / speedup:.3g}× its time"


def compare(entries):
    print("| job | peer | ours, s | peer, s | ratio | target | met | our peak, MB |\n" + "| --- " * 8 + "|")
    for entry in entries:
        job = entry.make()
        (our_first, result), (peer_first, answer) = timed(job.ours), timed(job.peer)
        job.check(result, answer)
        ours, peer = warm_median(job.ours, our_first), warm_median(job.peer, peer_first)
        aim = (
            "| "
            if entry.target is None
            else f"{ratio(entry.target)} | {'yes' if peer / ours >= entry.target else '**no**'}"
        )
        figures = f"{ours:.3g} | {peer:.3g} | {ratio(peer / ours)} | {aim}"
        print(f"| {entry.title} | {entry.peer} | {figures} | {peak_megabytes(job.ours):.0f} |", flush=True)


def growth(entries):
    print("| job, at ten times the size | time | by its complexity | memory |\n" + "| --- " * 4 + "|")
    for entry in (entry for entry in entries if entry.growth):
        small = entry.make().ours
        before = warm_median(small, timed(small)[0]), peak_megabytes(small)
        large = entry.make(10).ours
        after = min(timed(large)[0] for _ in range(1 if before[0] > 0.5 else 2)), peak_megabytes(large)
        print(
            f"| {entry.title} | {after[0] / before[0]:.1f}× | {entry.growth:.0f}× | "
            f"{after[1] / before[1]:.1f}× |",
            flush=True,
        )


def first_calls():
    print("| first call, with nothing compiled | whole process, s |\n| --- | --- |")
    setup = "import numpy as np, sequstat as su; x, y = np.random.default_rng(0).normal(size=(2, 5000)); "
    for call in FIRST_CALLS:
        with tempfile.TemporaryDirectory() as cache:
            command, env = [sys.executable, "-c", setup + call], os.environ | {"NUMBA_CACHE_DIR": cache}
            seconds = timed(lambda command=command, env=env: subprocess.check_call(command, env=env))[0]
        print(f"| `{call}` | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run only the jobs whose titles match")
    parser.add_argument("--growth", action="store_true", help="compare each job with ten times its size")
    parser.add_argument("--first-call", action="store_true", help="time first calls with a cold cache")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    chosen = [entry for entry in JOBS if re.search(arguments.pattern, entry.title)]
    if arguments.first_call:
        first_calls()
    else:
        (growth if arguments.growth else compare)(chosen)
