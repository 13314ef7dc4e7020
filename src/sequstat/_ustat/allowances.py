"""What an interval must allow for beyond the standard error: unmet rows, a short denominator, and a bend.

`Allowances` works these out for one statistic. A fixed sample and a verdict widen the jackknife's interval
by them, and a run widens its half-width.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Floats
from .._convert import is_binary
from .._intervals import UNBOUNDED, Ellipsoid, Evidence, Jackknife, KernelFit, UnmetKinds, UnmetRows
from .._kernels.protocol import Function, Kernel

#: A ratio's denominator is short while fewer units than this are in it. Their spread then says too little for
#: a run to stop on it, and a fixed sample counts its degrees of freedom from them.
_SHORT_DENOMINATOR = 20
#: A value is taken for 0 or 1 if it differs from that by less than this share of the largest value, since
#: the values of a user's kernel are recovered from their components.
_ROUNDING = 1e-9
#: To see whether a statistic is a ratio, each mean is first raised by a different multiple of this share. At
#: the means themselves, a difference that happens to be 0 would pass for one.
_NUDGE = 0.01
#: A kind of row is impossible if the statistic would leave its bounds when this share of the rows were of
#: that kind. For example, no row is a hit without being a prediction. A share of 1 could divide by 0.
_NEARLY_ALL = 0.99
#: The error of an ellipsoid is raised to the jackknife's, but by at most this factor. A larger ratio comes
#: from errors that nearly cancel, and says nothing of the other directions.
_MOST_RESCALING = 2.0


class _Column(NamedTuple):
    """The values, one for each row of a sample, of one of the means that a statistic is made of."""

    sample: int
    values: Floats
    #: The range that was declared for the values, or else that of passes and failures if they look like
    #: those. It is None if the range is unknown.
    bounds: tuple[float, float] | None
    is_score: bool


class _Denominator(NamedTuple):
    """The rows of a stream that count for a ratio, which are those that are not all zeros."""

    share_of_rows: float
    n_units: int
    share_of_units: float


class Allowances:
    """The allowances of one statistic, on the rows at hand."""

    def __init__(self, item: Kernel | Function, evidence: Evidence, takes_constant_for_passes: bool = False):
        """Values that are all 0, or all 1, show no range, unless `takes_constant_for_passes` says so."""
        self._item, self._evidence = item, evidence
        each = zip(item.kernels, evidence.fits, strict=True) if item.is_mean else ()
        self._columns = [
            one for kernel, fit in each for one in _columns(kernel, fit, evidence.are_differences)
        ]
        self._means = np.array([column.values.mean() for column in self._columns])
        is_constant = len(set(self._means.tolist())) == 1 and not np.ptp(self._columns[0].values)
        # A user's kernel that stands alone says what it is by its bounds, and nothing is assumed of it.
        is_users_kernel = item is item.front and item.is_users_own
        if is_users_kernel or (is_constant and not takes_constant_for_passes):
            self._columns = [one if one.is_score else one._replace(bounds=None) for one in self._columns]
        #: The positions of the columns that come from each stream.
        self._streams: dict[int, list[int]] = {}
        for j, column in enumerate(self._columns):
            self._streams.setdefault(evidence.design.streams.of(column.sample), []).append(j)

    def widened(self, interval: Jackknife) -> Jackknife:
        """The jackknife's interval, with every allowance that applies."""
        coverage, at_all_levels = self._evidence.coverage, not self._evidence.is_wary
        if n := self.short_denominator:
            error = interval.error * math.sqrt(n / max(n - 1, 1))
            interval = replace(interval, error=error, df=min(interval.df, max(n - 1, 1)), n=n)
        if self.ellipsoid is not None:
            bend = self.ellipsoid.follow(interval.steps(coverage.tail), at_all_levels)
            interval = replace(interval, bend=bend, denominator_t=math.inf)
        if (rows := self.unmet_rows) is not None:
            unmet = rows.tabulated(coverage, self._evidence.trials, at_all_levels)
            interval = replace(interval, unmet=unmet, has_bounded_rows=rows.is_complete)
        return interval

    @functools.cached_property
    def unmet_rows(self) -> UnmetRows | None:
        """The rows that could still move the statistic, or None if no stream's values have a known range."""
        streams = [self._unmet_kinds(k) for k in self._streams if self._has_range(k)]
        if not streams:
            return None
        is_complete = len(streams) == len(self._streams)
        return UnmetRows(self._of_means, self._evidence.estimate, self._means, streams, is_complete)

    @property
    def short_denominator(self) -> int | None:
        """The number of units in a ratio's denominator, if they are few and their range is unknown."""
        found = [self._denominator(k) for k in self._streams if not self._has_range(k)]
        sizes = [one.n_units for one in found if one and one.n_units < _SHORT_DENOMINATOR]
        return min(sizes, default=None)

    @functools.cached_property
    def ellipsoid(self) -> Ellipsoid | None:
        """The kernels' confidence ellipsoid, if the statistic is a function that bends strongly on it."""
        item, evidence = self._item, self._evidence
        if not isinstance(item, Function) or not evidence.pooled.error or not item.may_bend(evidence):
            return None
        if self._streams and all(self._has_range(k) and self._denominator(k) for k in self._streams):
            return None  # Its unmet rows already allow for what a short denominator could do.
        centre, errors = np.array([(fit.estimate, fit.error) for fit in evidence.fits]).T
        _, slopes = item.linearize(centre, errors)
        axes = evidence.error_axes()
        if not (error := math.hypot(*slopes @ axes)):
            return None
        axes *= np.clip(evidence.pooled.error / error, 1.0, _MOST_RESCALING)
        ranges = _ranges(item.kernels, evidence.fits)
        ellipsoid = Ellipsoid(item.at_or_nan, centre, axes, slopes, ranges)
        return ellipsoid if ellipsoid.is_strongly_bent else None

    def _of_means(self, means: Floats) -> float:
        """The statistic's value, if its columns had these means."""
        rest = iter(means.tolist())
        point = [h.of_means(*(next(rest) for m in h.degree if m)) for h in self._item.kernels]
        return self._item.at_or_nan(point) if isinstance(self._item, Function) else point[0]

    def _has_range(self, stream: int) -> bool:
        return all(self._columns[j].bounds for j in self._streams[stream])

    def _unmet_kinds(self, stream: int) -> UnmetKinds:
        """The kinds of row in a stream that would move the statistic the most, and the chances to meet them.

        Such a row has every value at one of its bounds. The kinds that are tried are the two that the slopes
        point to, and those that differ from either in one value. With up to three values, that is all.
        """
        own, denominator = self._streams[stream], self._denominator(stream)
        lows, highs = np.transpose([self._columns[j].bounds or UNBOUNDED for j in own])

        def with_rows(row: Floats, share: float = 1.0) -> Floats:
            means = self._means.copy()
            means[own] += share * (row * (denominator.share_of_rows if denominator else 1.0) - means[own])
            return means

        is_only = np.eye(len(own), dtype=bool)
        rises = np.array(
            [
                self._of_means(with_rows(np.where(only, highs, lows), _NUDGE))
                > self._of_means(with_rows(lows, _NUDGE))
                for only in is_only
            ]
        )
        corners = {tuple(corner ^ flip) for corner in (rises, ~rises) for flip in (False, *is_only)}
        rows = [np.where(corner, highs, lows) for corner in corners]
        low, high = self._item.bounds
        values = [self._of_means(with_rows(row, _NEARLY_ALL)) for row in rows]
        slack = _ROUNDING * np.nanmax(np.abs([self._evidence.estimate, *values]))
        possible = [
            row for row, v in zip(rows, values, strict=True) if not (v < low - slack or v > high + slack)
        ]
        chances = self._chances_per_trial(stream, denominator)
        return UnmetKinds(stream, list(map(with_rows, possible)), chances, denominator is not None)

    def _chances_per_trial(self, stream: int, denominator: _Denominator | None) -> float:
        """How many chances to meet a rare kind of row the stream has had, for each of its independent units.

        For a ratio only the denominator's units count. Passes and failures in clusters count as the number
        of independent rows that they are worth, once they have varied. Otherwise twenty large clusters could
        never give a narrow interval.
        """
        evidence, columns = self._evidence, [self._columns[j] for j in self._streams[stream]]
        by_units = denominator.share_of_units if denominator else 1.0
        if not evidence.pooled.error or any(column.is_score for column in columns):
            return by_units
        worth = len(columns[0].values) * min(1.0, evidence.plain_error / evidence.pooled.error) ** 2
        return max(
            by_units, worth / evidence.trials[stream] * (denominator.share_of_rows if denominator else 1)
        )

    def _denominator(self, stream: int) -> _Denominator | None:
        """The rows of this stream that count, if the statistic is a ratio and some rows do not.

        A ratio is a statistic that more rows of zeros would not change, such as hits over predictions.
        """
        grouping, own = self._evidence.grouping, self._streams[stream]
        columns = [self._columns[j] for j in own]
        samples = {column.sample for column in columns}
        if len(own) < 2 or (len(samples) > 1 and grouping.design.streams.rows_each == 1):
            return None  # The stream has no rows that hold both a numerator and a denominator.
        counts = np.any([column.values != 0 for column in columns], axis=0)
        if counts.all() or not counts.any() or not self._is_scale_free(own):
            return None
        if not grouping.clusters:
            return _Denominator(float(counts.mean()), int(counts.sum()), float(counts.mean()))
        n_units = len(np.unique(grouping.clusters[columns[0].sample][counts]))
        return _Denominator(float(counts.mean()), n_units, n_units / grouping.sizes[stream])

    def _is_scale_free(self, positions: Sequence[int]) -> bool:
        """Whether the statistic stays as it is when the means at these positions are all halved."""
        nudges = _NUDGE * np.arange(1, len(self._means) + 1)
        means = self._means + nudges * np.where(self._means, self._means, np.abs(self._means).max())
        halved = means.copy()
        halved[positions] /= 2
        return math.isclose(self._of_means(means), self._of_means(halved), rel_tol=_ROUNDING)


