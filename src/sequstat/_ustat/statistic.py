"""One U-statistic, function of them or list of those, over one sample or several."""

import itertools
from collections.abc import Sequence

import numpy as np

from .._base import checks
from .._base.search import first_true
from .._base.types import Floats, Ints, Samples, Sizes, Value
from .._catalog.resolve import resolve
from .._design.summary import Summary, from_covariances, from_deviations
from .._design.tails import tail_warnings
from .._kernels.layout import Layout
from .._kernels.protocol.kernel import Components, Kernel
from .._kernels.protocol.terms import count_terms
from .._statistic.look import Look
from .._statistic.options import FixedOptions
from .._statistic.protocol import Statistic
from .degeneracy import degeneracy_warnings
from .estimate import Estimate
from .fit import fit
from .running import RunningComponents

_ROUNDING = 1e-13  # the relative error of a row sum
_AFFORDABLE_TERMS = 2_000_000  # to enumerate while waiting for a source to vary


class UStatistics(Statistic):
    """t ≥ 1 statistics of c ≥ 1 samples. Each is one kernel's mean, or a function of several."""

    can_be_listed = True

    def __init__(self, wanted: object, von_mises: bool = False) -> None:
        listed = wanted if isinstance(wanted, list | tuple) else [wanted]
        if not listed:
            raise ValueError("statistic is an empty list; name at least one")
        self.is_vector = isinstance(wanted, list | tuple)
        self.items = [resolve(item) for item in listed]
        self.von_mises = checks.flag("von_mises", von_mises)
        self.labels = tuple(item.label for item in self.items)
        self.bounds = np.array([item.bounds for item in self.items]).T

        groups = [item.kernels for item in self.items]
        self.kernels: list[Kernel] = [kernel for group in groups for kernel in group]
        self.layout = Layout(
            self.kernels,
            compared=[item.front.samples or range(len(item.front.degree)) for item in self.items],
        )
        self.sample_counts = (self.layout.n_samples,)
        self.is_additive = all(kernel.additive for kernel in self.kernels)
        self.is_enumerated = any(kernel.is_enumerated for kernel in self.kernels)
        self._rounding = np.array([_ROUNDING if max(kernel.degree) > 1 else 0.0 for kernel in self.kernels])

        edges = [0, *itertools.accumulate(map(len, groups))]
        #: Which of the kernels belong to each statistic.
        self.spans = [slice(*ends) for ends in itertools.pairwise(edges)]
        #: Whether each is a kernel's own mean.
        self.is_kernel = [isinstance(item, Kernel) for item in self.items]
        #: Whether each is a mean, a difference of means, or a function of those.
        self.is_mean = [all(h.additive or sum(h.degree) == 1 for h in group) for group in groups]
        #: Whether all of each one's kernels have a finite range.
        self.bounded = [all(h.bounds[1] - h.bounds[0] < np.inf for h in group) for group in groups]
        #: Whether any of each one's kernels is a quantile.
        self.has_quantile = [any(h.is_quantile for h in group) for group in groups]
        self.reads_spacing = any(self.has_quantile)
        #: Each statistic that holds a least-squares slope, and that slope's kernel.
        self.slopes = [
            (i, j)
            for i, span in enumerate(self.spans)
            for j in range(span.start, span.stop)
            if self.kernels[j].is_slope
        ]
        #: The highest degree of each statistic (column) in each sample (row).
        self.degrees: Ints = np.maximum.reduceat(self.layout.degrees, edges[:-1], axis=1)

    # The protocol

    def estimate(self, data: Sequence[object], options: FixedOptions) -> Estimate[Value]:
        return fit(self, data, options)

    def population_value(self, data: Sequence[object], nan_policy: str) -> Value:
        """Rows may repeat, so it is the von Mises statistic."""
        samples = self.layout.load(data, nan_policy).samples
        values = UStatistics(self.items, von_mises=True).running().summary(samples).estimate
        return values if self.is_vector else float(values[0])

    def running(self) -> RunningComponents:
        return RunningComponents(self)

    def describe(self) -> object:
        items = [item.describe() for item in self.items]
        return items if self.is_vector else items[0]

    def require_feasible(self, sizes: Sequence[int], look: Look) -> None:
        compiled = "python" not in (look.methods or ())
        for kernel, samples in zip(self.kernels, self.layout.samples_of, strict=True):
            kernel.require_feasible([sizes[k] for k in samples], compiled, "this precision is out of reach: ")

    def warnings(self, samples: Samples, look: Look) -> list[str]:
        summary = look.of_rows or look.summary
        if summary is None:
            return []
        degenerate = degeneracy_warnings(self, samples, summary)
        has_no_tail = np.logical_or(self.bounded, self.has_quantile).tolist()
        messages = degenerate + tail_warnings(self.labels, has_no_tail, samples, summary, in_a_run=True)
        return messages if look.verdict else [*messages, *look.shortfalls]

    # From the kernels to the statistics

    def affordable(self, n: int) -> int:
        """n, or fewer if a kernel would have too many terms to enumerate on n rows a sample."""
        degrees = [kernel.degree for kernel in self.kernels if kernel.is_enumerated]

        def too_many(size: int) -> bool:
            return any(count_terms([size] * len(degree), degree) > _AFFORDABLE_TERMS for degree in degrees)

        return first_true(too_many, 1, n) if degrees else n

    def methods(self, of_kernels: Sequence[str]) -> tuple[str, ...]:
        """How each statistic ran: as the slowest of its kernels."""
        return tuple(max(of_kernels[span], key=["fast", "compiled", "python"].index) for span in self.spans)

    def stack(self, parts: Sequence[Components], samples: Samples) -> tuple[Floats, list[Floats]]:
        """The kernels' estimates and, per sample, an array with one row of centred W-statistics each."""
        estimate = np.array([part.estimate for part in parts])
        if len(parts) == 1 and self.kernels[0].samples is None:
            return estimate, [w[None, :] for w in parts[0].deviations]
        deviations = [np.zeros((len(parts), len(rows))) for rows in samples]
        for i, part in enumerate(parts):
            for k, w in zip(self.layout.samples_of[i], part.deviations, strict=True):
                deviations[k][i] = w
        return estimate, deviations

    def summarize(self, estimate: Floats, deviations: list[Floats]) -> tuple[Summary, Summary, list[Floats]]:
        """From the kernels' components: their own summary, and the statistics' summary and components."""
        noise = self._rounding * np.abs(estimate)
        own = self._finite(from_deviations(estimate, deviations, noise, self._max_deviation(estimate)))
        if all(self.is_kernel):
            return own, own, deviations
        values, jacobian, max_deviation = self._linearize(own)
        noise = np.abs(jacobian) @ (noise + _ROUNDING * own.sd.max(axis=0))
        deviations = [jacobian @ w for w in deviations]
        return own, self._finite(from_deviations(values, deviations, noise, max_deviation)), deviations

    def summarize_covariances(self, sizes: Sizes, estimate: Floats, covariances: Floats) -> Summary:
        """The same from the covariance of the kernels' W-statistics in each sample."""
        summary = self._finite(from_covariances(sizes, estimate, covariances, self._max_deviation(estimate)))
        if all(self.is_kernel):
            return summary
        values, jacobian, max_deviation = self._linearize(summary)
        covariances = jacobian @ covariances @ jacobian.T
        return self._finite(from_covariances(sizes, values, covariances, max_deviation))

    def _finite(self, summary: Summary) -> Summary:
        if not (np.isfinite(summary.estimate).all() and np.isfinite(summary.sd).all()):
            raise ValueError(f"{self.layout.names} overflows float64 on these data; rescale them")
        return summary

    def _max_deviation(self, estimate: Floats) -> Floats | None:
        if not any(self.bounded):
            return None
        low, high = np.array([kernel.bounds for kernel in self.kernels]).T
        distance = np.maximum(estimate - low, high - estimate)
        return np.where(np.isfinite(distance), distance, 0.0)

    def _linearize(self, of_kernels: Summary) -> tuple[Floats, Floats, Floats | None]:
        """The delta method: the statistics' values, their Jacobian in the kernels, and `max_deviation`."""
        values = np.empty(len(self.items))
        jacobian = np.zeros((len(self.items), len(self.kernels)))
        errors = of_kernels.std_error
        for i, (item, span) in enumerate(zip(self.items, self.spans, strict=True)):
            values[i], jacobian[i, span] = item.linearize(of_kernels.estimate[span], errors[span])
        if of_kernels.max_deviation is None:
            return values, jacobian, None
        largest = (np.abs(jacobian) * of_kernels.max_deviation).max(axis=1)
        return values, jacobian, np.where(self.bounded, largest, 0.0)
