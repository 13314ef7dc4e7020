"""Time each job beside its peer: python benchmarks/run.py [--growth] [PATTERN]."""

import argparse
import platform
import re
import statistics
import time
import tracemalloc
import warnings
from pathlib import Path

import jobs  # noqa: F401
import numpy as np
import small_jobs  # noqa: F401
from harness import JOBS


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


def describe_machine():
    """Sorting decides many of the jobs, and NumPy's speed at it depends much on the processor."""
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    x = np.random.default_rng(0).normal(size=10**6)
    seconds = warm_median(lambda: np.sort(x), 0.1)
    processor = name[1] if name else platform.processor() or platform.machine()
    print(f"{processor}; NumPy {np.__version__} sorts 10⁶ numbers in {1000 * seconds:.0f} ms\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run only the jobs whose titles match")
    parser.add_argument("--growth", action="store_true", help="compare each job with ten times its size")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    chosen = [entry for entry in JOBS if re.search(arguments.pattern, entry.title)]
    describe_machine()
    (growth if arguments.growth else compare)(chosen)
