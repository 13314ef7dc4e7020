"""What Sproule's rule shares with Williams and Sen's, both of which may look after every observation.

Their running forms make such a look cheap, and give lower bounds on s_w, the standard deviation of the
W-statistics, by which Sproule's rule skips looks.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import cast

import numpy as np

from ..._base import Floats, Samples, jit
from ..._design import Summary
from ..._kernels.protocol import MomentKernel, UndefinedError
from ..._statistic import Reading, undefined
from ..._ustat.running import RunningComponents
from ..._ustat.statistic import UStatistics
from ..protocol import PATIENCE, Procedure

#: A running sum of squares outside these limits may have lost digits to underflow or be about to overflow.
#: The summary is then computed from all the rows, by a method that scales its sums.
_MIN_SQUARES = 1e-280
_MAX_SQUARES = 1e280

#: A function that gives the least that s_w can be at each later size.
LowerBound = Callable[[int], float]


class Stepwise(RunningComponents):
    """The running form for any kernels.

    For a kernel of two arguments, a look a few rows after the last costs one pass for each new row.
    """

    def lower_bound(self, samples: Samples, summary: Summary) -> LowerBound:
        """A lower bound on s_w at each later size, whatever rows come, for one U-statistic of one sample.

        New rows add the same number of terms to each old row's sum. The kernel's `term_spread` limits how
        much those terms can differ among the old rows. By the triangle inequality, that limits how far the
        spread of the old rows' sums can fall.
        """
        (kernel,) = self.statistics.kernels
        (n,), (r,) = summary.sizes, kernel.degree
        spread = kernel.term_spread(self.statistics.layout.view(0, samples)[0])
        terms = math.comb(n - 1, r - 1)
        norm = float(summary.sd[0, 0]) * math.sqrt(n - 1) * terms

        def at(size: int) -> float:
            later = math.comb(size - 1, r - 1)
            moved = (later - terms) * r * spread * math.sqrt(n) if later > terms else 0.0
            return max(0.0, norm - moved) / later / math.sqrt(size - 1)

        return at


@jit
def _absorb(features: Floats, seen: int, means: Floats, scatter: Floats) -> None:
    """Update `means` and `scatter`, which describe `seen` rows, with the features of further rows.

    This is Welford's update. It goes row by row, so that the result does not depend on the batches. The
    scatter matrix of the features f is Σ(f − f̄)(f − f̄)ᵀ. The W-statistics are linear in f, so their
    covariance follows from it.
    """
    width = len(means)
    step = np.empty(width)
    for i in range(len(features)):
        share = 1 / (seen + i + 1)
        for a in range(width):
            step[a] = features[i, a] - means[a]
            means[a] += step[a] * share
        for a in range(width):
            for b in range(width):
                scatter[a, b] += step[a] * step[b] * (1 - share)


class _Sample:
    """The running means and scatter matrix of the features of all the kernels that read one sample.

    The keys of its dicts are the kernels' positions in the statistic.
    """

    def __init__(self, kernels: dict[int, MomentKernel], first_rows: dict[int, Floats]) -> None:
        self.kernels = kernels
        #: Each kernel measures its rows from the first, so that its sums lose no digits.
        self.origins = {i: rows.copy() for i, rows in first_rows.items()}
        widths = [kernel.features(first_rows[i][None] * 0).shape[1] for i, kernel in kernels.items()]
        ends = np.cumsum(widths).tolist()
        #: The positions of each kernel's features among all of them.
        self.spans = {i: slice(end - w, end) for i, w, end in zip(kernels, widths, ends, strict=True)}
        self.n = 0
        self.means = np.zeros(sum(widths))
        self.scatter = np.zeros((sum(widths), sum(widths)))

    def absorb(self, new_rows: dict[int, Floats]) -> None:
        """Take in the new rows, given as each kernel reads them."""
        blocks = [kernel.features(new_rows[i] - self.origins[i]) for i, kernel in self.kernels.items()]
        features = np.ascontiguousarray(blocks[0] if len(blocks) == 1 else np.hstack(blocks))
        _absorb(features, self.n, self.means, self.scatter)
        self.n += len(features)


class StepwiseMoments(Stepwise):
    """The running form for kernels that are made of moments, in which each new row costs constant time."""

    def __init__(self, statistic: UStatistics) -> None:
        super().__init__(statistic)
        self._kernels = cast(list[MomentKernel], statistic.kernels)
        self._samples: list[_Sample] = []

    def summary(self, samples: Samples) -> Summary:
        with np.errstate(over="ignore", invalid="ignore"):
            self._absorb(samples)
            estimate, covariances = self._moments()
        if not self._in_range():
            return super().summary(samples)
        return self.statistics.summarize_covariances(tuple(map(len, samples)), estimate, covariances)

    def _in_range(self) -> bool:
        """Whether every running sum of squares is within its limits, or its feature has always been 0."""
        diagonals = [value for sample in self._samples for value in sample.scatter.diagonal().tolist()]
        means = [value for sample in self._samples for value in sample.means.tolist()]
        return all(
            _MIN_SQUARES < v < _MAX_SQUARES or v == m == 0 for v, m in zip(diagonals, means, strict=True)
        )

    def _rows(self, k: int, rows: Floats) -> dict[int, Floats]:
        """The columns of these rows of sample k that each kernel reads, by the kernel's position."""
        layout = self.statistics.layout
        readers = {i: kernel for i, kernel in enumerate(self._kernels) if k in layout.samples_of[i]}
        return {i: layout.columns(kernel, k, rows) for i, kernel in readers.items()}

    def _absorb(self, samples: Samples) -> None:
        """Bring each sample's means and scatter matrix up to date."""
        for k, rows in enumerate(samples):
            if k == len(self._samples):
                first = {i: view[0] for i, view in self._rows(k, rows).items()}
                self._samples.append(_Sample({i: self._kernels[i] for i in first}, first))
            if len(rows) > self._samples[k].n:
                self._samples[k].absorb(self._rows(k, rows[self._samples[k].n :]))

    def _moments(self) -> tuple[Floats, Floats]:
        """The kernels' estimates, and the covariance matrix of their W-statistics in each sample."""
        estimate = np.empty(len(self._kernels))
        weights = [np.zeros((len(estimate), len(sample.means))) for sample in self._samples]
        for i, kernel in enumerate(self._kernels):
            which = self.statistics.layout.samples_of[i]
            own = [self._samples[k] for k in which]
            means = [sample.means[sample.spans[i]] for sample in own]
            origins = [sample.origins[i] for sample in own]
            sizes = [sample.n for sample in own]
            estimate[i], rows = kernel.from_means(means, origins, sizes, self.statistics.von_mises)
            for k, sample, row in zip(which, own, rows, strict=True):
                weights[k][i, sample.spans[i]] = row
        pairs = zip(weights, self._samples, strict=True)
        return estimate, np.array([w @ sample.scatter @ w.T / (sample.n - 1) for w, sample in pairs])

    def lower_bound(self, samples: Samples, summary: Summary) -> LowerBound:
        (sample,) = self._samples
        if not self._in_range():
            return lambda size: 0.0
        squares = self._kernels[0].scatter_bound(sample.means, sample.scatter, sample.n)
        return lambda size: math.sqrt(squares(size - sample.n) / (size - 1))


class StepwiseProcedure(Procedure[Stepwise]):
    """One run of a printed rule whose readings depend only on the summary of U-statistics."""

    statistic: UStatistics

    @abstractmethod
    def reading_of(self, summary: Summary, methods: tuple[str, ...]) -> Reading:
        """The rule's reading of rows that have this summary. `methods` says how the kernels ran."""

    def new_running(self) -> Stepwise:
        are_moments = all(isinstance(kernel, MomentKernel) for kernel in self.statistic.kernels)
        return StepwiseMoments(self.statistic) if are_moments else Stepwise(self.statistic)

    def read(self, running: Stepwise, samples: Samples) -> Reading:
        try:
            summary = running.summary(samples)
        except UndefinedError as error:
            sizes = tuple(map(len, samples))
            return undefined(sizes, len(self.statistic.labels), error, has_waited=min(sizes) >= PATIENCE)
        return self.reading_of(summary, running.methods)
