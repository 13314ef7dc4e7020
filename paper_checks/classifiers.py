"""Coverage of classifiers' metrics and of contrasts: python paper_checks/classifiers.py [PATTERN [SHARE]].

The classifiers are scikit-learn's, on its own data sets and a synthetic one. Their out-of-fold predictions
are the population, so the true value of a metric is known, and samples are drawn from them with replacement.
Beside each fixed sample stands SciPy's default bootstrap. With no pattern the study writes
docs/classifiers.csv. SHARE scales the number of replications.
"""

import functools
import re
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy import stats
from sklearn import datasets, metrics
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

import sequstat as su

FIXED, RUNS, BOOTSTRAPS = 1000, 400, 100


def many_classes(return_X_y):
    """Synthetic data with 30 classes, of which the commonest is five times as common as the rarest."""
    weights = np.linspace(1, 5, 30) / 90
    options = {
        "n_informative": 12,
        "n_classes": 30,
        "n_clusters_per_class": 1,
        "class_sep": 2,
        "random_state": 0,
    }
    return datasets.make_classification(6000, weights=weights, **options)


DATA = {
    "digits": datasets.load_digits,
    "cancer": datasets.load_breast_cancer,
    "wine": datasets.load_wine,
    "30 classes": many_classes,
}
MODELS = {
    "logistic": lambda: make_pipeline(StandardScaler(), LogisticRegression(max_iter=500)),
    "bayes": GaussianNB,
    "neighbours": KNeighborsClassifier,
    "tree": lambda: DecisionTreeClassifier(max_depth=8, random_state=0),
}
SCORERS = {
    "precision": metrics.precision_score,
    "recall": metrics.recall_score,
    "f1": metrics.f1_score,
    "macro_f1": functools.partial(metrics.f1_score, average="macro"),
}


@functools.cache
def predictions(data, model, positive=None):
    """Rows (truth, prediction). With `positive`, that class stands against all the others."""
    if positive is not None:
        return (predictions(data, model) == positive).astype(float)
    x, y = DATA[data](return_X_y=True)
    return np.column_stack([y, cross_val_predict(MODELS[model](), x, y)]).astype(float)


class Problem(NamedTuple):
    group: str
    name: str
    statistic: str
    #: The rows of each sample's population. Several are paired.
    populations: list
    truth: float
    #: This has either `n`, the size of a fixed sample, or the `half_width` of a run.
    size: dict
    paired: bool = True


def of_classifiers(metric, data, models, positive, size):
    tables = [predictions(data, model, positive) for model in models]
    values = [SCORERS[metric](*table.T) for table in tables]
    if "each" in size:  # So many rows are expected of the positive class, or of the rarest.
        truth = tables[0][:, 0]
        share = np.bincount(truth.astype(int)).min() / len(truth) if positive is None else truth.mean()
        size = {"n": round(size["each"] / share)}
    name = f"{metric}, {data}{'' if positive is None else f' {positive}'}, {' - '.join(models)}"
    kind = "macro_f1" if positive is None else "precision, recall, f1"
    if len(models) == 1:
        return Problem(kind, name, metric, tables, values[0], size)
    return Problem(
        f"paired differences of {kind}", name, f"difference({metric})", tables, np.subtract(*values), size
    )


def of_contrast(kind, name, value, law, paired, size):
    """Two populations of 200,000 values from one law. The first is 1.2 times as large, and correlated."""
    normal = np.random.default_rng(0).normal(size=(2, 200_000))
    first, second = law.ppf(stats.norm.cdf([0.8 * normal[0] + 0.6 * normal[1], normal[0]]))
    tables = [1.2 * first, second]
    truth = (np.subtract if kind == "difference" else np.divide)(*map(value, tables))
    label = f"{kind}({name}), {law.dist.name}{', paired' if paired else ''}"
    return Problem("other contrasts", label, f"{kind}({name})", tables, truth, size, paired)


