"""The problems on which clusters and finite lists are measured. No constant was chosen on them."""

import functools

import numpy as np
from scipy import special

import sequstat as su

#: How many rows each of C clusters has.
SIZES = {
    "of 10": lambda rng, c: np.full(c, 10),
    "of 1 to 20": lambda rng, c: rng.integers(1, 21, c),
    "of lognormal size": lambda rng, c: np.ceil(rng.lognormal(1.5, 1, c)).astype(int),
}


def latent(rng, labels, correlation=0.3):
    """Standard normal values with this correlation inside a cluster."""
    shared = rng.normal(size=labels.max() + 1)[labels]
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * rng.normal(size=len(labels))


def _arms(rng, labels):
    """Whole clusters go to each arm in turn."""
    z, is_first = latent(rng, labels), labels % 2 == 0
    return [z[is_first] + 1, z[~is_first]], [labels[is_first], labels[~is_first]]


def _mixed(rng, labels):
    """Each cluster may hold rows of both samples. A sample in a single cluster would be refused."""
    z, is_first = latent(rng, labels), np.zeros(len(labels), bool)
    while min(len(set(labels[is_first])), len(set(labels[~is_first]))) < 2:
        is_first = rng.random(len(labels)) < 0.5
    return [z[is_first] + 1, z[~is_first]], [labels[is_first], labels[~is_first]]


def _one(transform):
    return lambda rng, labels: ([transform(latent(rng, labels))], labels)


def _two_columns(rng, labels):
    x, y = latent(rng, labels), latent(rng, labels)
    return [np.column_stack([x, 0.5 * x + np.sqrt(0.75) * y])], labels


#: statistic, its truth, and the samples and labels from a generator and the rows' clusters
CLUSTERED = {
    "mean": ("mean", 0, _one(np.positive)),
    "mean, lognormal(0.5)": ("mean", np.exp(0.125), _one(lambda z: np.exp(z / 2))),
    "proportion, 0.7": ("proportion", 0.7, _one(lambda z: z < special.ndtri(0.7))),
    "proportion, 0.95": ("proportion", 0.95, _one(lambda z: z < special.ndtri(0.95))),
    "variance": ("variance", 1, _one(np.positive)),
    "median": ("median", 0, _one(np.positive)),
    "hodges_lehmann": ("hodges_lehmann", 0, _one(np.positive)),
    "pearson": ("pearson", 0.5, _two_columns),
    "mean_difference, own clusters": ("mean_difference", 1, _arms),
    "auc, shared clusters": ("auc", special.ndtr(0.5**0.5), _mixed),
}


def clustered_study(name, sizes, n_clusters, runs, seed=0):
    statistic, truth, make = CLUSTERED[name]

    def run(rng):
        samples, labels = make(rng, np.repeat(np.arange(n_clusters), SIZES[sizes](rng, n_clusters)))
        return su.estimate(statistic, *samples, cluster=labels)

    return su.simulate(run, truth=truth, replications=runs, rng=seed, n_jobs=-1)


def clustered_run_study(name, sizes, n_star, runs, seed=0):
    """A run for which an oracle would take `n_star` clusters."""
    statistic, truth, make = CLUSTERED[name]

    def data(rng, n_clusters):
        return make(rng, np.repeat(np.arange(n_clusters), SIZES[sizes](rng, n_clusters)))

    samples, labels = data(np.random.default_rng(0), 40_000)
    d = 1.96 * su.estimate(statistic, *samples, cluster=labels).std_error * np.sqrt(40_000 / n_star)

    def run(rng):
        samples, labels = data(rng, 10 * n_star)
        return su.sample_until(statistic, *samples, cluster=labels, half_width=d)

    return su.simulate(run, truth=truth, replications=runs, rng=seed, n_jobs=-1)


@functools.cache
def lists():
    """name: the statistic, and the whole list."""
    rng = np.random.default_rng(1963)
    return {
        "proportion, 70% of 2,000": ("proportion", np.arange(2000) < 1400),
        "proportion, 97% of 500": ("proportion", np.arange(500) < 485),
        "mean, 300 normal": ("mean", rng.normal(size=300)),
        "mean, 1,000 exponential": ("mean", rng.exponential(size=1000)),
        "variance, 1,000 normal": ("variance", rng.normal(size=1000)),
        "kendall, 500": ("kendall", rng.normal(size=(500, 2)) @ [[1, 1], [0, 1]]),
        "median, 1,000 lognormal": ("median", rng.lognormal(size=1000)),
    }


def list_study(name, share, is_run, runs, seed=0):
    """A fixed sample of this share of the list, or a run for which an oracle would take that."""
    statistic, rows = lists()[name]
    options = {"population_size": len(rows), "replications": runs, "rng": seed, "n_jobs": -1}
    if not is_run:
        return su.simulate(statistic, rows, n=round(share * len(rows)), **options)
    d = 1.96 * su.estimate(statistic, rows).std_error * np.sqrt(1 / share - 1)
    return su.simulate(statistic, rows, half_width=d, **options)
