"""A statistic seen as a function of the means that it reads, each of which is that of a column of values.

This view shows which rows could still come, and whether the statistic is a ratio that only some rows count
for. Any kernel that is not a mean, such as a variance, is held at its estimate.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base import Flags, Floats
from .._convert import is_binary
from .._intervals import Evidence, KernelFit, UnmetKinds, UnmetRows
from .._kernels.protocol import Function, Kernel

#: Numbers that differ by less than this share are taken as equal. The values of a user's kernel are recovered
#: from their components, so they are 0 or 1 only up to rounding.
_ROUNDING = 1e-9
#: To see how the statistic responds to a change, the means are moved by about this share. A much larger step
#: could pass a pole.
_SMALL_STEP = 0.01
#: A kind of row is impossible if the statistic would leave its bounds when this share of the rows were of
#: that kind. For example, no row is a hit without being a prediction. A share of 1 could divide by 0.
_NEARLY_ALL = 0.99
#: A ratio of unknown range is taken to have met its exceptions once this many rows pull it each way. Until
#: then its error may be small by chance. Afterwards its bounds, which may be very loose, are not used.
_FEW_EXCEPTIONS = 10
#: A row pulls only if it does so by this share of the strongest pull, since a row of zeros pulls by rounding.
_LEAST_PULL = 1e-4


class _Column(NamedTuple):
    """The values, one for each row of a sample, of one of the means that a statistic is made of."""

    sample: int
    values: Floats
    #: The range that was declared for the values, or else that of passes and failures if they look like
    #: those. It is None if the range is unknown.
    bounds: tuple[float, float] | None
    #: Whether the range was declared.
    is_score: bool


class Denominator(NamedTuple):
    """How much of a stream counts for a ratio. A row counts unless all its values are 0."""

    share_of_rows: float
    #: The number and the share of the stream's units, such as clusters, that hold any such row.
    n_units: int
    share_of_units: float


class Means:
    """The columns of one statistic, on the rows at hand."""

    def __init__(self, item: Kernel | Function, evidence: Evidence, takes_constant_for_passes: bool) -> None:
        """`takes_constant_for_passes` gives the range 0 to 1 even to values that are all 0, or all 1."""
        self._item, self._evidence = item, evidence
        each = [(h, fit) for h, fit in zip(item.kernels, evidence.fits, strict=True) if h.is_mean]
        self._columns = [one for h, fit in each for one in _columns(h, fit, evidence.are_differences)]
        self._means = np.array([column.values.mean() for column in self._columns])
        # If the columns share one mean and the first never varies, the data show no more than one value.
        is_constant = len(set(self._means.tolist())) == 1 and not np.ptp(self._columns[0].values)
        if is_constant and not takes_constant_for_passes:
            self._columns = [one if one.is_score else one._replace(bounds=None) for one in self._columns]
        #: The positions of the columns that come from each stream.
        self.streams: dict[int, list[int]] = {}
        for j, column in enumerate(self._columns):
            self.streams.setdefault(evidence.design.streams.of(column.sample), []).append(j)
        #: The denominator of each stream, or None where the statistic is no ratio or every row counts.
        self.denominators = {stream: self._denominator(stream) for stream in self.streams}

    def has_range(self, stream: int) -> bool:
        """Whether all that the statistic reads of this stream is means of values with a known range."""
        return self._item.is_mean and all(self._columns[j].bounds for j in self.streams[stream])

    @property
    def is_bounded_ratio(self) -> bool:
        """Whether the statistic has two bounds, and is a ratio within a single stream."""
        is_ratio = len(self.streams) == 1 and all(self.denominators.values())
        return is_ratio and bool(np.isfinite(self._item.bounds).all())

    @functools.cached_property
    def unmet_rows(self) -> UnmetRows | None:
        """The rows that could still move the statistic, or None if no range limits any."""
        is_complete = bool(self.streams) and all(map(self.has_range, self.streams))
        if not is_complete and self.is_bounded_ratio and self._has_few_exceptions():
            return self._as_a_score(*self.streams)
        kinds = [self._unmet_kinds(stream) for stream in self.streams if self._movable(stream)]
        return (
            UnmetRows(self._value, self._evidence.estimate, self._means, kinds, is_complete)
            if kinds
            else None
        )

    def _has_few_exceptions(self) -> bool:
        """Whether only a few rows pull the statistic down, or only a few pull it up."""
        fits = self._evidence.fits
        _, slopes = self._item.linearize(*self._evidence.estimates_and_errors)
        pulls = np.sum(
            [slope * w for slope, fit in zip(slopes, fits, strict=True) for w in fit.deviations], axis=0
        )
        noise = _LEAST_PULL * np.abs(pulls).max()
        fewest = min(np.count_nonzero(pulls > noise), np.count_nonzero(pulls < -noise))
        return not self._evidence.pooled.error or bool(fewest < _FEW_EXCEPTIONS)

    def _as_a_score(self, stream: int) -> UnmetRows:
        """The unmet rows of a ratio that has bounds while its columns have none, such as hits per try.

        Such a ratio is an average over the rows of its denominator, and a further row could lie at a bound.
        """
        estimate, extremes = self._evidence.estimate, [np.array([end]) for end in self._item.bounds]
        # Rows of unequal weight are worth fewer chances. This is Kish's effective share of them.
        weights = np.abs([self._columns[j].values for j in self.streams[stream]]).max(axis=0)
        weights = weights[weights > 0] / weights.max()
        effective_share = float(weights.mean() ** 2 / np.mean(weights**2))
        kinds = UnmetKinds(stream, extremes, effective_share * self._chances_per_trial(stream), is_ratio=True)
        return UnmetRows(np.ndarray.item, estimate, np.array([estimate]), [kinds], is_complete=True)

    def _movable(self, stream: int) -> list[int]:
        """The positions of the stream's columns in which unmet rows are tried.

        Scores always are, since their range was declared. Passes and failures are not if they are the
        denominator of amounts, since a further case would bring an amount with it.
        """
        tries_passes = self.has_range(stream) or (self._item.is_mean and not self.denominators[stream])
        columns = {j: self._columns[j] for j in self.streams[stream]}
        return [j for j, one in columns.items() if one.is_score or (one.bounds and tries_passes)]

    def _point(self, means: Floats) -> list[float]:
        """The estimates that the statistic's kernels would have if its columns had these means."""
        rest = iter(means.tolist())
        return [
            h.of_means(*(next(rest) for m in h.degree if m)) if h.is_mean else fit.estimate
            for h, fit in zip(self._item.kernels, self._evidence.fits, strict=True)
        ]

    def _value(self, means: Floats) -> float:
        """The statistic's value if its columns had these means, or NaN if it would have none."""
        point = self._point(means)
        return self._item.at_or_nan(point) if isinstance(self._item, Function) else point[0]

    def _with_rows(self, stream: int, row: Floats, share: float) -> Floats:
        """The means, if this share of the stream's rows that count had the values of `row`."""
        own, denominator = self._movable(stream), self.denominators[stream]
        means = self._means.copy()
        means[own] += share * (row * (denominator.share_of_rows if denominator else 1.0) - means[own])
        return means

    def _unmet_kinds(self, stream: int) -> UnmetKinds:
        """The possible rows of a stream that would move the statistic the most."""
        rows = self._extreme_rows(stream)
        is_possible = [
            self._item.is_possible(self._point(self._with_rows(stream, row, _NEARLY_ALL))) for row in rows
        ]
        # A single value at its bound is possible in any case, since the bound was given for it.
        kept = itertools.compress(rows, is_possible) if len(rows[0]) > 1 else rows
        extremes = [self._with_rows(stream, row, 1.0) for row in kept]
        return UnmetKinds(stream, extremes, self._chances_per_trial(stream), bool(self.denominators[stream]))

    def _extreme_rows(self, stream: int) -> list[Floats]:
        """Rows that have every value at one of its bounds.

        They are the row whose values all raise the statistic, its opposite, and the rows that differ from
        either in one value. With up to three values, that is every such row.
        """
        bounds: Floats = np.array([self._columns[j].bounds for j in self._movable(stream)])
        lows, highs = bounds[:, 0], bounds[:, 1]

        def response(is_high: Flags) -> float:
            return self._value(self._with_rows(stream, np.where(is_high, highs, lows), _SMALL_STEP))

        none, each_alone = np.zeros(len(lows), bool), np.eye(len(lows), dtype=bool)
        raises = np.array(list(map(response, each_alone))) > response(none)
        patterns = {tuple(start ^ changed) for start in (raises, ~raises) for changed in (none, *each_alone)}
        return [np.where(np.array(is_high), highs, lows) for is_high in patterns]

    def _chances_per_trial(self, stream: int) -> float:
        """How many chances to meet a rare kind of row the stream has had, for each of its independent units.

        For a ratio only the denominator counts. Passes and failures in clusters count as the number of
        independent rows that they are worth, once they have varied. Otherwise twenty large clusters could
        never give a narrow interval. The clusters of a finite list count as one chance each.
        """
        evidence, denominator = self._evidence, self.denominators[stream]
        columns = [self._columns[j] for j in self.streams[stream]]
        by_units = denominator.share_of_units if denominator else 1.0
        has_scores = any(column.is_score for column in columns)
        if not evidence.pooled.error or has_scores or evidence.design.lists_clusters:
            return by_units
        n_rows = len(columns[0].values) * (denominator.share_of_rows if denominator else 1.0)
        worth = n_rows * min(1.0, evidence.plain_error / evidence.pooled.error) ** 2
        return max(by_units, worth / evidence.trials[stream])

    def _denominator(self, stream: int) -> Denominator | None:
        """The rows of this stream that count, if the statistic is a ratio and some rows do not.

        A ratio is a statistic that more rows of zeros would not change, such as hits over predictions.
        """
        grouping, own = self._evidence.grouping, self.streams[stream]
        columns = [self._columns[j] for j in own]
        share_their_rows = (
            len({column.sample for column in columns}) == 1 or grouping.design.streams.rows_each > 1
        )
        if not self._item.is_mean or len(own) < 2 or not share_their_rows:
            return None
        is_counted = np.any([column.values != 0 for column in columns], axis=0)
        if is_counted.all() or not is_counted.any() or not self._is_scale_free(own):
            return None
        share = float(is_counted.mean())
        if not grouping.clusters:
            return Denominator(share, int(is_counted.sum()), share)
        n_clusters = len(np.unique(grouping.clusters[columns[0].sample][is_counted]))
        return Denominator(share, n_clusters, n_clusters / grouping.sizes[stream])

    def _is_scale_free(self, positions: Sequence[int]) -> bool:
        """Whether the statistic stays as it is when the means at these positions are all halved.

        Each mean is first moved by a different step, or a difference that happens to be 0 would pass too.
        """
        steps = _SMALL_STEP * np.arange(1, len(self._means) + 1)
        means = self._means + steps * np.where(self._means, self._means, np.abs(self._means).max())
        halved = means.copy()
        halved[positions] /= 2
        return math.isclose(self._value(means), self._value(halved), rel_tol=_ROUNDING)


def _columns(kernel: Kernel, fit: KernelFit, are_differences: bool) -> list[_Column]:
    """The values of a kernel that is a mean, with a column for each of the samples that it reads."""
    columns = []
    for position, sample in enumerate(fit.samples):
        if not kernel.degree[position]:
            continue
        values = values_of(kernel, fit, position)
        bounds = kernel.range_of_values(fit.rows[position])
        is_score = bounds is not None
        if bounds is None and is_binary(np.abs(values) if are_differences else values):
            bounds = (-1.0, 1.0) if are_differences else (0.0, 1.0)
        columns.append(_Column(sample, values, bounds, is_score))
    return columns


def values_of(kernel: Kernel, fit: KernelFit, position: int = 0) -> Floats:
    """The values whose mean is taken in one of a kernel's samples. A user's kernel is not evaluated again."""
    if kernel.additive:
        return fit.rows[position][:, 0]
    if kernel.has_terms and not kernel.is_users_own:
        return kernel.values(fit.rows[position])
    values = fit.estimate + fit.deviations[position]
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= _ROUNDING * min(1.0, np.abs(values).max()), whole, values)
