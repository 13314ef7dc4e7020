"""The default rule's reading of a list that has no region, in which each statistic stands alone.

Only the statistics that have a target or a threshold have a say in when the run ends.
"""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base import Flags, Floats, Samples, Sizes
from ..._design import Scaling, Summary
from ..._statistic import Alone, Reading, Statistic, each_alone
from ..protocol import Goal
from .margin import CalibratedMargin
from .reader import StreamReader


class ListReader:
    """The running form of such a list. It has a `StreamReader` for each statistic."""

    def __init__(self, statistic: Statistic, goal: Goal, margin: CalibratedMargin) -> None:
        self._goal = goal
        self._each = each_alone(statistic, goal.design)
        self._readers = [
            StreamReader(one.statistic, one.design, margin.of_one(i)) for i, one in enumerate(self._each)
        ]

    def read(self, streams: Samples) -> Reading:
        rows = self._goal.design.split(streams)
        each = zip(self._each, self._readers, strict=True)
        readings = [reader.read_samples(*one.select(*rows)) for one, reader in each]
        return _joined(self._each, readings, self._goal)

    def ends(self, level: float, i: int) -> tuple[float, float]:
        return self._readers[i].ends(level, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class _ListReading(Reading):
    """The readings of a list's statistics, taken together."""

    readings: Sequence[Reading]
    #: The streams that each of them reads.
    streams: Sequence[Sequence[int]]
    goal: Goal

    def own(self, i: int) -> Reading:
        return self.readings[i]

    @property
    def _aimed_at(self) -> list[Reading]:
        return list(itertools.compress(self.readings, self.goal.has_aim))

    @property
    def varies(self) -> bool | None:
        each = {one.varies for one in self._aimed_at}
        return None if each == {None} else any(each)

    @property
    def varies_for_all(self) -> bool:
        return all(one.varies for one in self._aimed_at)

    @property
    def drifts(self) -> bool:
        return any(one.drifts for one in self._aimed_at)

    def _own_sizes(self, sizes: Sizes) -> list[tuple[Reading, Sizes]]:
        """Each statistic's reading, with those of the `sizes` that belong to its streams."""
        each = zip(self.readings, self.streams, strict=True)
        return [(one, tuple(sizes[k] for k in streams)) for one, streams in each]

    def allows_each(self, sizes: Sizes) -> Flags:
        return np.array([one.allows(own) for one, own in self._own_sizes(sizes)])

    def allows(self, sizes: Sizes) -> bool:
        return all(itertools.compress(self.allows_each(sizes), self.goal.has_aim))

    def each_at(self, sizes: Sizes) -> Floats:
        return np.array([one.forecast(own) for one, own in self._own_sizes(sizes)])

    def forecast(self, sizes: Sizes, at_least: float = 0.0) -> float:
        return _attained(self.each_at(sizes), self.estimate, self.goal)

    def shape(self, at_least: float = 0.0) -> tuple[Floats, Floats]:
        stretch = at_least / self.half_width if 0 < self.half_width < at_least else 1.0
        return stretch * np.array([one.half_width for one in self.readings]), np.eye(len(self.readings))

    def spreads(self) -> Floats:
        """Diagonal matrices, in which each statistic with an aim has its squared half-width as its scale.

        Without targets nothing relates the statistics' units, so all then have the same scale.
        """
        scales = self.shape()[0] if self.goal.is_per_statistic else np.ones(len(self.readings))
        scales = np.where(np.isfinite(scales) & self.goal.has_aim, scales, 0.0)
        scales /= scales.max() or 1.0
        spreads = np.zeros((len(self.sizes), len(scales), len(scales)))
        for i in np.flatnonzero(scales).tolist():
            own = self.readings[i].spreads()[:, 0, 0]
            variance = float(np.sum(own / self.readings[i].sizes))
            spreads[self.streams[i], i, i] = own / (variance or 1.0) * scales[i] ** 2
        return spreads


def _attained(half_widths: Floats, estimate: Floats, goal: Goal) -> float:
    """The one number that is to come down. Without targets, it is the widest half-width that has an aim."""
    if goal.is_per_statistic:
        return float(goal.ratios(half_widths, estimate).max())
    return float(max(itertools.compress(half_widths, goal.has_aim)))


def _joined(each: Sequence[Alone], readings: Sequence[Reading], goal: Goal) -> _ListReading:
    """The list's reading, from those of its statistics."""
    streams = [one.streams for one in each]
    size_of = dict(zip(itertools.chain(*streams), (n for one in readings for n in one.sizes), strict=True))
    sizes = tuple(size_of[k] for k in sorted(size_of))
    estimate = np.concatenate([one.estimate for one in readings])
    half_widths = np.array([one.half_width for one in readings])

    aimed_at = list(itertools.compress(readings, goal.has_aim))
    is_hopeless = np.array([one.is_constant for one in readings]) & goal.has_aim
    is_finished = is_hopeless | (half_widths <= goal.own_targets(estimate))
    names = [one.statistic.namings[0].in_full for one in each]
    return _ListReading(
        sizes,
        estimate,
        _attained(half_widths, estimate, goal),
        np.array([math.nan if one.std_error is None else one.std_error[0] for one in readings]),
        _summary(readings, streams, sizes, goal),
        _side_by_side([one.of_rows for one in readings], [one.samples for one in each], estimate),
        methods=tuple((one.methods or ("fast",))[0] for one in readings),
        problem=next((one.problem for one in aimed_at if one.problem), None),
        is_constant=bool(is_hopeless.any() and is_finished.all()),
        given_up=tuple(itertools.compress(names, is_hopeless)),
        may_be_chance=all(one.may_be_chance for one in aimed_at),
        readings=readings,
        streams=streams,
        goal=goal,
    )


def _summary(
    readings: Sequence[Reading], streams: Sequence[Sequence[int]], sizes: Sizes, goal: Goal
) -> Summary:
    """The list's summary. It has the longest warm-ups, and the least `effective_n` that bears on an aim."""
    summaries = [one.summary for one in readings]
    warmups = [0 for _ in sizes]
    for one, own in zip(readings, streams, strict=True):
        for k, scaling in zip(own, one.scalings, strict=False):
            warmups[k] = max(warmups[k], scaling.n_warmup)
    aimed_at = itertools.compress(summaries, goal.has_aim)
    worth = [one.effective_n for one in aimed_at if one is not None and one.effective_n is not None]
    return dataclasses.replace(
        _side_by_side(summaries, streams, np.concatenate([one.estimate for one in readings])),
        scalings=tuple(map(Scaling, warmups)),
        effective_n=min(worth, default=None),
    )


def _side_by_side(
    summaries: Sequence[Summary | None], places: Sequence[Sequence[int]], estimate: Floats
) -> Summary:
    """The moments of several statistics in one summary, which gives them no correlation.

    `places` has the numbers that each one's samples or streams have in the list.
    """
    c, t = 1 + max(map(max, places)), len(summaries)
    sizes = np.zeros(c, int)
    sd, skewness, kurtosis = np.zeros((3, c, t))
    for i, (one, own) in enumerate(zip(summaries, places, strict=True)):
        if one is not None:
            sizes[list(own)] = one.sizes
            sd[own, i] = one.sd[:, 0]
            skewness[own, i] = one.skewness[:, 0]
            kurtosis[own, i] = one.kurtosis[:, 0]
    correlation = np.broadcast_to(np.eye(t), (c, t, t))
    return Summary(tuple(sizes.tolist()), estimate, sd, correlation, skewness, kurtosis)
