"""Every statistic under every design, by every door."""

import pickle

import numpy as np
import pytest
from pytest import approx
from strategies import samples_for

import sequstat as su
from sequstat._catalog.names import all_names
from sequstat._catalog.statistics import make_statistic

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
N, SIZE = 360, 4
K = su.kernels
#: name: the statistic, and a built-in one that takes the same data
OTHERS = {
    "own kernel": (su.kernel(lambda a, b: abs(a - b) ** 1.5), "gini"),
    "own function": (su.function_of(K.mean(samples=0), K.variance(samples=1))(lambda m, v: m / v), "auc"),
    "list": (["mean_difference", "auc"], "auc"),
}
DESIGNS = {
    "serial": {"serial": True},
    "clusters": {"cluster": True},
    "shared clusters": {"cluster": "shared"},
    "finite": {"population_size": N},
    "paired": {"paired": True},
    "paired, serial": {"paired": True, "serial": True},
    "paired, clusters": {"paired": True, "cluster": True},
    "paired, finite": {"paired": True, "population_size": N},
}


def cases():
    for name, (statistic, like) in ({name: (name, name) for name in all_names()} | OTHERS).items():
        is_wide = (make_statistic(like).layout.row_width(0) or 1) > 1
        for label, design in DESIGNS.items():
            if not (is_wide and "paired" in design):  # which is refused; see test_designs.py
                yield pytest.param(statistic, like, design, id=f"{name}-{label}")


def given(like, design, rng):
    samples = samples_for(like, rng, N)
    if "paired" in design and len(samples) == 1:  # so that the differences suit the statistic
        second = rng.integers(0, 5, (N, 1)).astype(float)
        samples = [samples[0] + second, second]
    return [np.split(rows, N // SIZE) for rows in samples] if "cluster" in design else samples


def first(data, sizes, design):
    return [rows[: n // SIZE if "cluster" in design else n] for rows, n in zip(data, sizes, strict=True)]


@pytest.mark.parametrize(("statistic", "like", "design"), list(cases()))
def test_a_design_changes_the_error_alone_and_all_doors_agree(statistic, like, design, rng, tmp_path):
    data = given(like, design, rng)
    options = {"half_width": 1e-9, "max_n": 70 if "cluster" in design else 300, **design}
    run = su.sample_until(statistic, *data, **options)
    used = first(data, run.sizes, design)
    fit = su.estimate(statistic, *used, **design)
    assert (fit.n, fit.n_warmup, fit.n_clusters) == (run.n, run.n_warmup, run.n_clusters)
    assert run.estimate == approx(fit.estimate)
    assert fit.design == run.design
    assert fit.design != "independent"
    assert np.all(fit.interval[0] <= fit.estimate)
    assert np.all(fit.estimate <= fit.interval[1])
    assert fit.design in str(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit

    if not fit.n_warmup:  # the rows are in truth independent, so the design should find about as much
        rows = [np.concatenate(one) for one in used] if "cluster" in design else used
        plain = su.estimate(
            statistic, *rows, paired="paired" in design and 1 in make_statistic(like).sample_counts
        )
        assert fit.estimate == approx(plain.estimate)
        assert "population_size" in design or 0.3 < fit.effective_n / plain.effective_n < 3

    live = su.sample_until(statistic, *map(iter, data), **options)
    su.Monitor(statistic, **options).update(*(rows[:37] for rows in data)).save(tmp_path / "run")
    resumed = su.Monitor.load(tmp_path / "run", statistic=statistic).update(*(rows[37:] for rows in data))
    assert live == run == resumed.result()


@pytest.mark.parametrize(
    ("statistic", "like", "design"), [case for case in cases() if "population_size" in case.values[2]]
)
def test_a_whole_list_gives_its_own_value(statistic, like, design, rng):
    data = given(like, design, rng)
    fit = su.estimate(statistic, *data, **design)
    run = su.sample_until(statistic, *data, half_width=1e-9, min_n=sum(fit.sizes), **design)
    assert run.converged
    assert run.sizes == fit.sizes
    for result in (fit, run):
        assert np.array_equal(result.interval, [result.estimate] * 2)
        assert "degenerate" not in str(result)
