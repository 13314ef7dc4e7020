"""Python can use R's data and functions, and R can call sequstat."""

import dataclasses
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import ROOT, assert_python_runs, blocks
from pytest import approx
from rpy2 import robjects
from strategies import samples_for

import sequstat as su
from sequstat._catalog.names import all_names
from sequstat._r import verify
from sequstat._ustat import statistic

R = robjects.r


@pytest.mark.parametrize(
    "code",
    ["c(3, NA, 1, 8)", "c(3L, NA, 1L, 8L)", "data.frame(a = c(3L, NA, 1L, 8L))", "matrix(c(3, NA, 1, 8))"],
)
def test_na_is_missing_in_every_r_type(code):
    with pytest.raises(ValueError, match="missing value.*row 1"):
        su.estimate("mean", R(code))
    assert su.estimate("mean", R(code), nan_policy="omit").estimate == 4
    assert su.sample_until("mean", R(code), half_width=1, nan_policy="omit").estimate == 4


@pytest.mark.filterwarnings("ignore:.*serially correlated")
def test_na_is_missing_among_pythons_tuples_too(r):
    rows = list(zip(R("airquality$Ozone"), R("airquality$Temp"), strict=True))
    fit = su.estimate("pearson", rows, nan_policy="omit")
    assert fit.estimate == approx(r("cor(airquality$Ozone, airquality$Temp, use = 'complete')"))


def test_difftimes_are_compared_in_seconds():
    seconds, minutes = R("as.difftime(c(60, 85), units = 'secs')"), R("as.difftime(c(3, 4), units = 'mins')")
    fit = su.estimate("mean_difference", seconds, minutes)
    assert fit.estimate == -137.5
    assert fit.unit == "s"


R_SOURCE = """local({
  calls <- 0
  function(n) {
    if ((calls <<- calls + 1) > 1) {
      system(paste("(sleep 0.3; kill -INT", Sys.getpid(), ") &"))
      %s
    }
    rnorm(n)
  }
})"""
CTRL_C = """
import signal, sys, sequstat as su
from rpy2.robjects import r
signal.signal(signal.SIGINT, signal.default_int_handler)
draw = r(sys.argv[1])
run = su.sample_until("mean", eval(sys.argv[2]), half_width=0.01)
print(run.reason, run.n)
"""


@pytest.mark.parametrize("waiting", ["Sys.sleep(600)", "repeat Sys.time()"])
@pytest.mark.parametrize("source", ["draw", "lambda n: draw(n)"])
def test_ctrl_c_inside_an_r_source(waiting, source):
    command = [sys.executable, "-c", CTRL_C, R_SOURCE % waiting, source]
    assert subprocess.check_output(command, text=True, timeout=30).split()[-2:] == ["interrupted", "50"]


def test_logicals_are_numbers_and_factors_are_not():
    assert su.estimate("mean", R("c(TRUE, NA, FALSE, TRUE, TRUE)"), nan_policy="omit").estimate == 0.75
    with pytest.raises(TypeError, match="holds text"):
        su.estimate("mean", R("factor(c(10, 20, 30))"))


@pytest.mark.filterwarnings("ignore:.*serially correlated")
def test_every_function_takes_r_data(r):
    xy = r("as.matrix(faithful)")
    for data in (
        [R("faithful")],
        [R("as.matrix(faithful)")],
        [R("faithful$eruptions"), R("faithful$waiting")],
    ):
        assert su.estimate("kendall", *data) == su.estimate("kendall", xy)
        assert su.sample_until("kendall", *data, half_width=0.1) == su.sample_until(
            "kendall", xy, half_width=0.1
        )
        assert su.Monitor("kendall", half_width=0.1).update(*data).done
        assert su.incomplete_test("kendall", *data, rng=0) == su.incomplete_test("kendall", xy, rng=0)
    assert su.hodges_lehmann(
        R("faithful$waiting"), R("faithful$eruptions"), paired=True
    ) == su.hodges_lehmann(xy[:, 1] - xy[:, 0])
    assert su.estimate(su.kernels.mean(columns="Petal.Width"), R("iris")).estimate == approx(
        r("mean(iris$Petal.Width)")
    )
    assert su.simulate("mean", R("faithful$waiting"), n=9, replications=2).truth == approx(xy[:, 1].mean())


def test_r_functions_as_kernel_and_source(r):
    x = r("set.seed(1); rnorm(2000)")
    R("set.seed(1)")
    assert su.sample_until("variance", R("rnorm"), half_width=0.2) == su.sample_until(
        "variance", x, half_width=0.2
    )
    fit = su.estimate(su.kernel(R("function(a, b, p = 1) abs(a - b)^p")), x[:30])
    assert fit.method == "python"
    assert fit.w_statistics == approx(su.estimate("gini", x[:30]).w_statistics)


