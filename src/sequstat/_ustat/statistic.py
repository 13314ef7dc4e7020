"""What was asked for: one statistic or a list, over one sample or several."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._base.types import Floats, Samples, Sizes
from .._design.summary import Summary, from_covariances, from_deviations
from .._kernels.base import Components, Kernel
from .._kernels.functions import Function
from .._kernels.layout import Layout
from .._kernels.names import resolve
from .trackers import tracker

_ROUNDING = 1e-13


class UStatistics:
    """t ≥ 1 statistics of c ≥ 1 samples. Each is one kernel's mean, or a function of several."""

    def __init__(self, statistic: Any, von_mises: bool = False) -> None:
        self.is_vector = isinstance(statistic, list | tuple)
        if self.is_vector and not statistic:
            raise ValueError("statistic is an empty list; name at least one")
        self.items = [
            resolve(item, (Kernel, Function)) for item in (statistic if self.is_vector else [statistic])
        ]
        self.von_mises = checks.flag("von_mises", von_mises)
        self.is_kernel = [isinstance(item, Kernel) for item in self.items]
        groups = [[item] if isinstance(item, Kernel) else item.kernels for item in self.items]
        self.kernels: list[Kernel] = [kernel for group in groups for kernel in group]
        #: Which of the kernels belong to each statistic.
        self.spans = [
            slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(map(len, groups))])
        ]
        self.layout = Layout(self.kernels)
        self.labels: tuple[str, ...] = tuple(item.label for item in self.items)
        #: The lowest and highest possible value of each statistic.
        self.bounds: Floats = np.array([item.bounds for item in self.items]).T
        #: Whether all of each statistic's kernels have a finite range.
        self.bounded = [all(h.bounds[1] - h.bounds[0] < np.inf for h in group) for group in groups]
        #: Whether each is a mean, a difference of means, or a function of those.
        self.additive = [all(h.additive or sum(h.degree) == 1 for h in group) for group in groups]
        #: The highest degree of each statistic (column) in each sample (row).
        self.degrees = np.maximum.reduceat(self.layout.degrees, [span.start for span in self.spans], axis=1)
        self._rounding = np.array([_ROUNDING * (max(kernel.degree) > 1) for kernel in self.kernels])

    def methods(self, of_kernels: Sequence[str]) -> tuple[str, ...]:
        """How each statistic ran: as the slowest of its kernels."""
        return tuple(max(of_kernels[span], key=["fast", "compiled", "python"].index) for span in self.spans)

    def stack(self, parts: Sequence[Components], samples: Samples) -> tuple[Floats, list[Floats]]:
        """The kernels' estimates and, per sample, an array with one row of centred W-statistics each."""
        estimate = np.array([part.estimate for part in parts])
        if len(parts) == 1 and self.kernels[0].samples is None:
            return estimate, [w[None, :] for w in parts[0].deviations]
        deviations = [np.zeros((len(parts), len(rows))) for rows in samples]
        for i, (part, source) in enumerate(zip(parts, self.layout.sources, strict=True)):
            for k, w in zip(source, part.deviations, strict=True):
                deviations[k][i] = w
        return estimate, deviations

    def summarize(self, estimate: Floats, deviations: list[Floats]) -> tuple[Summary, list[Floats]]:
        """From the kernels' components, the statistics' summary and components."""
        noise = self._rounding * np.abs(estimate)
        summary = self._finite(from_deviations(estimate, deviations, noise, self._leverage(estimate)))
        if all(self.is_kernel):
            return summary, deviations
        values, jacobian, leverage = self._linearize(summary)
        noise = np.abs(jacobian) @ (noise + _ROUNDING * summary.sd.max(axis=0))
        deviations = [jacobian @ w for w in deviations]
        return self._finite(from_deviations(values, deviations, noise, leverage)), deviations

    def summarize_covariances(self, sizes: Sizes, estimate: Floats, covariances: Floats) -> Summary:
        """The same from the covariance of the kernels' W-statistics in each sample."""
        summary = self._finite(from_covariances(sizes, estimate, covariances, self._leverage(estimate)))
        if all(self.is_kernel):
            return summary
        values, jacobian, leverage = self._linearize(summary)
        return self._finite(from_covariances(sizes, values, jacobian @ covariances @ jacobian.T, leverage))

    def _finite(self, summary: Summary) -> Summary:
        if not (np.isfinite(summary.estimate).all() and np.isfinite(summary.sd).all()):
            raise ValueError(f"{self.layout.names} overflows float64 on these data; rescale them")
        return summary

    def _leverage(self, estimate: Floats) -> Floats | None:
        if not any(self.bounded):
            return None
        low, high = np.array([kernel.bounds for kernel in self.kernels]).T
        distance = np.maximum(estimate - low, high - estimate)
        return np.where(np.isfinite(distance), distance, 0.0)

    def _linearize(self, of_kernels: Summary) -> tuple[Floats, Floats, Floats | None]:
        """The delta method: the statistics' values, their Jacobian in the kernels, and their leverage."""
        values, jacobian = np.empty(len(self.items)), np.zeros((len(self.items), len(self.kernels)))
        errors = of_kernels.std_error
        for i, (item, span) in enumerate(zip(self.items, self.spans, strict=True)):
            if isinstance(item, Function):
                values[i], jacobian[i, span] = item.linearize(of_kernels.estimate[span], errors[span])
            else:
                values[i], jacobian[i, span] = of_kernels.estimate[span.start], 1.0
        if of_kernels.leverage is None:
            return values, jacobian, None
        return values, jacobian, (np.abs(jacobian) * of_kernels.leverage).max(axis=1) * self.bounded


class Running:
    """The components of every kernel, on ever longer prefixes of the same samples."""

    def __init__(self, statistic: UStatistics) -> None:
        self.statistic = statistic
        self.trackers = [tracker(kernel, statistic.von_mises) for kernel in statistic.kernels]
        #: The centred W-statistics behind the latest summary.
        self.deviations: list[Floats] = []

    @property
    def methods(self) -> tuple[str, ...]:
        return self.statistic.methods([track.method for track in self.trackers])

    def components(self, samples: Samples) -> tuple[Floats, list[Floats]]:
        view = self.statistic.layout.view
        with np.errstate(over="ignore", invalid="ignore"):  # reported by `summarize`
            parts = [track(view(i, samples)) for i, track in enumerate(self.trackers)]
        return self.statistic.stack(parts, samples)

    def summary(self, samples: Samples) -> Summary:
        self.deviations = []  # freed before the new ones are made
        summary, self.deviations = self.statistic.summarize(*self.components(samples))
        return summary
