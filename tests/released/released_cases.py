"""Calls whose results, pickles and state files are recorded from a24c482. They use public names only."""

import contextlib
import json

import numpy as np
import scipy
from pytest import approx

import sequstat as su

#: The t quantiles of older SciPy have errors of about 1e-11, which an interval's end near 0 keeps in full.
_NEAR_ZERO = 1e-12 if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0" else 1e-10

# NumPy never changes the streams of RandomState, so these rows are the same everywhere.
_random = np.random.RandomState(1985)
X = _random.exponential(size=30_000)
Y = _random.normal(0.5, 2, size=30_000)
Z = _random.normal(size=30_000)
XY = np.column_stack([X, X + Y])
ANGLES = np.column_stack([X * 200, X * 200 + 30 * Y]) % 360
RARE = (Z > 1.9).astype(float)
GAPS = np.where(Z > 1.5, np.nan, X)
_vectors = _random.normal(size=(40, 2, 3))
DIRECTIONS = (_vectors / np.linalg.norm(_vectors, axis=2, keepdims=True)).reshape(40, 6)


@su.kernel(degree=3)
def spread(a, b, c):
    return max(a, b, c) - min(a, b, c)


@su.kernel(degree=(1, 1), bounds=(0, 1), compile=False)
def exceeds(a, b):
    return float(a > b + 0.5)


@su.function_of(su.kernels.mean(samples=0), su.kernels.variance(samples=1))
def mean_over_variance(mean, variance):
    return mean / variance


#: statistic, samples
STATISTICS = {
    **{name: (name, [X]) for name in ("mean", "variance", "gini", "gini_index", "cv", "median")},
    **{name: (name, [Y]) for name in ("signed_rank", "hodges_lehmann")},
    **{name: (name, [XY]) for name in ("covariance", "pearson", "kendall", "concordance", "product")},
    **{name: (name, [X, Y]) for name in ("mean_difference", "auc", "cohens_d")},
    "kendall_b": (su.kernels.kendall_b(), [XY.round()]),
    "shift": ("hodges_lehmann", [X, Y]),
    "circular_kendall": (su.kernels.circular_kendall(period=360), [ANGLES]),
    "fisher_lee": (su.kernels.fisher_lee(period="degrees"), [ANGLES]),
    "sines": (su.kernels.fisher_lee(period=360, normalization=0.5), [ANGLES]),
    "determinant": (su.kernels.determinant(), [DIRECTIONS]),
    "list": ([su.kernels.mean(columns=0), su.kernels.gini(columns=1), su.kernels.pearson], [XY]),
    "contrasts": ([su.kernels.mean_difference(samples=(k, 0)) for k in (1, 2)], [X, Y, Z]),
    "own_kernel": (spread, [X[:400]]),
    "own_python_kernel": (exceeds, [X, Y]),
    "own_function": (mean_over_variance, [X, Y]),
}
_WIDTHS = {"variance": 0.3, "list": 0.3, "contrasts": 0.3, "covariance": 0.3, "own_kernel": 0.2}

#: statistic, samples, options
RUNS = {
    **{name: (*case, {"half_width": _WIDTHS.get(name, 0.1)}) for name, case in STATISTICS.items()},
    "relative": ("gini", [X], {"relative_half_width": 0.1}),
    "rare": ("mean", [RARE], {"half_width": 0.02}),
    "separated": ("auc", [X + 100, Y], {"half_width": 0.02}),
    "constant": ("mean", [0 * X], {"half_width": 0.1}),
    "grid": ("median", [Y.round()], {"half_width": 0.4, "max_n": 900}),
    "blocks": ("mean", [X], {"half_width": 0.08, "block_means": 7, "min_n": 500}),
    "omitted": ("mean", [GAPS], {"half_width": 0.1, "nan_policy": "omit", "confidence_level": 0.9}),
    "costs": ("auc", [X, Y], {"half_width": 0.05, "costs": (1, 4)}),
    "allocation": ("hodges_lehmann", [X, Y], {"half_width": 0.3, "allocation": (1, 2)}),
    "one_runs_out": ("mean_difference", [X[:110], Y], {"half_width": 0.3}),
    "von_mises": ("gini", [X], {"half_width": 0.1, "von_mises": True}),
    "parameters": ("mean", [X], {"half_width": 0.1, "rule": su.rules.Calibrated(n0=20, caution=2, growth=2)}),
    "anytime": ("mean", [X], {"half_width": 0.15, "rule": su.rules.Anytime(tuned_n=200)}),
    "anytime_median": ("median", [X], {"half_width": 0.15, "rule": "anytime"}),
    "sproule_mean": ("mean", [X], {"half_width": 0.08, "rule": su.rules.Sproule}),
    "sproule_variance": ("variance", [X], {"relative_half_width": 0.2, "rule": "sproule"}),
    "sproule_gini": ("gini", [X], {"half_width": 0.1, "rule": su.rules.Sproule(gamma=0.5, a="t")}),
    "sproule_kendall": ("kendall", [XY], {"half_width": 0.015, "rule": "sproule"}),
    "sproule_pearson": ("pearson", [XY], {"half_width": 0.1, "rule": su.rules.Sproule(a=[9] * 20 + [2])}),
    "williams_sen_auc": ("auc", [X, Y], {"half_width": 0.05, "rule": "williams-sen"}),
    "williams_sen_means": ("mean_difference", [X, Y], {"half_width": 0.2, "rule": "williams-sen"}),
    "williams_sen_list": (
        *STATISTICS["contrasts"],
        {"half_width": 0.4, "rule": su.rules.WilliamsSen(n0=8, stages=[5, 20])},
    ),
    "srivastava_sen": ("hodges_lehmann", [Y], {"half_width": 0.25, "rule": su.rules.SrivastavaSen(n0=30)}),
    "geertsema": ("hodges_lehmann", [Y], {"half_width": 0.25, "rule": su.rules.Geertsema()}),
    "geertsema_median": ("median", [Y], {"half_width": 0.25, "rule": "geertsema"}),
}
#: The runs whose statistic must be given to `Monitor.load` again.
OWN_CODE = ("own_kernel", "own_python_kernel", "own_function")
#: The rows from each sample at which an unfinished run is saved.
PAUSE = 30
#: The interval that a24c482 gave by default.
NORMAL = {"method": "asymptotic"}


