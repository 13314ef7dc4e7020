"""A type checker accepts correct uses of the package, and flags wrong ones."""

import inspect
import re
import subprocess
import sys

import pytest

import sequstat as su
from sequstat._estimate import EstimateOptions
from sequstat._run.settings import RunOptions
from sequstat._sequential.sample_until import SamplingOptions

PROGRAM = """
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import sequstat as su

Array = NDArray[np.float64]
x = np.arange(9.0)


@su.kernel(degree=2)
def distance(a: float, b: float) -> float:
    return abs(a - b)


@su.function_of("mean", su.kernels.gini)
def ratio(mean: float, gini: float) -> float:
    return gini / mean


assert_type(su.estimate("gini", x).estimate, float)
assert_type(su.estimate(distance, x).interval, tuple[float, float])
assert_type(su.estimate(ratio, x), su.Estimate[float])
assert_type(su.estimate(su.kernels.gini, x).confidence_interval(0.9), tuple[float, float])
assert_type(su.estimate(["mean", "gini"], x).estimate, Array)
assert_type(su.estimate(["mean", distance], x).confidence_region(), su.Region)
assert_type(su.estimate("median", x), su.RankEstimate)
assert_type(su.hodges_lehmann(x).estimate, float)
assert_type(su.sample_until("median", x, half_width=1, rule=su.rules.Geertsema).estimate, float)
assert_type(su.sample_until(("mean", "gini"), x, half_width=1), su.SequentialResult[Array])
assert_type(su.Monitor("mean", half_width=1).update(x).result().estimate, float)
assert_type(su.Monitor(["mean", "gini"], half_width=1).result().estimate, Array)
assert_type(su.two_stage_test("product", x, x), su.HypothesisTest)
assert_type(su.simulate("mean", "normal", half_width=1), su.Study)
assert_type(su.kernels.mean().on(columns=0), su.Kernel)
assert_type(su.HermiteLaw(2).sf(1.0), float)

su.estimate("gini", x).intervall  # wrong
su.estimate("gini", x).estimate[0]  # wrong
su.estimate("gini", x, level=0.9)  # wrong
su.sample_until("gini", x, half_width="0.1")  # wrong
su.Monitor("gini", half_width=1).result().convergd  # wrong
"""


def test_mypy_flags_the_wrong_lines_and_no_others(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", "program.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    flagged = {int(line) for line in re.findall(r"program\.py:(\d+): error", report)}
    wrong = {i for i, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert flagged == wrong, report


@pytest.mark.parametrize(
    ("function", "declared"),
    [
        (su.estimate, EstimateOptions.__annotations__),
        (su.sample_until, SamplingOptions.__annotations__),
        (su.Monitor, RunOptions.__annotations__ | {"n_samples": int | None}),
    ],
)
def test_the_overloads_declare_the_real_keywords(function, declared):
    parameters = inspect.signature(function).parameters.values()
    shared = [
        p for p in parameters if p.name != "by"
    ]  # It changes the result, so it has overloads of its own.
    assert {p.name: p.annotation for p in shared if p.kind is p.KEYWORD_ONLY} == declared
