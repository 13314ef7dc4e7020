"""The runs behind tests/state/data/version-2.zip: a state file and a pickled result of each, half done."""

import numpy as np

import sequstat as su

_I = np.arange(3000)
X, Y = ((_I * step % 1009) / 1009 for step in (389, 577))
X = X + (_I * _I % 13) / 13


def _metrics(item):
    return {"a": X[item], "b": Y[item], "note": f"item {item}"}


def _sources():
    return su.source(lambda seed: seed % 101, rng=1), su.source(lambda seed: seed % 89)


#: name: the statistic, its sources, and the options
RUNS = {
    "serial": ("median", [X], {"serial": True, "half_width": 0.05}),
    "shared": ("auc", [X, Y], {"cluster": [_I // 3, _I // 4], "half_width": 0.02}),
    "verdict": ("mean_ratio", [X, Y], {"paired": True, "threshold": (1.7, 1.8)}),
    "items": ("mean", [su.source(_metrics, range(900), rng=0)], {"population_size": 900, "half_width": 0.03}),
    "seeds": ("mean", _sources(), {"paired": True, "half_width": 5}),
}


def run(name, **more):
    statistic, sources, options = RUNS[name]
    return su.sample_until(statistic, *sources, **options, **more)
