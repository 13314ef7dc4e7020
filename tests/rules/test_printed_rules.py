"""Each rule from a paper stops at the same size as a naive loop."""

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from strategies import seeds

import sequstat as su
from sequstat._rules.printed import sproule_kendall

pytestmark = [
    pytest.mark.usefixtures("both_ways"),
    pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning"),
]
ONE_SAMPLE = ["mean", "variance", "covariance", "gini", "kendall", "concordance", "signed_rank"]
few = settings(max_examples=15)


def data(name, seed, n=500, rounded=False):
    rng = np.random.default_rng(seed)
    x = rng.exponential(size=(n, 2)) @ [[1, 1], [0, 1]] - 0.5
    x = np.round(x) if rounded else x
    return x if name in ("covariance", "kendall", "concordance") else x[:, 0]


def both_sources(statistic, samples, **options):
    """Return the run on stored data, after checking that a live run is the same and wastes no rows."""
    stored, items = su.sample_until(statistic, *samples, **options), [iter(x) for x in samples]
    live = su.sample_until(statistic, *items, **options)
    assert live == stored
    assert live.trace.equals(stored.trace)
    assert [len(list(rest)) for rest in items] == [
        len(x) - n for x, n in zip(samples, stored.sizes, strict=True)
    ]
    return stored


def assert_stops_at(run, n):
    """An n of None means that the rows run out before the rule is met."""
    if n is None:
        assert run.reason == "exhausted"
    else:
        assert run.converged
        assert run.n == n


@few
@pytest.mark.parametrize("name", ONE_SAMPLE)
@given(
    seed=seeds,
    d=st.floats(0.05, 0.6),
    rounded=st.booleans(),
    relative=st.booleans(),
    gamma=st.sampled_from([0.5, 1, 2]),
)
def test_sproule(name, seed, d, rounded, relative, gamma):
    x, width = data(name, seed, rounded=rounded), {"relative_half_width" if relative else "half_width": d}
    run = both_sources(name, [x], rule=su.rules.Sproule(gamma=gamma), **width)
    assert_stops_at(run, naive.sproule(name, x, d, gamma, relative=relative))


@pytest.mark.parametrize("name", ["mean", "variance", "kendall"])
@pytest.mark.parametrize(
    ("a", "twin"),
    [
        ("t", lambda k: stats.t.ppf(0.975, k - 1)),
        (lambda k: 2 + (k % 7) / 3, lambda k: 2 + (k % 7) / 3),
        ([9] * 60 + [1.5], lambda k: 9 if k <= 60 else 1.5),
    ],
)
def test_sproule_with_other_critical_values(name, a, twin):
    x = data(name, 1, 2000)
    run = both_sources(name, [x], half_width=0.2, rule=su.rules.Sproule(a=a), min_n=20)
    assert run.n == naive.sproule(name, x, 0.2, a=twin, min_n=20)


@pytest.mark.parametrize("name", ["mean", "variance", "covariance"])
def test_sproules_trace_holds_the_true_half_widths(name):
    x = data(name, 2, 3000)
    trace = su.sample_until(name, 1e6 + x, half_width=1e-3, rule="sproule").trace.set_index("n")
    fits = {k: stats.norm.ppf(0.975) * np.sqrt((s2 + 1 / k) / k) for k, _, s2 in naive.prefix_fits(name, x)}
    assert len(trace) > 300  # The next assertion would also pass on a nearly empty trace.
    assert trace["half_width"].tolist() == approx([fits[k] for k in trace.index], rel=1e-6)


@settings(max_examples=8)
@given(
    seed=seeds,
    name=st.sampled_from(["kendall", "concordance"]),
    rounded=st.booleans(),
    relative=st.booleans(),
)
def test_sproule_with_the_grid_bound(seed, name, rounded, relative):
    x, d = (
        data(name, seed, 1500, rounded),
        0.03 * (1 + relative) / (1 + (name == "concordance") * (1 + relative)),
    )
    x[700:, 1] = x[700:, 0]  # From this row on the variance falls, and the bound must keep up with it.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sproule_kendall, "_GRID_FROM", 30)
        run = both_sources(
            name, [x], rule="sproule", **{"relative_half_width" if relative else "half_width": d}
        )
    assert_stops_at(run, naive.sproule(name, x, d, relative=relative))


