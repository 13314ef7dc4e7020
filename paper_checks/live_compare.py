"""`compare` on a real command and on functions, each against itself, and beside hyperfine and timeit."""

import collections
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import warnings

import sequstat as su

COMMAND = ["sh", "-c", "i=0; while [ $i -lt 2000 ]; do i=$((i+1)); done"]
#: Busy and idle by turns, so that the load changes during a comparison.
LOAD = (
    "import random, time\nwhile True: sum(range(random.randrange(10**7))); time.sleep(random.random() / 10)"
)


def compare(command, *options):
    words = [sys.executable, "-m", "sequstat", "compare", "--json", *options, "--", *command, "--", *command]
    return json.loads(subprocess.run(words, capture_output=True).stdout)


def tally(verdicts):
    return dict(collections.Counter(verdict or "undecided" for verdict in verdicts))


def twenty_times(title, *options):
    runs = [compare(COMMAND, "--max-time", "10", *options) for _ in range(20)]
    pairs = statistics.median(run["n"] for run in runs) / 2
    print(f"{title}: {tally(run['verdict'] for run in runs)}; median {pairs:.0f} pairs", flush=True)


def adding(count):
    """A new function, with code of its own, whose time is nearly in proportion to `count`."""
    return eval(
        f"lambda: {' + '.join(['x'] * count)}" if count < 200 else f"lambda: sum(range({count}))", {"x": 0.5}
    )


def functions(typical, tries=20):
    """Two copies of a function, and one with a tenth more work, for at most 2 s."""
    print(
        "| time | copies | by timeit: apart by over 2% | a tenth more | longest, s | our ratio | timeit's |"
    )
    for count in (80, 5_000, 500_000):
        copies = [su.compare(adding(count), adding(count), typical=typical, max_time=2) for _ in range(tries)]
        found, seconds = [], []
        for _ in range(tries):
            start = time.perf_counter()
            found.append(su.compare(adding(count), adding(count * 11 // 10), typical=typical, max_time=2))
            seconds.append(time.perf_counter() - start)
        each = copies[0].times.mean()

        def by_timeit(other, count=count, number=max(1, int(0.01 / each))):  # noqa: B008
            old, new = (min(timeit.repeat(adding(n), number=number, repeat=5)) for n in (count, other))
            return new / old

        apart = sum(abs(by_timeit(count) - 1) > 0.02 for _ in range(tries))
        ratios = [one.estimate for one in found], [by_timeit(count * 11 // 10) for _ in range(5)]
        print(
            f"| {1e6 * each:,.1f} µs | {tally(one.verdict for one in copies)} | {apart} | "
            f"{tally(one.verdict for one in found)} | {max(seconds):.1f} | "
            + " | ".join(f"{statistics.median(own):.3f}" for own in ratios),
            flush=True,
        )


def beside_hyperfine():
    ours, theirs = [], []
    for _ in range(3):
        ours += compare(["true"], "--tolerance", "0", "--max-n", "600")["commands"][0]["times"]
        with tempfile.NamedTemporaryFile() as file:
            subprocess.run(
                ["hyperfine", "-N", "-r", "300", "--export-json", file.name, "true"], capture_output=True
            )
            theirs += json.load(file)["results"][0]["times"]
    here, there = (1000 * statistics.mean(times) for times in (ours, theirs))
    print(f"true: {here:.2f} ms here, {there:.2f} ms by hyperfine -N")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if shutil.which("hyperfine"):
        beside_hyperfine()
    else:
        print("hyperfine is not installed, so the clocks are not compared")
    functions(typical=False)
    functions(typical=True)
    twenty_times("idle, by the means")
    twenty_times("idle, typical", "--typical")
    with subprocess.Popen([sys.executable, "-c", LOAD]) as load:
        try:
            twenty_times("under load, by the means")
            twenty_times("under load, typical", "--typical")
        finally:
            load.kill()
