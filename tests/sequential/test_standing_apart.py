"""Without a region, each statistic of a list stands alone, and one without an aim holds up nothing."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pytest import approx
from scipy import signal

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
N = 20_000


def means(*columns):
    return [su.kernels.mean(columns=column) for column in columns]


def warning(result, code):
    (found,) = (one for one in result.warnings if one.code == code)
    return found


@pytest.fixture
def series(rng):
    x = signal.lfilter([1], [1, -0.5], rng.normal(size=N))
    settling = signal.lfilter([1], [1, -0.9], rng.normal(size=N), zi=[200])[0]
    return pd.DataFrame({"x": x, "step": np.arange(N), "settling": settling})


@pytest.mark.parametrize("aim", [{"half_width": {"x": 0.2}}, {"threshold": {"x": 0.5}}], ids=str)
def test_a_drifting_metric_without_an_aim_changes_nothing(series, aim):
    run = su.sample_until(means("x", "step"), series, serial=True, **aim)
    beside_another = su.sample_until(means("x", "settling"), series, serial=True, **aim)
    assert run.converged
    assert run.n == beside_another.n
    assert run.interval[0][0] == beside_another.interval[0][0]
    assert warning(run, "drift").startswith("for mean of step: ")
    assert beside_another.estimate[1] == approx(series["settling"][beside_another.n_warmup : run.n].mean())


def test_each_series_of_a_fixed_sample_has_its_own_interval(series):
    fit = su.estimate(means(*series), series, serial=True, joint="none")
    alone = [su.estimate("mean", series[name], serial=True).interval for name in series]
    assert np.transpose(fit.interval) == approx(np.array(alone))
    assert np.diag(fit.covariance) == approx(fit.std_error**2)


def test_chains_that_disagree_on_one_metric_leave_the_other_alone(rng):
    chains = rng.normal(size=(4, 500, 2))
    chains[0, :, 1] += 3
    fit = su.estimate(means(0, 1), list(chains), serial=True, cluster=True)
    alone = su.estimate("mean", chains[:, :, 0], serial=True, cluster=True)
    assert np.transpose(fit.interval)[0] == approx(alone.interval)
    assert warning(fit, "chains_disagree").startswith("for mean of column 1: ")


@pytest.mark.parametrize(
    "options",
    [
        {"half_width": {"accuracy": 0.05}},
        {"threshold": {"accuracy": 0.8}},
        {"half_width": {"accuracy": 1e-9}, "population_size": 3000},
    ],
    ids=str,
)
def test_an_undefined_metric_without_an_aim_is_the_only_one_missing(rng, options):
    rows = pd.DataFrame({"t": (rng.random(3000) < 0.1) * 1, "p": 0})
    run = su.sample_until(["accuracy", "precision"], rows, **options)
    assert run.converged
    assert run.estimate == approx([1 - rows["t"][: run.n].mean(), np.nan], nan_ok=True)
    assert (run.interval[0][1], run.interval[1][1]) == (0, 1)
    assert "precision is not defined" in warning(run, "undefined")


@pytest.mark.parametrize("key", ["half_width", "threshold"])
def test_an_undefined_metric_with_an_aim_is_given_up(rng, key):
    rows = pd.DataFrame({"x": rng.normal(size=N), "zero": 0})
    listed = [*means("x"), su.kernels.cv(columns="zero")]
    run = su.sample_until(listed, rows, **{key: {"x": 0.2, "zero": 0.1}}, joint="intervals")
    assert (run.reason, np.isnan(run.estimate).tolist()) == ("constant", [False, True])
    assert "cv of zero is not defined" in run.message


@pytest.mark.parametrize("key", ["half_width", "threshold"])
def test_samples_without_an_aim_cost_little_and_may_run_out(rng, key):
    listed = [su.kernels.mean(samples=k) for k in range(3)]
    samples = [rng.normal(size=n) for n in (N, N, 15)]
    run = su.sample_until(listed, *samples, **{key: {"sample 0": 0.05}})
    assert run.converged
    assert run.sizes[1] < run.sizes[0] / 5
    assert run.estimate == approx([x[:n].mean() for x, n in zip(samples, run.sizes, strict=True)])


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"paired": True},
        {"serial": True},
        {"population_size": 600},
        {"cluster": True},
        {"cluster": "shared"},
    ],
    ids=str,
)
def test_each_statistic_reads_its_own_samples_and_columns(rng, design):
    shape = (600, 2, 2) if "cluster" in design else (600, 2)
    samples = [rng.normal([k, 10 * k], size=shape) for k in (1, 2, 3)]
    listed = [
        su.kernels.mean_difference(samples=(2, 0), columns=1),
        su.kernels.mean(samples=1, columns=0),
        *(su.kernels.covariance(samples=k) for k in range(3)),
    ]
    sources = [list(x) for x in samples] if "cluster" in design else samples
    run = su.sample_until(listed, *sources, half_width=0.3, joint="intervals", **design)
    a, b, c = (x.reshape(-1, 2)[:n] for x, n in zip(samples, run.sizes, strict=True))
    assert run.converged
    covariances = [np.cov(x.T)[0, 1] for x in (a, b, c)]
    assert run.estimate == approx([c[:, 1].mean() - a[:, 1].mean(), b[:, 0].mean(), *covariances])


def test_a_warning_of_order_names_its_metric(series):
    rows = series.assign(x=np.random.default_rng(0).normal(size=N))
    run = su.sample_until(means("x", "step"), rows, half_width={"x": 0.2})
    assert warning(run, "not_independent").startswith("for mean of step: ")


def test_a_gate_says_that_it_missed_only_a_precision(series):
    aims = {"threshold": {"step": -1000}, "half_width": {"x": 0.01}}
    run = su.sample_until(means("x", "step"), series, **aims, max_n=500)
    assert run.message == "max_n came before the precision was reached"


def test_a_study_counts_the_verdicts_of_each_metric(rng):
    pilot = pd.DataFrame(rng.normal(size=(200, 2)), columns=["a", "b"])
    study = su.simulate(means("a", "b"), pilot, threshold={"a": -5, "b": 5}, replications=4, rng=0)
    assert (study.verdict_rates["a"]["above"], study.verdict_rates["b"]["below"]) == (1, 1)
    assert "verdicts on b" in repr(study)


def test_a_region_needs_every_target(series):
    with pytest.raises(ValueError, match="needs a target for each"):
        su.sample_until(means("x", "step"), series, half_width={"x": 0.2}, joint="region")


def test_a_threshold_beyond_the_axis_is_an_arrow(series):
    run = su.sample_until(means("x", "step"), series, threshold={"x": 1e4, "step": -1e4})
    assert {"<", ">"} <= {line.get_marker() for line in run.plot().lines}
    pyplot.close("all")


def test_the_shell_uses_the_files_own_names(cli, rng, tmp_path):
    frame = pd.DataFrame({"wait": rng.exponential(size=2500), "zero": 0, "ok": ["y", "n"] * 1250})
    frame.to_csv(path := tmp_path / "days.csv", index=False)
    both = ["mean", path, "--columns", "wait,zero"]
    for words in (["until", *both, "--half-width", "wait=1,zero=1"], ["estimate", *both, "--by", "ok"]):
        shown = cli(*words)
        assert " zero  " in shown.out
        assert "columns=" not in shown.out + shown.err
    assert cli("until", "mean", path, "--columns", "wait", "--half-width", "wait=1", "--json").json[
        "converged"
    ]
    assert "90:110" in cli("until", *both, "--threshold", "wait=1,zero=90,110").err


def test_a_shared_level_is_rounded_in_a_warning(rng):
    tails, rows = [su.kernels.quantile(0.99, columns=j) for j in range(10)], rng.normal(size=(60, 10))
    fit = su.estimate(tails, rows, joint="intervals")
    run = su.sample_until(tails, rows, half_width=0.1, joint="intervals")
    for result in (fit, run):
        assert any("reaches 99.49% with" in one for one in result.warnings)