def _columns(kernel: Kernel, fit: KernelFit, are_differences: bool) -> list[_Column]:
    """The values of a kernel that is a mean, with a column for each of the samples that it reads."""
    columns = []
    for position, sample in enumerate(fit.samples):
        if not kernel.degree[position]:
            continue
        values = _values(kernel, fit, position)
        bounds = kernel.score_bounds
        if bounds is None and is_binary(np.abs(values) if are_differences else values):
            bounds = (-1.0, 1.0) if are_differences else (0.0, 1.0)
        columns.append(_Column(sample, values, bounds, is_score=kernel.score_bounds is not None))
    return columns


def _values(kernel: Kernel, fit: KernelFit, position: int) -> Floats:
    """The values whose mean is taken in one of a kernel's samples. A user's kernel is not evaluated again."""
    if kernel.additive:
        return fit.rows[position][:, 0]
    values = fit.estimate + fit.deviations[position]
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= _ROUNDING * min(1.0, np.abs(values).max()), whole, values)


def _ranges(kernels: Sequence[Kernel], fits: Sequence[KernelFit]) -> list[tuple[float, float]]:
    """The bounds of each kernel, where means of passes and failures, or of amounts, count as having theirs.

    All the unbounded means get the same bounds. On different scales, two means that move together would seem
    to part.
    """
    is_plain_mean = [kernel.degree == (1,) and kernel.bounds == UNBOUNDED for kernel in kernels]
    values = [_values(*one, 0) for one in itertools.compress(zip(kernels, fits, strict=True), is_plain_mean)]
    shared = UNBOUNDED
    if all(one.min() >= 0 for one in values):
        shared = (0.0, 1.0) if all(map(is_binary, values)) else (0.0, math.inf)
    return [shared if is_plain else h.bounds for h, is_plain in zip(kernels, is_plain_mean, strict=True)]
