"""The main job: from Python on a simulation, and from the shell on real timings."""

import subprocess
import sys
import timeit

import numpy as np

import sequstat as su

rng = np.random.default_rng(1)
print("How many simulated pairs pin Kendall's tau down to ±0.02? The truth is 1/3.\n")
run = su.sample_until(
    "kendall", lambda n: rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], n), half_width=0.02
)
print(run)

print("\nHow many seconds does it take to sort 10,000 numbers here, to ±2%?\n")
values = rng.random(10_000).tolist()
timings = timeit.repeat(lambda: sorted(values), number=1, repeat=1000)
words = ["until", "median", "-", "--relative-half-width", "0.02", "--shuffle"]
print("$ ... | sequstat", *words, flush=True)
shell = subprocess.run(
    [sys.executable, "-m", "sequstat", *words], input="\n".join(map(str, timings)), text=True
)
sys.exit(not run.converged or shell.returncode not in (0, 3))  # 3: this machine is too noisy for ±2%