def test_r_prints_a_result_as_its_own(rng):
    x, y = rng.normal(size=(2, 500))
    cases = [
        (su.estimate("kendall", x, y), "95 percent confidence interval"),
        (su.estimate(["auc", "mean_difference"], x, y), "sample estimates"),
        (su.hodges_lehmann(x, y, confidence_level=0.9, alternative="less"), "-Inf"),
        (su.sample_until("mean", x, half_width=0.2), "precision reached"),
        (su.incomplete_test("fisher_lee", x, y), "true fisher_lee is greater than 0"),
        (su.independence_test("kendall", x, y, n_resamples=9), "p-value"),
    ]
    for result, text in cases:
        htest = result.to_r()
        assert list(htest.rclass) == ["htest"]
        assert text in " ".join(str(htest).split())
        assert list(htest.rx2("estimate")) == list(np.atleast_1d(result.estimate))


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("name", all_names())
def test_every_built_in_statistic_verifies(name, rng):
    check = su.verify_with_r(name, *samples_for(name, rng, 15))
    assert check.agrees
    assert check.r == approx(check.sequstat)
    assert "R version" in str(check)


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_verifying_parameters_and_pointed_kernels(rng):
    xy = rng.uniform(0, 24, (20, 1)) + rng.normal(size=(20, 2))
    for kernel in (
        su.kernels.circular_kendall(period=24),
        su.kernels.fisher_lee(period=24, normalization=0.5),
        su.kernels.cv(columns=1),
    ):
        assert su.verify_with_r(kernel, xy).agrees
    assert su.verify_with_r("hodges_lehmann", xy[:, 0], confidence_level=0.8).agrees
    with pytest.raises(ValueError, match="limit"):
        su.verify_with_r("gini", np.arange(10**5))


def test_verification_can_fail(monkeypatch):
    right = statistic.UStatistics.fit
    monkeypatch.setattr(
        statistic.UStatistics, "fit", lambda *args: dataclasses.replace(right(*args), std_error=0.8819)
    )
    assert "DISAGREES" in str(su.verify_with_r("mean", [1, 2, 4]))


