"""Rows for the recorded cases. They come from RandomState, whose streams NumPy never changes."""

import numpy as np
from scipy.signal import lfilter


def autoregressive(random, n, phi):
    """An AR(1) series with variance 1."""
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], random.normal(size=n + 500))[500:]


def queue_waits(random, n, load=0.8):
    """The waits in an M/M/1 queue that starts empty, by Lindley's recursion."""
    walk = np.cumsum(load * random.exponential(size=n) - random.exponential(size=n))
    return walk - np.minimum.accumulate(np.minimum(walk, 0))


INDEPENDENT = {
    "normal": lambda random, n: random.normal(2, 1, n),
    "exponential": lambda random, n: random.exponential(size=n),
    "lognormal": lambda random, n: random.lognormal(size=n),
    "t3": lambda random, n: 2 + random.standard_t(3, n),
    "pareto": lambda random, n: random.pareto(2.2, n),
    "rounded": lambda random, n: random.normal(2, 1, n).round(1),
    "coarse": lambda random, n: random.normal(8, 4, n).round() / 4,
    "rare": lambda random, n: (random.rand(n) < 0.04).astype(float),
}

SERIES = {
    "white": lambda random, n: random.normal(size=n),
    "ar_0.2": lambda random, n: autoregressive(random, n, 0.2),
    "ar_0.6": lambda random, n: autoregressive(random, n, 0.6),
    "ar_0.9": lambda random, n: autoregressive(random, n, 0.9),
    "ar_0.99": lambda random, n: autoregressive(random, n, 0.99),
    "antithetic": lambda random, n: autoregressive(random, n, -0.8),
    "queue": queue_waits,
    "hidden": lambda random, n: random.normal(size=n) + 0.35 * autoregressive(random, n, 0.98),
    "warm_up": lambda random, n: autoregressive(random, n, 0.5) + 4 * 0.97 ** np.arange(n),
    "faint_warm_up": lambda random, n: random.normal(size=n) + 1.5 * 0.95 ** np.arange(n),
    "drift": lambda random, n: random.normal(size=n) + np.arange(n) / 600,
    "sticky": lambda random, n: (autoregressive(random, n, 0.99) > 1.2).astype(float),
    "stuck": lambda random, n: np.zeros(n),
}


def rows(law, seed, n):
    return (INDEPENDENT | SERIES)[law](np.random.RandomState(seed), n)


def two_columns(law, seed, n):
    """Two associated columns, the first of which has the law."""
    x = rows(law, seed, n)
    return np.column_stack([x, x / 2 + rows(law, seed + 1000, n)])


def survival(seed, n):
    """Rows of time, event and risk."""
    random = np.random.RandomState(seed)
    risk = random.normal(size=n)
    return np.column_stack([random.exponential(np.exp(-risk)), random.rand(n) < 0.7, risk])


def in_clusters(law, seed, n_clusters, largest=6):
    """Rows that share an effect within clusters of unequal size, and each row's cluster."""
    random = np.random.RandomState(seed)
    labels = np.repeat(np.arange(n_clusters), random.randint(1, largest + 1, n_clusters))
    effects = INDEPENDENT[law](random, n_clusters)
    return np.maximum(effects[labels], INDEPENDENT[law](random, len(labels))), labels
