"""Calls whose results, pickles and state files are recorded from d3a1611. They use public names only."""

import numpy as np
import pandas as pd
import released_cases
from laws import in_clusters, rows, survival, two_columns

import sequstat as su

K = su.kernels
N = 3000
X, Y, Z = rows("exponential", 1, N), rows("normal", 2, N), rows("lognormal", 3, N)
XY = two_columns("exponential", 4, N)
PASSED, PASSED_TOO = (X < 1.5).astype(float), (X + Y / 4 < 2).astype(float)
CHAIN, OTHER_CHAIN = rows("warm_up", 5, N), rows("ar_0.6", 6, N)
GAPS = np.where(Y > 3.5, np.nan, X)
GROUPED, LABELS = in_clusters("normal", 7, 600)
MIXED = np.random.RandomState(8).permutation(LABELS)
FRAME = pd.DataFrame({"wait": X, "cost": Y})


@su.function_of(K.quantile(0.9, samples=0), K.quantile(0.9, samples=1))
def tail_ratio(new, old):
    return new / old


@su.function_of(K.proportion(samples=0), K.proportion(samples=1))
def odds_ratio(p, q):
    return p * (1 - q) / (q * (1 - p))


#: Each name has a statistic and its samples.
STATISTICS = {
    **{name: (name, [X]) for name in ("mean", "sd", "cv", "gini_index", "median", "hodges_lehmann", "p90")},
    **{name: (name, [XY]) for name in ("pearson", "spearman", "slope", "theil_sen")},
    **{name: (name, [XY.round()]) for name in ("kendall_b", "somers_d", "goodman_kruskal_gamma")},
    **{name: (name, [X, Y]) for name in ("mean_difference", "mean_ratio", "auc", "cohens_d")},
    "shift": ("hodges_lehmann", [X, Y]),
    "c_index": ("c_index", [survival(9, N)]),
    "proportion": ("proportion", [PASSED]),
    "difference_of_rates": ("mean_difference", [PASSED, PASSED_TOO]),
    "ratio_of_rates": ("mean_ratio", [PASSED, PASSED_TOO]),
    "odds_ratio": (odds_ratio, [PASSED, PASSED_TOO]),
    "tail_ratio": (tail_ratio, [X, Z]),
    "quantiles": (["median", "p90", "mean"], [X]),
    "own_kernel": (released_cases.spread, [X[:300]]),
}