def test_without_rpy2_the_message_says_what_to_install():
    code = "import sys; sys.modules['rpy2'] = None; import sequstat; sequstat.verify_with_r('mean', [1, 2])"
    assert (
        "pip install rpy2"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def rscript(path):
    env = os.environ | {"RETICULATE_PYTHON": sys.executable}
    run = subprocess.run(["Rscript", path], capture_output=True, text=True, env=env)
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_from_r_through_reticulate():
    assert rscript(Path(__file__).with_name("from_r.R")).endswith("all checks passed\n")


def test_labels_and_options_cross_from_r_unchanged(tmp_path):
    folder = Path(su.__file__).parent / "r" / "tests" / "testthat"
    files = "classes|keys|labels|lists|options|races"
    (tmp_path / "run.R").write_text(
        f'source("{su.r_file()}")\ntestthat::test_dir("{folder}", "{files}", "check", env = globalenv())\n'
    )
    assert "FAIL 0" in rscript(tmp_path / "run.R")


def test_the_manuals_examples(tmp_path):
    assert_python_runs(ROOT / "docs/r.md")
    sourced = 'pdf(NULL); source(reticulate::import("sequstat")$r_file())'
    code = "".join(blocks(ROOT / "docs/r.md", "r")).replace("library(sequstat)", sourced)
    (tmp_path / "example.R").write_text(code)
    printed = rscript(tmp_path / "example.R")
    for text in (*blocks(ROOT / "docs/r.md", "text"), "conf.low", "You will need about"):
        assert " ".join(text.split()) in " ".join(printed.split())


def test_a_matrixs_column_names_and_an_integer_na_inside_pandas():
    first, swapped = robjects.r("cbind(a = 1:5, b = 11:15)"), robjects.r("cbind(b = 11:15, a = 1:5)")
    with pytest.raises(ValueError, match="would be mixed"):
        su.estimate(su.kernels.mean_difference(columns=0), first, swapped)
    column = pd.Series(np.array(robjects.r("c(1L, NA, 3L, 8L)").memoryview()))
    assert su.estimate("mean", column, nan_policy="omit").estimate == 4


def test_an_r_source_may_end_with_null():
    source = robjects.r("local({ left <- 1; function(n) if ((left <<- left - 1) >= 0) seq_len(n) %% 7 })")
    assert su.sample_until("mean", source, half_width=0.01).reason == "exhausted"


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize("name", ["mean", "gini", "auc", "mean_ratio", "cohens_d", "p90", "hodges_lehmann"])
@pytest.mark.parametrize(
    "design",
    [
        {"serial": True},
        {"cluster": np.arange(120) % 17},
        {"cluster": "own"},
        {"population_size": 200},
        {"paired": True},
        {"paired": True, "serial": True},
        {"paired": True, "cluster": np.arange(120) % 17},
        {"paired": True, "population_size": 200},
    ],
    ids=",".join,
)
def test_designs_verify(name, design, rng):
    samples = samples_for("auc" if "paired" in design else name, rng, 120)
    if isinstance(design.get("cluster"), str):
        design = {"cluster": [np.arange(120) // 7 + 100 * k for k in range(len(samples))]}
    samples = [rows + np.roll(rows, 1) for rows in samples]
    check = su.verify_with_r(name, *samples, **design)
    assert check.agrees
    assert check.sequstat[0] == su.estimate(name, *samples, **design).estimate


def test_the_r_package_has_the_same_version():
    assert f"Version: {su.__version__}\n" in (Path(su.__file__).parent / "r" / "DESCRIPTION").read_text()


def test_a_difftime_may_last_nine_billion_seconds():
    assert su.estimate("mean", R("as.difftime(c(0, 9e9), units = 'secs')")).estimate == 4.5e9
    with pytest.raises(ValueError, match="difftime is too long to hold"):
        su.estimate("mean", R("as.difftime(c(0, 9e9 + 1), units = 'secs')"))


@pytest.mark.parametrize(("error", "agrees"), [(0.9e-12, True), (1.1e-12, False)])
def test_a_value_agrees_with_rs_zero_within_a_trillionth_of_the_largest_value(error, agrees, monkeypatch):
    right = statistic.UStatistics.fit
    monkeypatch.setattr(
        statistic.UStatistics, "fit", lambda *args: dataclasses.replace(right(*args), std_error=error)
    )
    with warnings.catch_warnings(action="ignore", category=su.SequstatWarning):
        verification = su.verify_with_r("mean", [1, 1, 1, 1])
    assert verification.r == (1, 0)
    assert verification.agrees == agrees


@pytest.fixture
def r_that_declines(monkeypatch):
    """Make each call of R fail at once, since one near the limits takes a minute or a gigabyte."""

    def decline(*args):
        raise NotImplementedError("R was asked")

    monkeypatch.setattr(verify, "call_r", decline)


def test_r_is_asked_to_sum_at_most_500_million_pairs(r_that_declines, rng):
    with pytest.raises(NotImplementedError, match="R was asked"):
        su.verify_with_r("gini", rng.normal(size=31_623))
    with pytest.raises(ValueError, match="500,022,876 terms, and the limit is 500,000,000"):
        su.verify_with_r("gini", rng.normal(size=31_624))


def test_r_is_asked_to_list_at_most_10_million_terms(r_that_declines, rng):
    with pytest.raises(NotImplementedError, match="R was asked"):
        su.verify_with_r("hodges_lehmann", rng.normal(size=2000), rng.normal(size=5000))
    with pytest.raises(ValueError, match="10,002,000 terms, and the limit is 10,000,000"):
        su.verify_with_r("hodges_lehmann", rng.normal(size=2000), rng.normal(size=5001))


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(
    "labels",
    [
        "as.POSIXct('2024-06-01', tz = 'UTC') + (1:20) / 4",
        "as.POSIXlt(as.POSIXct('2024-11-03', tz = 'America/New_York') + 1800 * 1:20)",
        "as.Date('2024-06-01') + 1:20",
        "letters[1:20]",
        "structure(1 + (1:20) * 2^-52, class = 'integer64')",
    ],
)
def test_rs_labels_keep_their_clusters_apart_and_their_na_missing(labels, rng):
    x = rng.normal(size=20)
    assert su.estimate("mean", x, cluster=R(labels)).n_clusters == 20
    missing = "-0" if "integer64" in labels else "NA"
    with pytest.raises(ValueError, match="cluster has a missing value"):
        su.estimate("mean", x, cluster=R(f"replace({labels}, 3, {missing})"))


@pytest.mark.parametrize("code", ["c(NA, 1L)", "c(NA, TRUE)", "c(NA, 1)"])
def test_rs_na_is_no_threshold(code):
    with pytest.raises(ValueError, match="threshold must be"):
        su.sample_until("mean", [1, 2, 4], threshold=R(code))


@pytest.mark.parametrize(("factory", "n_samples"), [(su.kernels.mean, 1), (su.kernels.mean_difference, 2)])
def test_means_of_scores_verify(factory, n_samples, rng):
    assert su.verify_with_r(factory(bounds=(0, 1)), *rng.random((n_samples, 30))).agrees
