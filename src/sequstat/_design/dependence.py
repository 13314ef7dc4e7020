"""How the units of a stream depend on each other. This file has the base class, in which they do not.

series.py and finite.py each hold a subclass. A further design of this kind overrides only what differs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes
from .order import disorder
from .streams import Streams
from .summary import Scaling, Summary

#: Only so many rows of a fixed sample are tested for their order, so that a large sample takes no longer.
_TESTED_ROWS = 10_000
#: A fixed sample may be in any order harmlessly, so its test raises this many times fewer false alarms.
_FIXED_STRICTNESS = 5

#: Gives the positions of the next n units that are drawn from pilot data.
Resampler = Callable[[int], Ints]


class Drawing(NamedTuple):
    """What a design looks at when it asks whether the rows behave as it assumes."""

    #: The samples whose order can be tested. There are none if the units are clusters.
    samples: Samples
    streams: Streams
    #: Each stream's number of units, and its `Scaling` if the rows gave a standard error under a design.
    sizes: Sizes
    scalings: Sequence[Scaling]
    is_run: bool
    #: Whether the statistic is made of means, for which the means of blocks are a remedy too.
    is_additive: bool


@dataclass(frozen=True)
class Dependence:
    """The units are independent, and come from an endless population."""

    #: The word for this design in a result's `design`.
    word: ClassVar[str] = ""
    #: How a message names the option that asks for it. Backticks mark it, as in a `Message`.
    option: ClassVar[str] = ""
    #: Whether shuffling the units would hide their dependence.
    order_matters: ClassVar[bool] = False

    @property
    def keywords(self) -> Mapping[str, object]:
        """The keywords that ask for it, with values that can be saved as JSON."""
        return {}

    def adjusted(self, summary: Summary, components: list[Floats], warmups: Sizes) -> Summary:
        """Allow for the dependence, in a summary that takes the units as independent.

        `components` has one centred array for each stream, with a row for each statistic and a column for
        each unit. A subclass changes the summary's `sd`, its `scalings`, or both.
        """
        return summary

    def population(self, stream: int) -> float:
        """How many units the stream can give at most."""
        return math.inf

    def less(self, n_omitted: Sizes) -> Self:
        """The design of what is left, once so many rows of each stream were omitted for missing values."""
        return self

    def warmup(self, rows: Floats) -> int:
        """How many opening rows of a sample are to be dropped."""
        return 0

    def resampler(self, n_units: int, rng: np.random.Generator) -> Resampler:
        """Draw from pilot data of so many units, in the way that the design says they were drawn."""
        return lambda n: rng.integers(0, n_units, n)

    def doubts_of_whole(self, samples: Samples) -> list[Notice]:
        """The warnings that all the stored rows call for, even if a run uses only the first of them."""
        return []

    def doubts(self, drawing: Drawing) -> list[Notice]:
        """The warnings that the rows do not behave as this design assumes."""
        return _doubts_in_a_run(drawing) if drawing.is_run else _doubts_in_a_fixed_sample(drawing)


def _doubts_in_a_run(drawing: Drawing) -> list[Notice]:
    series = {name: rows for name, (rows, _) in drawing.streams.to_test(drawing.samples).items()}
    return [
        Notice(
            "not_independent",
            "{sample} looks {looks}, so the interval is probably too narrow. For stored data in no "
            "meaningful order pass `shuffle=True`; for a series, `serial=True`{in_blocks}",
            sample=name,
            looks=looks,
            in_blocks=Message(" (or `block_means=` for means)") if drawing.is_additive else "",
        )
        for name, looks in disorder(series, may_be_sorted=True).items()
    ]


def _doubts_in_a_fixed_sample(drawing: Drawing) -> list[Notice]:
    """Sorting a fixed sample does no harm, so a sorted one gets no warning."""
    tested = drawing.streams.to_test([rows[:_TESTED_ROWS] for rows in drawing.samples])
    series = {name: rows for name, (rows, _) in tested.items()}
    return [
        Notice(
            "not_independent",
            "{sample} looks {looks}, so the interval is probably too narrow. If they are a series, pass "
            "`serial=True`; if they come in groups, `cluster=`. If they were only put in order, it does no harm",
            sample=name,
            looks=looks,
        )
        for name, looks in disorder(series, may_be_sorted=False, strictness=_FIXED_STRICTNESS).items()
        if not any(map(_is_sorted, tested[name][1]))
    ]


def _is_sorted(rows: Floats) -> bool:
    """Whether some column only rises, or only falls."""
    rises, falls = (rows[1:] > rows[:-1]).any(axis=0), (rows[1:] < rows[:-1]).any(axis=0)
    return bool(np.any(rises != falls))
