"""The kernel and rows that a test works on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints
from .._catalog.names import resolve
from .._intake import Intake, Layout
from .._kernels.protocol import Function, Kernel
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
    if kernel.has_quantile:
        raise ValueError(f"{kernel.name} is not a U-statistic, so the tests cannot take it")
    if isinstance(item, Function) and not item.is_testable:
        raise TypeError(
            f"{item.label} is a function of U-statistics, but the tests need a single kernel, such as "
            "'kendall' or 'covariance'"
        )
    if len(kernel.degree) != 1:
        raise ValueError(
            f"the tests are for kernels of one sample, but {kernel.name} takes {len(kernel.degree)}"
        )
    layout = Layout([kernel], min_rows=0)  # each test says how many rows it needs
    batches = Intake(layout, nan_policy).admit_all(data)
    samples, omitted = [batch.rows for batch in batches], sum(len(batch.gaps) for batch in batches)
    if len(samples[-1]) == 0:
        raise ValueError("the sample is empty")
    (rows,) = layout.view(0, samples)
    if len(rows) <= kernel.degree[0]:
        return KernelSample(kernel, rows, item.label, omitted, "fast")
    kernel = kernel.for_testing(rows)
    return KernelSample(kernel, rows, item.label, omitted, kernel.prepare([rows]))
