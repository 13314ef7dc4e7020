"""Compiling a loop and caching it change only the speed, and never the result."""

import contextlib
import os
import subprocess
import sys

import numpy as np
import pytest
from strategies import samples_for

import sequstat as su
from sequstat._base import compiling
from sequstat._catalog.names import all_names


def mean_with_cache_in(folder, prelude=""):
    code = f"{prelude}\nimport sequstat as su; print(su.estimate('mean', [1, 2, 6] * 5000).estimate)"
    return float(
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        )
    )


def test_damaged_files_are_replaced(tmp_path):
    assert mean_with_cache_in(tmp_path) == 3
    for ending in ("nbc", "nbi"):
        files = list(tmp_path.rglob(f"*.{ending}"))
        for file in files:
            file.write_bytes(b"")
        assert mean_with_cache_in(tmp_path) == 3
        assert files
        assert all(file.stat().st_size for file in files)


def test_files_that_cannot_be_written(tmp_path):
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert mean_with_cache_in(tmp_path, full_disk) == 3


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("name", all_names())
def test_interpreted_and_compiled_loops_give_the_same_bits(name, rng, monkeypatch):
    samples = samples_for(name, rng, 200)
    without_ties = [rows + rng.normal(0, 0.1, rows.shape) for rows in samples]
    with contextlib.suppress(ValueError):  # Some statistics take only certain values, such as 0 and 1.
        su.estimate(name, *without_ties)
        samples = without_ties
    rules = {
        "mean": "sproule",
        "variance": "sproule",
        "auc": "williams-sen",
        "mean_difference": "williams-sen",
    }
    fits, runs = [], []
    for way in (compiling._Loop.interpret, compiling._Loop.run_compiled):
        monkeypatch.setattr(compiling._Loop, "__call__", way)
        run = su.sample_until(name, *samples, half_width=0.1, rule=rules.get(name, "calibrated"))
        fits.append(su.estimate(name, *samples))
        runs.append(run)
    assert fits[0] == fits[1]
    assert runs[0] == runs[1]
    assert runs[0].trace.to_csv() == runs[1].trace.to_csv()


SMALL_CALLS = """
import sys, warnings, numpy as np, sequstat as su
from sequstat._base.compiling import Allowance
from sequstat._cli import main

warnings.simplefilter("ignore")
Allowance.left = float("inf")  # a busy machine could use it up
x, y = np.random.default_rng(0).normal(size=(2, 100))
for name in ("kendall", "auc", "spearman", "hodges_lehmann", "theil_sen", "cohens_d"):
    su.estimate(name, x, y)
    su.sample_until(name, x, y, half_width=0.2)
su.estimate(["mean", "p90", "sd"], x)
su.two_stage_test("circular_kendall", x % 6, y % 6)
try:
    main(["estimate", "kendall", sys.argv[1]])
except SystemExit as stop:
    print(stop.code, [name for name in ("numba", "pandas", "scipy.stats") if name in sys.modules])
"""


def test_small_inputs_load_nothing_heavy(tmp_path, rng):
    np.savetxt(tmp_path / "xy.csv", rng.normal(size=(100, 2)), delimiter=",")
    printed = subprocess.check_output([sys.executable, "-c", SMALL_CALLS, tmp_path / "xy.csv"], text=True)
    status, loaded = printed.splitlines()[-1].split(maxsplit=1)
    assert status == "0"
    assert loaded == "[]"


def test_a_loop_is_compiled_for_large_input_or_once_the_allowance_is_spent(monkeypatch):
    def first(x):
        return x[0]

    for size, left, compiles in ((10, 1.0, False), (10**5, 1.0, True), (10, 0.0, True)):
        monkeypatch.setattr(compiling.Allowance, "left", left)
        loop = compiling.jit(first)
        assert loop(np.ones(size)) == 1
        assert loop._is_compiled == compiles
