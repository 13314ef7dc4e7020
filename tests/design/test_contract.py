"""Every statistic works under every design, and `estimate`, `sample_until` and `Monitor` agree."""

import pickle

import naive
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
RANKS = ("hodges_lehmann", "median", "theil_sen")
#: Each entry has a statistic, and the name of a built-in one that takes the same data.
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
    "finite clusters": {"cluster": True, "population_size": N // SIZE},
    "paired": {"paired": True},
    "paired, serial": {"paired": True, "serial": True},
    "paired, clusters": {"paired": True, "cluster": True},
    "paired, finite": {"paired": True, "population_size": N},
    "paired, finite clusters": {"paired": True, "cluster": True, "population_size": N // SIZE},
}


def cases():
    for name, (statistic, like) in ({name: (name, name) for name in all_names()} | OTHERS).items():
        is_wide = (make_statistic(like).layout.row_width(0) or 1) > 1
        for label, design in DESIGNS.items():
            # A statistic of several columns refuses pairs, as test_designs.py checks.
            if not (is_wide and "paired" in design):
                yield pytest.param(statistic, like, design, id=f"{name}-{label}")


def given(like, design, rng, n=N):
    samples = samples_for(like, rng, n)
    # The differences of these pairs are valid data for the statistic.
    if "paired" in design and len(samples) == 1:
        second = rng.integers(0, 5, (n, 1)).astype(float)
        samples = [samples[0] + second, second]
    return [np.split(rows, n // SIZE) for rows in samples] if "cluster" in design else samples


def first(data, sizes, design):
    return [rows[: n // SIZE if "cluster" in design else n] for rows, n in zip(data, sizes, strict=True)]


def without_design(statistic, like, data, design):
    """Estimate from the same rows as if they were independent. One-sample statistics keep the differences."""
    rows = [np.concatenate(one) for one in data] if "cluster" in design else data
    return su.estimate(
        statistic, *rows, paired="paired" in design and 1 in make_statistic(like).sample_counts
    )


def effective_n_by_definition(components, design):
    """Return the number of rows, times the variance for independent rows, over that under the design."""
    streams = [w - w.mean() for w in components]
    n, independent = sum(map(len, streams)), sum(w.var(ddof=1) / len(w) for w in streams)
    if "paired" in design or design.get("cluster") == "shared":
        streams = [sum(streams)]
    if "cluster" in design:
        unread = [1 - len(w) / SIZE / design.get("population_size", np.inf) for w in streams]
        each = zip(streams, np.sqrt(unread), strict=True)
        sums = np.concatenate([w.reshape(-1, SIZE).sum(axis=1) / len(w) * factor for w, factor in each])
        variance = len(sums) / (len(sums) - 1) * (sums @ sums)
    elif "serial" in design:
        variance = sum(naive.long_run_variance(w) / len(w) for w in streams)
    else:
        population = design.get("population_size", np.inf)
        variance = sum(w.var(ddof=1) / len(w) * (1 - len(w) / population) for w in streams)
    return n * independent / variance


def components_of_each_statistic(fit):
    """Yield, for each statistic of the fit, its W-statistics in each sample."""
    samples = fit.w_statistics if isinstance(fit.w_statistics, tuple) else [fit.w_statistics]
    return zip(*(w.reshape(len(w), -1).T for w in samples), strict=True)


@pytest.mark.parametrize(("statistic", "like", "design"), list(cases()))
def test_a_design_changes_the_error_alone_and_all_interfaces_agree(statistic, like, design, rng, tmp_path):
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

    if not fit.n_warmup:  # Dropping a warm-up would change the rows, and so the estimate.
        plain = without_design(statistic, like, used, design)
        assert fit.estimate == approx(plain.estimate)
        if like not in RANKS:  # Rank estimates show no components; the next test checks them.
            each = [effective_n_by_definition(w, design) for w in components_of_each_statistic(plain)]
            assert fit.effective_n == approx(min(each))

    live = su.sample_until(statistic, *map(iter, data), **options)
    su.Monitor(statistic, **options).update(*(rows[:37] for rows in data)).save(tmp_path / "run")
    resumed = su.Monitor.load(tmp_path / "run", statistic=statistic).update(*(rows[37:] for rows in data))
    assert live == run == resumed.result()


@pytest.mark.parametrize(
    ("statistic", "like", "design"), [case for case in cases() if case.values[1] in RANKS]
)
def test_a_design_finds_independent_rows_worth_their_number(statistic, like, design, rng):
    n, worth = 8000, 1
    if "cluster" in design:
        error = np.sqrt(2 / (n // SIZE))  # This is the relative error of a variance of the clusters' sums.
    elif "serial" in design:
        error = np.sqrt(2 * 11 / n)  # This is Bartlett's error for a sum over the lags from −5 to 5.
    else:
        error = np.sqrt(1 / n)  # This is the error of the correlation within pairs.
    if "population_size" in design:  # Reading half of a list halves the variance.
        design, worth = design | {"population_size": 2 * n // (SIZE if "cluster" in design else 1)}, 2
    data = given(like, design, rng, n)
    fit, plain = su.estimate(statistic, *data, **design), without_design(statistic, like, data, design)
    assert fit.effective_n == approx(worth * plain.effective_n, rel=4 * error)


@pytest.mark.parametrize(
    ("statistic", "like", "design"), [case for case in cases() if "population_size" in case.values[2]]
)
def test_a_whole_list_gives_its_own_value(statistic, like, design, rng):
    data = given(like, design, rng)
    fit = su.estimate(statistic, *data, **design)
    run = su.sample_until(statistic, *data, half_width=1e-9, min_n=fit.n_clusters or fit.n, **design)
    assert run.converged
    assert run.sizes == fit.sizes
    for result in (fit, run):
        assert np.array_equal(result.interval, [result.estimate] * 2)
        assert "degenerate" not in str(result)


@pytest.mark.parametrize("name", all_names())
def test_an_interval_narrows_when_most_of_a_list_is_read(name, rng):
    """A statistic's own interval that ignored the design would stay as wide as on an endless population."""
    samples = samples_for(name, rng, N)
    finite, endless = (su.estimate(name, *samples, population_size=size) for size in (N + N // 10, None))
    assert np.ptp(finite.interval) < np.ptp(endless.interval)


@pytest.mark.parametrize(
    ("statistic", "like", "design"), [case for case in cases() if "serial" in case.values[2]]
)
def test_several_series_need_no_order_among_them(statistic, like, design, rng):
    data, chain = given(like, design, rng), np.arange(N) % 3
    mixed = su.estimate(statistic, *data, cluster=chain, **design)
    listed = su.estimate(
        statistic, *([x[chain == j] for j in (2, 0, 1)] for x in data), cluster=True, **design
    )
    assert mixed.design.endswith("clustered, serial")
    assert mixed.estimate == approx(listed.estimate)
    assert mixed.effective_n == approx(listed.effective_n)
    assert np.all(mixed.interval[0] <= mixed.estimate)
    assert np.all(mixed.estimate <= mixed.interval[1])
    assert pickle.loads(pickle.dumps(mixed)) == mixed