def problems():
    binary = [("digits", 8), ("digits", 3), ("cancer", 0), ("wine", 2)]
    pairs = [("logistic", "bayes"), ("logistic", "neighbours"), ("tree", "bayes")]
    for i, (data, positive) in enumerate(binary):
        for j, metric in enumerate(("precision", "recall", "f1")):
            for models in ([list(MODELS)[(i + j) % 4]], pairs[(i + j) % 3]):
                for size in ({"each": 5}, {"each": 25}, {"half_width": 0.15 if (i + j) % 2 else 0.07}):
                    yield of_classifiers(metric, data, models, positive, size)
    for data in DATA:
        for models in (["logistic"], ["bayes"], ["tree"], *pairs):
            for size in ({"each": 10}, {"each": 40}, {"half_width": 0.05}):
                if data == "30 classes" and size == {"each": 40}:
                    continue
                yield of_classifiers("macro_f1", data, models, None, size)
    values = {
        "median": np.median,
        "p90": lambda x: np.quantile(x, 0.9),
        "sd": np.std,
        "geometric_mean": stats.gmean,
    }
    for i, (name, value) in enumerate(values.items()):
        for j, law in enumerate((stats.gamma(4), stats.lognorm(0.5))):
            for kind, width in (("difference", 0.5 - 0.3 * j), ("ratio", 0.15)):
                for size in ({"n": 50}, {"half_width": width}):
                    yield of_contrast(kind, name, value, law, (i + j + (kind == "ratio")) % 2 == 1, size)


def drawn(problem, rng, n):
    positions = rng.integers(len(problem.populations[0]), size=(2, n))
    return [table[positions[0 if problem.paired else k]] for k, table in enumerate(problem.populations)]


def by_sequstat(problem, rng):
    """The interval and the size of one replication, or None if its sample gives the statistic no value."""
    paired = problem.paired and len(problem.populations) == 2
    if "n" not in problem.size:
        samples = drawn(problem, rng, 10_000)
        result = su.sample_until(problem.statistic, *samples, paired=paired, **problem.size)
        return result.interval, result.sizes[0]
    try:
        return su.estimate(
            problem.statistic, *drawn(problem, rng, problem.size["n"]), paired=paired
        ).interval, problem.size["n"]
    except ValueError as error:
        if "not defined" not in str(error):
            raise
        return None


def naive_metric(metric, truth, prediction):
    """A metric along the last axis, as the bootstrap needs it."""
    if metric == "macro_f1":
        each = [naive_metric("f1", truth == one, prediction == one) for one in np.unique([truth, prediction])]
        return np.nanmean(each, axis=0)
    counted = {"precision": prediction, "recall": truth, "f1": truth / 2 + prediction / 2}[metric]
    return (truth * prediction).sum(axis=-1) / counted.sum(axis=-1)


def bootstrap_covers(problem, rng):
    """Whether SciPy's BCa interval holds the truth. An interval that it cannot give does not."""
    metric = problem.statistic.removeprefix("difference(").removesuffix(")")

    def statistic(*columns, axis):
        values = [naive_metric(metric, *columns[j : j + 2]) for j in range(0, len(columns), 2)]
        return functools.reduce(np.subtract, values)

    columns = [column for table in drawn(problem, rng, problem.size["n"]) for column in table.T]
    low, high = stats.bootstrap(columns, statistic, paired=True, n_resamples=499, rng=rng).confidence_interval
    return low <= problem.truth <= high


def study(seed, problem, share):
    warnings.simplefilter("ignore")
    rng, is_fixed = np.random.default_rng(seed), "n" in problem.size
    found = list(
        filter(None, (by_sequstat(problem, rng) for _ in range(int(share * (FIXED if is_fixed else RUNS)))))
    )
    low, high = np.transpose([interval for interval, _ in found])
    has_peer = is_fixed and problem.group != "other contrasts" and problem.size["n"] <= 150
    peer = [bootstrap_covers(problem, rng) for _ in range(int(share * BOOTSTRAPS * has_peer))]
    return {
        "group": problem.group,
        "problem": problem.name,
        "kind": "fixed" if is_fixed else f"run to ±{problem.size['half_width']:g}",
        "n": round(np.mean([n for _, n in found])),
        "replications": len(found),
        "coverage": np.mean((low <= problem.truth + 1e-12) & (problem.truth - 1e-12 <= high)),
        "length": np.median(high - low),
        "bootstrap": np.mean(peer) if peer else np.nan,
    }


if __name__ == "__main__":
    pattern, share = (sys.argv[1:2] or [""])[0], float((sys.argv[2:] or [1])[0])
    chosen = [
        (seed, one) for seed, one in enumerate(problems()) if re.search(pattern, f"{one.name} {one.size}")
    ]
    table = pd.DataFrame(joblib.Parallel(-1)(joblib.delayed(study)(*one, share) for one in chosen)).round(3)
    print(table.drop(columns="group").to_string())
    by_kind = table.groupby(["group", table["kind"].str[:3]])
    print(by_kind[["coverage", "bootstrap"]].agg(["min", "median"]).round(3).to_string())
    if not pattern:
        table.to_csv(Path(__file__).parent.parent / "docs" / "classifiers.csv", index=False)