def test_sproule_with_a_users_kernel():
    x = data("gini", 3)
    run = both_sources(su.kernel(lambda a, b: abs(a - b), compile=False), [x], half_width=0.2, rule="sproule")
    assert run.n == naive.sproule("gini", x, 0.2)


@few
@pytest.mark.parametrize("name", ["auc", "mean_difference"])
@given(
    seed=seeds,
    d=st.floats(0.08, 0.2),
    n0=st.integers(5, 12),
    stages=st.sampled_from([(1, lambda k: 1), (7, lambda k: 7), (lambda k: k, lambda k: k)]),
    cost=st.sampled_from([1, 5]),
    rounded=st.booleans(),
)
def test_williams_sen(name, seed, d, n0, stages, cost, rounded):
    x, y = np.random.default_rng(seed).normal([[0.1], [0]], [[0.2], [0.5]], (2, 1000))
    x, y = (np.round(x, 1), np.round(y, 1)) if rounded else (x, y)
    option, size_of_stage = stages
    rule = su.rules.WilliamsSen(n0=n0, stages=option)
    run = both_sources(name, [x, y], half_width=d, rule=rule, costs=(cost, 1))
    assert run.sizes == naive.williams_sen(name, x, y, d, n0, size_of_stage, (cost, 1))


@pytest.mark.parametrize("name", ["auc", "mean_difference"])
@pytest.mark.parametrize(
    "options",
    [
        {"half_width": 0.06},
        {"half_width": 0.03},
        {"relative_half_width": 0.1, "max_n": 150},
        {"half_width": 0.1, "allocation": (1, 2), "min_n": 99},
    ],
)
def test_williams_sens_skim_equals_its_full_looks(name, options, rng):
    x, y = rng.normal(0.2, 0.3, 150), rng.normal(0, 0.3, 900)
    unskimmed = su.sample_until(name, x, y, rule=su.rules.WilliamsSen(stages=lambda k: 1), **options)
    assert both_sources(name, [x, y], rule="williams-sen", **options) == unskimmed


def test_williams_sen_for_two_statistics(rng):
    x, y, d = rng.normal(0.3, 0.3, 500), rng.normal(0, 0.6, 500), 0.2
    grid, sizes = np.linspace(0, 1, 100_001)[1:-1, None, None], (6, 6)
    while True:
        h = np.array(
            [naive.pair_matrix(name, x[: sizes[0]], y[: sizes[1]]) for name in ("mean_difference", "auc")]
        )
        a, b = np.cov(h.mean(axis=2)), np.cov(h.mean(axis=1))
        if stats.chi2.ppf(0.95, 2) * np.linalg.eigvalsh(a / sizes[0] + b / sizes[1])[-1] <= d * d:
            break
        share, total = (
            grid[np.linalg.eigvalsh(a / grid + b / (1 - grid))[:, -1].argmin()].item(),
            sum(sizes) + 9,
        )
        first = min(max(int(total * share), sizes[0]), total - sizes[1])
        sizes = first, total - first
    run = both_sources(
        ["mean_difference", "auc"], [x, y], half_width=d, rule=su.rules.WilliamsSen(n0=6, stages=9)
    )
    assert run.sizes == sizes
    assert run.region.semi_axes[0] <= d


@few
@pytest.mark.parametrize(("n0", "first_look"), [(None, 3), (20, 20)])
@given(seed=seeds, d=st.floats(0.1, 0.6), rounded=st.booleans())
def test_srivastava_sen(n0, first_look, seed, d, rounded):
    x = data("mean", seed, rounded=rounded)
    run = both_sources("hodges_lehmann", [x], half_width=d, rule=su.rules.SrivastavaSen(n0=n0))
    assert run.n == naive.srivastava_sen(x, d, first_look)
    assert run.estimate == approx(np.median(naive.pool(x[: run.n])))
    assert run.interval == (run.estimate - d, run.estimate + d)


@few
@pytest.mark.parametrize("name", ["hodges_lehmann", "median"])
@given(seed=seeds, d=st.floats(0.2, 0.6))
def test_geertsema(name, seed, d):
    x = data("mean", seed)
    run = both_sources(name, [x], half_width=d, rule="geertsema")
    n, interval = naive.geertsema(x, d, name == "median")
    assert run.n == n
    assert run.interval == interval
