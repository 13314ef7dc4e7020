"""The kernel, the rows and the random numbers that a test works on, prepared alike for all the tests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Floats, Ints, Seed, checks
from .._catalog.names import resolve
from .._intake import Intake, Layout
from .._kernels.protocol import Function, Kernel
from .._ustat.trackers import tracker

#: A test seeds its generator with this number as well as the user's seed. Otherwise it would repeat the
#: random numbers from which the user may have simulated the data with the same seed.
_STREAM_KEY = 2006


class KernelSample(NamedTuple):
    """A kernel of one sample, and the rows that it is to be tested on."""

    kernel: Kernel
    rows: Floats
    #: The statistic's name in the result.
    label: str
    #: The number of rows that were dropped for missing values.
    n_omitted: int
    #: How the kernel runs: "fast", "compiled" or "python".
    method: str

    def block_means(self, rows: Floats, edges: Ints) -> Floats:
        """The complete U-statistic of each block rows[edges[j]:edges[j + 1]]."""
        means = self.kernel.block_means(rows, edges)
        if means is None:
            blocks = np.split(rows[: edges[-1]], edges[1:-1])
            means = np.array(
                [tracker(self.kernel, False, checked=True)([block]).estimate for block in blocks]
            )
        return means

    def complete(self, rows: Floats) -> float:
        """The complete U-statistic of these rows, which is the kernel's mean over all their terms."""
        return float(self.block_means(rows, np.array([0, len(rows)]))[0])


def load_sample(statistic: object, data: Sequence[object], nan_policy: str) -> KernelSample:
    """Check the caller's statistic and data, and prepare the kernel to be evaluated on them."""
    item = resolve(statistic)
    kernel = item.kernels[0]
    if not kernel.has_terms:
        raise ValueError(f"{kernel.name} is not a U-statistic, so the tests cannot take it")
    if isinstance(item, Function) and not item.is_testable:
        raise TypeError(
            f"{item.label} is a function of U-statistics, but the tests need a single kernel, such as "
            "'kendall' or 'covariance'"
        )
    if len(kernel.degree) != 1:
        raise ValueError(
            f"the tests are for kernels of one sample, but {kernel.name} takes {len(kernel.degree)} samples"
        )
    layout = Layout([kernel], min_rows=0)  # Each test says how many rows it needs.
    batches = Intake(layout, nan_policy).admit_all(data)
    samples, omitted = [batch.rows for batch in batches], sum(len(batch.gaps) for batch in batches)
    if len(samples[-1]) == 0:
        raise ValueError("the sample is empty")
    (rows,) = layout.view(0, samples)
    if len(rows) <= kernel.degree[0]:
        return KernelSample(kernel, rows, item.label, omitted, "fast")
    kernel = kernel.for_testing(rows)
    return KernelSample(kernel, rows, item.label, omitted, kernel.prepare([rows]))


def seeded_stream(rng: Seed) -> tuple[int, np.random.Generator]:
    """The seed that repeats a test, and the generator from which that test draws."""
    seed = checks.seed(rng)
    return seed, np.random.default_rng([seed, _STREAM_KEY])
