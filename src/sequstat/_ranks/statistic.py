"""A rank statistic as the input checks and the monitor see it."""

import numpy as np

from .._base.types import Floats, Samples
from .._kernels.base import UNBOUNDED
from .._kernels.layout import Layout
from .._kernels.wilcoxon import Auc
from .pool import Pool, check_differences, check_walsh, make_pool


class RankStatistic:
    """ "median" of one sample, or "hodges_lehmann" of one or two."""

    is_vector = False
    von_mises = False

    def __init__(self, name: str, n_samples: int) -> None:
        reader = Auc()  # the same rows are valid: one column, and only order matters
        reader.name, reader.degree = name, (1,) if name == "median" or n_samples < 2 else (1, 1)
        self.name, self.labels = name, (name,)
        self.layout = Layout([reader])
        self.layout.minimum = (1,) * self.layout.n_samples
        self.bounds: Floats = np.array([UNBOUNDED]).T

    def check_infinities(self, samples: Samples) -> None:
        """Refuse data that would call for inf − inf."""
        ranges = [(float(rows.min(initial=0.0)), float(rows.max(initial=0.0))) for rows in samples]
        if len(ranges) == 2:
            check_differences(*ranges)
        elif self.name != "median":
            check_walsh(*ranges[0])


class RunningPool:
    """The pool of ever longer prefixes. The old rows stay sorted, and the new ones are merged in."""

    def __init__(self, statistic: RankStatistic) -> None:
        self._name = statistic.name
        self._ordered = [np.empty(0) for _ in range(statistic.layout.n_samples)]

    def __call__(self, samples: Samples) -> Pool:
        for k, rows in enumerate(samples):
            old = self._ordered[k]
            if len(rows) > len(old):
                merged = np.concatenate([old, rows[len(old) :, 0]])
                merged.sort(kind="stable" if 50 * (len(rows) - len(old)) < len(old) else None)
                self._ordered[k] = merged
        return make_pool(self._name, self._ordered)