def _estimate(name, **options):
    statistic, samples = STATISTICS[name]
    is_rank = statistic in ("median", "hodges_lehmann")
    return su.estimate(statistic, *(rows[:40] for rows in samples), **options, **{} if is_rank else NORMAL)


def _run(name, **more):
    statistic, samples, options = RUNS[name]
    return su.sample_until(statistic, *samples, **options, **more)


RESULTS = {
    **{f"estimate_{name}": lambda name=name: _estimate(name) for name in STATISTICS},
    "estimate_von_mises": lambda: _estimate("variance", von_mises=True),
    "estimate_incomplete": lambda: _estimate("gini", n_terms=300, rng=1),
    "estimate_separated": lambda: su.estimate("auc", X[:20] + 100, Y[:20], **NORMAL),
    "paired": lambda: su.hodges_lehmann(X[:25], Y[:25], paired=True, alternative="less"),
    "region": lambda: _estimate("list").confidence_region(0.9),
    **{f"run_{name}": lambda name=name: _run(name) for name in RUNS},
    "run_shuffled": lambda: _run("mean", shuffle=True, rng=1),
    "two_stage": lambda: su.two_stage_test(su.kernels.circular_kendall(period=360), ANGLES[:60], rng=1),
    "two_stage_indeterminate": lambda: su.two_stage_test("product", XY[:60], rng=1),
    "incomplete": lambda: su.incomplete_test("kendall", XY[:60], rng=1),
    "independence": lambda: su.independence_test("kendall", XY[:30], n_resamples=99, rng=1),
    "study": lambda: su.simulate("mean", X[:99], half_width=0.3, replications=10, rng=1),
    "study_of_ranks": lambda: su.simulate("hodges_lehmann", X[:99], n=20, replications=10, rng=1),
    "verification": lambda: su.verify_with_r("gini", X[:20]),
}


def monitor(name, finished):
    """A monitor at the end of a run's rows, or after `PAUSE` of each sample's."""
    statistic, samples, options = RUNS[name]
    if not finished:
        return su.Monitor(statistic, **options).update(*(rows[:PAUSE] for rows in samples))
    return finish(monitor(name, False), name)


def finish(paused, name):
    """Give a paused monitor the rest of its run's rows, as it asks for them."""
    samples = RUNS[name][1]
    used = np.full(len(samples), PAUSE)
    while not paused.done:
        k = int(np.flatnonzero(paused.needed)[0])
        batches = [None] * len(samples)
        batches[k] = samples[k][used[k] : used[k] + np.ravel(paused.needed)[k]]
        used[k] += len(batches[k])
        if len(batches[k]):
            paused.update(*batches)
        else:
            paused.mark_exhausted(k)
    return paused


#: What a result offers beyond `to_dict`.
_VIEWS = {
    "interval_80": lambda result: result.confidence_interval(0.8),
    "region_80": lambda result: result.confidence_region(0.8).to_dict(),
    "w_statistics": lambda result: result.w_statistics,
    "trace": lambda result: result.trace.iloc[[0, len(result.trace) // 2, -1]].to_dict("list"),
    "n_looks": lambda result: len(result.trace),
    "sum_interval": lambda result: result.interval(np.ones(len(result.center))),
    "critical_value": lambda result: result.critical_value(0.1),
    "each_n": lambda result: result.to_frame()["n"].tolist(),
}


def contents(result):
    """All that a result holds, as JSON values."""
    found = result.to_dict()
    found.pop("r_version", None)
    for name, view in _VIEWS.items():
        with contextlib.suppress(AttributeError, KeyError, IndexError, ValueError):  # not of this kind
            found[name] = view(result)
    return json.loads(json.dumps(found, default=np.ndarray.tolist))


def assert_holds(found, expected, where="result"):
    """Later releases may add fields, but every recorded one keeps its value."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for i, value in enumerate(expected):
            assert_holds(found[i], value, f"{where}[{i}]")
    elif isinstance(expected, float):
        assert found == approx(expected, rel=1e-9, abs=_NEAR_ZERO, nan_ok=True), where
    elif ".warnings[" in where:  # the advice that follows the finding may improve
        assert found.split(". ")[0] == expected.split(". ")[0], where
    else:
        assert found == expected, where
