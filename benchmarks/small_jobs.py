"""Jobs so small that what counts is starting up, or the cost of a call."""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Job, close, job, pairs, scipy_stats, two_samples

import sequstat as su

BASELINE = "importing NumPy and `scipy.special`"
SETUP = "import numpy as np, sequstat as su; x, y = np.random.default_rng(0).normal(size=(2, 100))"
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


def whole_process(command, check):
    """With an empty numba cache, and with the bytecode that pip writes when it installs."""
    compileall.compile_dir(Path(su.__file__).parent, quiet=1)

    def ours():
        with tempfile.TemporaryDirectory() as cache:
            return subprocess.check_output(command(), env=os.environ | {"NUMBA_CACHE_DIR": cache}, text=True)

    return Job(
        ours, lambda: subprocess.check_call([sys.executable, "-c", "import numpy, scipy.special"]), check
    )


@job("`sequstat estimate kendall`, 100 rows, whole process", BASELINE, 1 / 1.5)
def command_line(scale):
    folder, xy = tempfile.TemporaryDirectory(), pairs(100)
    np.savetxt(Path(folder.name, "xy.csv"), xy, delimiter=",")
    return whole_process(
        lambda: [
            Path(sys.executable).with_name("sequstat"),
            "estimate",
            "kendall",
            Path(folder.name, "xy.csv"),
        ],
        lambda printed, _: close(float(printed.split()[3]), scipy_stats().kendalltau(*xy.T).statistic, 1e-5),
    )


def first_call(scale, call):
    here = {}
    exec(SETUP, here)
    return whole_process(
        lambda: [sys.executable, "-W", "ignore", "-c", f"{SETUP}; print({call}.estimate)"],
        lambda printed, _: close(float(printed), eval(call, here).estimate),
    )


for one in FIRST_CALLS:
    job(f"`{one}`, whole process", BASELINE, 1 / 2, call=one)(first_call)


@job("`hodges_lehmann` on 50 + 50, 300 times", "SciPy `mannwhitneyu`", 1 / 0.7)
def small_shift(scale):
    x, y = two_samples(50)
    mannwhitneyu = scipy_stats().mannwhitneyu
    return Job(
        lambda: [su.hodges_lehmann(x, y) for _ in range(300)][-1],
        lambda: [mannwhitneyu(x, y) for _ in range(300)][-1],
        lambda ours, _: close(mannwhitneyu(x, y + ours.estimate).statistic, 50 * 50 / 2),
    )


@job("20,000 `Monitor.update`s of one number", "the same with batches of one row", None)
def updates(scale):
    x = two_samples(20_000)[0]

    def feed(rows):
        monitor = su.Monitor("mean", half_width=1e-4)
        for row in rows:
            monitor.update(row)
        return monitor.result()

    numbers, batches = x.tolist(), x.reshape(-1, 1, 1)
    return Job(lambda: feed(numbers), lambda: feed(batches), lambda a, b: close(a.estimate, b.estimate))