#: Each name has the design's keywords for samples of n rows.
DESIGNS = {
    "independent": lambda n: {},
    "serial": lambda n: {"serial": True},
    "clustered": lambda n: {"cluster": np.arange(n) // 3},
    "finite": lambda n: {"population_size": n + 30},
    "paired": lambda n: {"paired": True},
    "paired_serial": lambda n: {"paired": True, "serial": True},
    "paired_clustered": lambda n: {"paired": True, "cluster": np.arange(n) // 3},
    "paired_finite": lambda n: {"paired": True, "population_size": n + 30},
}


def _estimate(name, design="independent", n=60, **options):
    statistic, samples = STATISTICS[name]
    return su.estimate(statistic, *(one[:n] for one in samples), **DESIGNS[design](n), **options)


def _run(name, design):
    statistic, samples = STATISTICS[name]
    n = min(len(samples[0]), 900)
    samples = [one[:n] for one in samples]
    return su.sample_until(statistic, *samples, relative_half_width=0.15, **DESIGNS[design](n))


def metrics(item):
    return {"wait": X[item], "cost": Y[item], "note": f"item {item}"}


def score(seed):
    return seed % 101 / 10


def other_score(seed):
    return seed % 101 / 10 + seed % 7


def attempts(item):
    return X[3 * item : 3 * item + 1 + item % 3] + Y[item]


def sometimes_missing(seed):
    return None if seed % 9 == 0 else seed % 53


def _split(values, size):
    return np.split(values, len(values) // size)


#: Each name has a statistic, its sources and the options. Their state files are recorded too.
SAVED_RUNS = {
    "serial": ("mean", [CHAIN], {"serial": True, "half_width": 0.2}),
    "serial_two": ("auc", [CHAIN, OTHER_CHAIN], {"serial": True, "half_width": 0.06}),
    "serial_blocks": ("mean", [CHAIN], {"serial": True, "block_means": 3, "half_width": 0.2}),
    "labelled": ("mean", [GROUPED], {"cluster": LABELS, "half_width": 0.1}),
    "labels_mixed": ("median", [GROUPED], {"cluster": MIXED, "half_width": 0.12}),
    "listed": ("auc", [_split(X, 3), _split(Y, 5)], {"cluster": True, "half_width": 0.025}),
    "shared": ("mean_difference", [_split(X, 3), _split(Y, 3)], {"cluster": "shared", "half_width": 0.15}),
    "clusters_with_gaps": (
        "mean",
        [GAPS],
        {"cluster": np.arange(N) // 4, "nan_policy": "omit", "half_width": 0.1},
    ),
    "finite": ("proportion", [PASSED[:500]], {"population_size": 500, "half_width": 0.03}),
    "census": ("gini", [GAPS[:200]], {"population_size": 200, "nan_policy": "omit", "half_width": 1e-4}),
    "two_lists": ("auc", [X[:300], Y[:400]], {"population_size": (300, 400), "half_width": 0.02}),
    "differences": ("median", [X, Y], {"paired": True, "half_width": 0.2}),
    "pairs_with_gaps": ("mean_ratio", [GAPS, Y], {"paired": True, "nan_policy": "omit", "half_width": 0.07}),
    "paired_serial": ("mean", [CHAIN, OTHER_CHAIN], {"paired": True, "serial": True, "half_width": 0.3}),
    "paired_clustered": ("auc", [X, Y], {"paired": True, "cluster": np.arange(N) // 2, "half_width": 0.04}),
    "above": ("mean", [X], {"threshold": 0.8}),
    "within": ("mean_ratio", [X, X + Y / 50], {"paired": True, "threshold": (0.95, 0.975)}),
    "undecided": ("auc", [X, X[::-1]], {"threshold": 0.5, "half_width": 0.05}),
    "anytime_verdict": ("p90", [X], {"threshold": 3.2, "rule": "anytime(tuned_n=100)"}),
    "targets": (
        [K.mean(columns="wait"), K.sd(columns="cost")],
        [FRAME],
        {"half_width": {"wait": 0.15, "cost": 0.1}},
    ),
    "durations": ("p95", [pd.Series(pd.to_timedelta(X, "ms"))], {"relative_half_width": 0.2}),
    "seeds": ("mean", [su.source(score, rng=1)], {"half_width": 0.4}),
    "seeds_in_pairs": (
        "mean_difference",
        [su.source(score, rng=2), su.source(other_score)],
        {"paired": True, "half_width": 0.3},
    ),
    "seeds_apart": ("auc", [su.source(score, rng=3), su.source(other_score, rng=3)], {"half_width": 0.07}),
    "items": ("mean", [su.source(metrics, range(400), rng=4)], {"population_size": 400, "half_width": 0.12}),
    "items_run_out": ("median", [su.source(float, X[:120], rng=5)], {"half_width": 0.01}),
    "attempts": ("mean", [su.source(attempts, range(900), rng=6)], {"cluster": True, "half_width": 0.25}),
    "missing_results": (
        "mean",
        [su.source(sometimes_missing, rng=7)],
        {"nan_policy": "omit", "half_width": 3},
    ),
}
#: The `max_n` at which an unfinished run is saved.
PAUSE = 60


def saved_run(name, **more):
    statistic, sources, options = SAVED_RUNS[name]
    return su.sample_until(statistic, *sources, **options, **more)


def _has_pairs(name):
    return len(STATISTICS[name][1]) == 2


_PAIRS = [
    (name, design) for name in STATISTICS for design in DESIGNS if _has_pairs(name) or "paired" not in design
]

RESULTS = {
    **{f"estimate_{n}_{d}": lambda n=n, d=d: _estimate(n, d) for n, d in _PAIRS},
    **{f"run_{n}_{d}": lambda n=n, d=d: _run(n, d) for n, d in _PAIRS},
    **{
        f"{method}_{name}": lambda name=name, method=method: _estimate(name, method=method)
        for method, names in {
            "asymptotic": ("mean", "p90", "slope", "shift", "quantiles"),
            "exact": ("proportion", "p90", "median", "shift", "theil_sen"),
            "robust": ("median", "hodges_lehmann", "shift", "theil_sen"),
        }.items()
        for name in names
    },
    **{
        f"{side}_{name}": lambda name=name, side=side: _estimate(name, alternative=side, confidence_level=0.9)
        for side in ("greater", "less")
        for name in ("mean", "proportion", "difference_of_rates", "p90", "tail_ratio", "shift")
    },
    "asymptotic_clustered_shift": lambda: _estimate("shift", "clustered", method="asymptotic"),
    "incomplete": lambda: _estimate("auc", n_terms=500, rng=1),
    "incomplete_clustered": lambda: _estimate("gini_index", "clustered", n_terms=500, rng=1),
    "von_mises_quantile": lambda: _estimate("p90", von_mises=True),
    "differences_of_passes": lambda: su.estimate("mean", PASSED[:50], PASSED_TOO[:50], paired=True),
    "differences_asymptotic": lambda: su.estimate("auc", X[:9] + 9, Y[:9], paired=True, method="asymptotic"),
    "whole_list": lambda: su.estimate("sd", GAPS[:80], population_size=80, nan_policy="omit"),
    "mixed_labels": lambda: su.estimate("mean", GROUPED[:200], cluster=MIXED[:200]),
    "separate_labels": lambda: su.estimate("auc", X[:30], Y[:40], cluster=[LABELS[:30], LABELS[100:140]]),
    "too_few_for_a_tail": lambda: su.estimate("p99", X[:50]),
    "all_alike": lambda: su.estimate("kendall", X[:20], X[:20]),
    "region": lambda: _estimate("quantiles").confidence_region(0.9),
    "plan": lambda: su.simulate("mean", X[:80], half_width=0.25, replications=20, rng=1),
    "plan_of_a_quantile": lambda: su.simulate("p90", X[:200], half_width=0.9, replications=20, rng=1),
    "plan_of_pairs": lambda: su.simulate(
        "mean", X[:80], Y[:80], paired=True, half_width=0.3, replications=9, rng=1
    ),
    "plan_of_clusters": lambda: su.simulate(
        "mean", GROUPED[:200], cluster=LABELS[:200], half_width=0.3, replications=9, rng=1
    ),
    "plan_of_a_series": lambda: su.simulate(
        "mean", CHAIN[:600], serial=True, half_width=0.4, replications=9, rng=1
    ),
    "plan_of_a_list": lambda: su.simulate(
        "mean", X[:99], population_size=300, half_width=0.2, replications=9, rng=1
    ),
    "study_of_verdicts": lambda: su.simulate("mean", X[:99], threshold=0.5, replications=9, rng=1),
}


def _monitor(statistic, *batches, **options):
    return su.Monitor(statistic, **options).update(*batches)


#: Unfinished monitors to pickle, each of which holds a statistic that was given as an object.
MONITORS = {
    "serial": lambda: _monitor(K.quantile(0.9), CHAIN[:200], serial=True, half_width=0.1),
    "clustered": lambda: _monitor(K.slope, _split(XY[:200], 2), cluster=True, half_width=0.01),
    "verdict": lambda: _monitor(K.mean_ratio(), X[:90], X[:90][::-1], paired=True, threshold=(0.99, 1.01)),
    "finite": lambda: _monitor(K.proportion(), PASSED[:90], population_size=400, half_width=0.01),
}

#: Each name has a statistic to pickle, and samples on which it must give what it gave.
KERNELS = {
    **{
        name: (statistic if not isinstance(statistic, str) else getattr(K, statistic)(), samples)
        for name, (statistic, samples) in (released_cases.STATISTICS | STATISTICS).items()
        if isinstance(statistic, su.Kernel) or statistic in K.__all__
    },
    "factory": (K.gini, [X]),
    "quantile": (K.quantile(0.8, columns=1), [XY]),
    "fisher_lee": released_cases.STATISTICS["fisher_lee"],
}


def of_kernel(statistic, name):
    return su.estimate(statistic, *(one[:40] for one in KERNELS[name][1]))


def contents(result):
    """All that a result holds, as JSON values."""
    found = released_cases.contents(result)
    if getattr(result, "observations", None) is not None:
        found["observations"] = result.observations.tail(3).to_json()
        found["n_observations"] = len(result.observations)
    return found
