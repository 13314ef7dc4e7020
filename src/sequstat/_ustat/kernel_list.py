"""The kernels behind a list of statistics, and the delta method that leads from the one to the other."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from .._base import Floats, Ints, Samples, Sizes, first_true
from .._design import Summary, from_covariances, from_deviations
from .._intake import Layout
from .._kernels.protocol import Components, Function, Kernel, count_terms

#: A row sum has about this relative error, so components that vary by less are taken as constant.
_ROUNDING = 1e-13
#: A numerical derivative has about this relative error. Components that cancel to less than that share of
#: their parts, as those of a/b do while a always equals b, are taken as constant.
_DERIVATIVE_ERROR = 1e-7
#: While a run waits for its source to vary, it enumerates at most this many terms, or it would seem to hang.
_AFFORDABLE_TERMS = 2_000_000


class KernelList:
    """One or more statistics of one or more samples. Each is one kernel's mean, or a function of several."""

    def __init__(self, items: Sequence[Kernel | Function], von_mises: bool, held: Sequence[int] = ()) -> None:
        """`held` is as for `Layout`."""
        self.items = items
        self.von_mises = von_mises
        self.labels = tuple(item.label for item in items)
        self.namings = tuple(item.naming for item in items)
        #: What messages call each statistic, such as "mean of wait".
        self.names = tuple(naming.in_full for naming in self.namings)
        self.neutrals = tuple(item.neutral for item in items)
        self.bounds = np.array([item.bounds for item in items]).T
        self.kernels = [kernel for item in items for kernel in item.kernels]
        compared = [item.front.samples or range(len(item.front.degree)) for item in items]
        self.layout = Layout(self.kernels, compared=compared, held=held)
        self._rounding = np.array([_ROUNDING if max(kernel.degree) > 1 else 0.0 for kernel in self.kernels])

        edges = [0, *itertools.accumulate(len(item.kernels) for item in items)]
        #: Which of the kernels belong to each statistic.
        self.spans = [slice(*ends) for ends in itertools.pairwise(edges)]
        #: The highest degree of each statistic (column) in each sample (row).
        self.degrees: Ints = np.maximum.reduceat(self.layout.degrees, edges[:-1], axis=1)
        #: Whether each statistic is one kernel's mean, rather than a function of kernels.
        self.is_kernel = [isinstance(item, Kernel) for item in items]
        #: Whether each is made of means alone, has only bounded kernels, and holds a quantile.
        self.is_mean = [item.is_mean for item in items]
        self.bounded = [item.has_bounded_terms for item in items]
        self.has_quantile = [item.has_quantile for item in items]
        #: Whether all the kernels are means of terms, as the printed rules and `n_terms` require.
        self.has_terms = all(kernel.has_terms for kernel in self.kernels)
        self._has_numerical_slopes = [isinstance(item, Function) and item.gradient is None for item in items]

    def affordable(self, n: int) -> int:
        """The smaller of n and the first sample size at which a kernel has too many terms to enumerate."""
        degrees = [kernel.degree for kernel in self.kernels if kernel.is_enumerated]

        def too_many(size: int) -> bool:
            return any(count_terms([size] * len(degree), degree) > _AFFORDABLE_TERMS for degree in degrees)

        return first_true(too_many, 1, n) if degrees else n

    def methods(self, of_kernels: Sequence[str]) -> tuple[str, ...]:
        """How each statistic ran, which is as the slowest of its kernels did."""
        return tuple(max(of_kernels[span], key=["fast", "compiled", "python"].index) for span in self.spans)

    def stack(self, parts: Sequence[Components], samples: Samples) -> tuple[Floats, list[Floats]]:
        """Gather the kernels' estimates, and their components as one array for each sample.

        Each array has a row for each kernel, which is 0 if the kernel does not read that sample.
        """
        estimate = np.array([part.estimate for part in parts])
        if len(parts) == 1 and self.kernels[0].samples is None:
            return estimate, [w[None, :] for w in parts[0].deviations]
        deviations = [np.zeros((len(parts), len(rows))) for rows in samples]
        for i, part in enumerate(parts):
            for k, w in zip(self.layout.samples_of[i], part.deviations, strict=True):
                deviations[k][i] = w
        return estimate, deviations

    def summarize(self, estimate: Floats, deviations: list[Floats]) -> tuple[Summary, Summary, list[Floats]]:
        """The kernels' summary, the statistics' summary, and the statistics' components.

        `estimate` and `deviations` belong to the kernels, as `stack` gives them.
        """
        noise = self._rounding * np.abs(estimate)
        own = self._finite(from_deviations(estimate, deviations, noise, self._max_deviation(estimate)))
        if all(self.is_kernel):
            return own, own, deviations
        values, jacobian, max_deviation = self._linearize(own)
        noise = np.abs(jacobian) @ (noise + _ROUNDING * own.sd.max(axis=0))
        if any(self._has_numerical_slopes):
            peaks = np.max([np.abs(w).max(axis=1, initial=0.0) for w in deviations], axis=0)
            noise += _DERIVATIVE_ERROR * (np.abs(jacobian) @ peaks) * self._has_numerical_slopes
        deviations = [jacobian @ w for w in deviations]
        return own, self._finite(from_deviations(values, deviations, noise, max_deviation)), deviations

    def summarize_covariances(self, sizes: Sizes, estimate: Floats, covariances: Floats) -> Summary:
        """The statistics' summary, from the covariance of the kernels' W-statistics in each sample."""
        summary = self._finite(from_covariances(sizes, estimate, covariances, self._max_deviation(estimate)))
        if all(self.is_kernel):
            return summary
        values, jacobian, max_deviation = self._linearize(summary)
        covariances = jacobian @ covariances @ jacobian.T
        return self._finite(from_covariances(sizes, values, covariances, max_deviation))

    def _finite(self, summary: Summary) -> Summary:
        """Return the summary, or refuse it if anything in it has overflowed."""
        if not (np.isfinite(summary.estimate).all() and np.isfinite(summary.sd).all()):
            raise ValueError(f"{self.layout.names} overflows float64 on these data; rescale them")
        return summary

    def _max_deviation(self, estimate: Floats) -> Floats | None:
        """The distance from each kernel's estimate to its farther bound, or 0 if that is infinite.

        It is None if no statistic is bounded.
        """
        if not any(self.bounded):
            return None
        low, high = np.array([kernel.bounds for kernel in self.kernels]).T
        distance = np.maximum(estimate - low, high - estimate)
        return np.where(np.isfinite(distance), distance, 0.0)

    def _linearize(self, of_kernels: Summary) -> tuple[Floats, Floats, Floats | None]:
        """The statistics' values, their Jacobian and their `max_deviation`, by the delta method."""
        values = np.empty(len(self.items))
        jacobian = np.zeros((len(self.items), len(self.kernels)))
        errors = of_kernels.std_error
        for i, (item, span) in enumerate(zip(self.items, self.spans, strict=True)):
            values[i], jacobian[i, span] = item.linearize(of_kernels.estimate[span], errors[span])
        if of_kernels.max_deviation is None:
            return values, jacobian, None
        largest = (np.abs(jacobian) * of_kernels.max_deviation).max(axis=1)
        return values, jacobian, np.where(self.bounded, largest, 0.0)

    def with_caution(self, summary: Summary, samples: Samples) -> Summary:
        """Widen the spread of each statistic whose components may understate it. Its standard error stays."""
        if not any(kernel.has_leverage for kernel in self.kernels):
            return summary
        sd, kurtosis = summary.sd.copy(), summary.kurtosis.copy()
        for i, span in enumerate(self.spans):
            for j in range(span.start, span.stop):
                factor, n_carriers = self.kernels[j].caution(self.layout.view(j, samples))
                sd[:, i] = np.maximum(sd[:, i], factor * summary.sd[:, i])
                # A kurtosis of 2n/k gives about k degrees of freedom.
                kurtosis[:, i] = np.maximum(kurtosis[:, i], 2 * np.array(summary.sizes) / n_carriers)
        textbook_sd = summary.sd if summary.textbook_sd is None else summary.textbook_sd
        return dataclasses.replace(summary, sd=sd, kurtosis=kurtosis, textbook_sd=textbook_sd)
