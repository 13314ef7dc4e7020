"""How the units of a stream depend on each other. This file has the base class, in which they do not.

series.py and finite.py each hold a subclass. A further design of this kind overrides only what differs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes, sample_name
from .order import disorder, is_sorted, thinned
from .streams import Streams
from .summary import Scaling, Summary

#: Only so many rows of a fixed sample are tested for their order, so that a large sample takes no longer.
_TESTED_ROWS = 10_000
#: The order of a fixed sample is often harmless, so its test divides the rate of false alarms by this.
_FIXED_STRICTNESS = 5
#: The test of a whole stored table comes on top of that of the rows used. It divides the rate by this, so
#: that the two together raise hardly more false alarms than the one.
_WHOLE_STRICTNESS = 100

#: A function that returns the positions of the next n units to draw from pilot data.
Resampler = Callable[[int], Ints]


class Drawing(NamedTuple):
    """What a design looks at when it asks whether the rows behave as it assumes."""

    #: The samples whose order can be tested. Clusters have none, or in a finite list their means.
    samples: Samples
    streams: Streams
    #: The number of units in each stream.
    sizes: Sizes
    #: The `Scaling` of each stream. It may be empty, as it is if the rows gave no standard error.
    scalings: Sequence[Scaling]
    #: Whether the rows are those of a sequential run, rather than a fixed sample.
    is_run: bool
    #: Whether the statistic is made of means, for which the means of blocks are a remedy too.
    is_additive: bool
    #: The rows that were dropped from the start of each sample as its warm-up, if there were any.
    dropped: Sequence[Floats]
    #: The number of statistics whose rows are each tested like this. They share the rate of false alarms.
    n_tested: int = 1


@dataclass(frozen=True)
class Dependence:
    """Units that are independent, and come from an endless population."""

    #: The word for this design in a result's `design`.
    word: ClassVar[str] = ""
    #: The option that asks for this design, as messages name it. Backticks mark it, as in a `Message`.
    option: ClassVar[str] = ""
    #: Whether shuffling the units would hide their dependence.
    order_matters: ClassVar[bool] = False

    @property
    def keywords(self) -> Mapping[str, object]:
        """The keywords that ask for this design, with values that can be saved as JSON."""
        return {}

    def adjusted(self, summary: Summary, components: list[Floats], warmups: Sizes) -> Summary:
        """Allow for the dependence, in a summary that takes the units as independent.

        `components` has one centred array for each stream, with a row for each statistic and a column for
        each unit.

        A wider `sd` alone gives the right standard error, but not the right coverage. If the units are worth
        fewer independent ones, the stream's `Scaling` must say so too, since the degrees of freedom and the
        rule of three come from it.
        """
        return summary

    def require_runnable(self) -> None:
        """Refuse this design, if only a fixed sample can have it."""

    def population(self, stream: int) -> float:
        """How many units the stream can give at most."""
        return math.inf

    def less(self, n_omitted: Sizes) -> Self:
        """The design that is left once `n_omitted` units of each stream are dropped for missing values."""
        return self

    def of_streams(self, streams: Sequence[int]) -> Self:
        """The design of only these streams."""
        return self

    def warmup(self, rows: Floats) -> int:
        """How many opening rows of a sample are to be dropped."""
        return 0

    def resampler(self, n_units: int, rng: np.random.Generator) -> Resampler:
        """A function that draws from `n_units` units of pilot data in the way that this design describes."""
        return lambda n: rng.integers(0, n_units, n)

    def doubts_of_whole(self, samples: Samples, n_tested: int = 1) -> list[Notice]:
        """The warnings that all the stored rows call for, even if a run uses only the first of them."""
        return []

    def doubts(self, drawing: Drawing) -> list[Notice]:
        """The warnings that the rows do not behave as this design assumes."""
        return _doubts_in_a_run(drawing) if drawing.is_run else _doubts_in_a_fixed_sample(drawing)


def _doubts_in_a_run(drawing: Drawing) -> list[Notice]:
    """Warn of each sample whose order does not look random. A run on sorted rows is misled too."""
    return [
        Notice(
            "not_independent",
            "{sample} looks {looks}, so the interval is probably too narrow. If these are stored data whose "
            "order means nothing, pass `shuffle=True`. If they are a series, pass `serial=True`{in_blocks}",
            sample=name,
            looks=looks,
            in_blocks=Message(" (or `block_means=` for means)") if drawing.is_additive else "",
        )
        for name, looks in _disorder_in_a_run(drawing.streams, drawing.samples, (), drawing.n_tested).items()
    ]


def _disorder_in_a_run(
    streams: Streams, samples: Samples, halves: Samples = (), strictness: float = 1.0
) -> dict[str, str]:
    """How each series looks whose order is not random. `halves` are as in a `Batch`.

    Paired samples may drift together, but the first pairs are unlike the rest if either sample is sorted.
    """
    series = {name: rows for name, (rows, _) in streams.to_test(samples).items()}
    if found := disorder(series, may_be_sorted=True, strictness=strictness):
        return found
    own = halves or samples
    return {
        sample_name(k, len(own)): "sorted"
        for k, rows in enumerate(own)
        if is_sorted(rows, beyond_chance=True)
    }


def doubts_of_stored(streams: Streams, whole: Samples, used: Samples, halves: Samples) -> list[Notice]:
    """Warn of stored samples that are in some order, although the rows that a run has `used` do not show it.

    For example, the first rows of a table that is sorted by a class all have that class.
    """
    found = _disorder_in_a_run(
        streams, list(map(thinned, whole)), list(map(thinned, halves)), _WHOLE_STRICTNESS
    )
    if not found or _disorder_in_a_run(streams, used):
        return []
    return [
        Notice(
            "not_independent",
            "{sample} looks sorted or drifting in the stored data as a whole, so the first rows, which the "
            "run took, may not represent the rest. Pass `shuffle=True`, or `serial=True` if the rows are a "
            "series",
            sample=name,
        )
        for name in found
    ]


def _doubts_in_a_fixed_sample(drawing: Drawing) -> list[Notice]:
    """Warn of each sample whose order does not look random, unless it is sorted, which does no harm here."""
    tested = drawing.streams.to_test([rows[:_TESTED_ROWS] for rows in drawing.samples])
    series = {name: rows for name, (rows, _) in tested.items()}
    return [
        Notice(
            "not_independent",
            "{sample} looks {looks}, so the interval is probably too narrow. If the rows are a series, pass "
            "`serial=True`; if they come in groups, pass `cluster=`. If they are independent and were only "
            "sorted, ignore this warning",
            sample=name,
            looks=looks,
        )
        for name, looks in disorder(series, may_be_sorted=False, strictness=_FIXED_STRICTNESS).items()
        if not any(map(is_sorted, tested[name][1]))
    ]
