"""The kernel and rows that a test works on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Ints
from .._catalog.resolve import resolve
from .._kernels.built_in.circular import Sines
from .._kernels.layout import Layout
from .._kernels.protocol.function import Function
from .._kernels.protocol.kernel import Kernel
from .._ustat.trackers import tracker


class KernelSample(NamedTuple):
    kernel: Kernel
    rows: Floats
    label: str
    n_omitted: int
    method: str

    def block_means(self, rows: Floats, edges: Ints) -> Floats:
        """The complete U-statistic of each block."""
        means = self.kernel.block_means(rows, edges)
        if means is None:
            blocks = np.split(rows[: edges[-1]], edges[1:-1])
            means = np.array(
                [tracker(self.kernel, False, checked=True)([block]).estimate for block in blocks]
            )
        return means

    def complete(self, rows: Floats) -> float:
        return float(self.block_means(rows, np.array([0, len(rows)]))[0])


def load_sample(statistic: object, data: Sequence[object], nan_policy: str) -> KernelSample:
    item = resolve(statistic)
    kernel = item.kernels[0]
    if kernel.is_quantile:
        raise ValueError(f"{kernel.name} is not a U-statistic, so the tests cannot take it")
    # fisher_lee is a function only through its normalization, which the tests estimate beforehand.
    if isinstance(item, Function) and not (item.is_built_in and isinstance(kernel, Sines)):
        raise TypeError(
            f"{item.label} is a function of U-statistics, but the tests need a single kernel, such as "
            "'kendall' or 'covariance'"
        )
    if len(kernel.degree) != 1:
        raise ValueError(
            f"the tests are for kernels of one sample, but {kernel.name} takes {len(kernel.degree)}"
        )
    layout = Layout([kernel], min_rows=0)  # each test says how many rows it needs
    samples, omitted, _ = layout.load(data, nan_policy)
    if len(samples[-1]) == 0:
        raise ValueError("the sample is empty")
    (rows,) = layout.view(0, samples)
    if len(rows) <= kernel.degree[0]:
        return KernelSample(kernel, rows, item.label, omitted, "fast")
    kernel.check_testable(rows)
    if isinstance(kernel, Sines) and kernel.normalization is None:
        if not (spread := kernel.spread(rows)):
            raise ValueError("a column's angles are constant or opposite, so fisher_lee is not defined")
        kernel = Sines(kernel.period, spread)
    return KernelSample(kernel, rows, item.label, omitted, kernel.prepare([rows]))
