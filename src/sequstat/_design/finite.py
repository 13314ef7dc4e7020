"""The design of units that are drawn without replacement from a finite list, whose own value is wanted."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes, checks, sample_name
from .dependence import Dependence, Drawing, Resampler
from .order import disorder
from .summary import Summary

#: What a user may pass as `population_size`: one length for all the lists, or one for each sample.
PopulationSize = float | Sequence[float] | None


@dataclass(frozen=True)
class FiniteList(Dependence):
    """Finite lists. The variance shrinks with the share of a list that is left, and is 0 at its end."""

    #: The length of each stream's list.
    lengths: Sizes

    word = "finite"
    option = "`population_size=`"

    @classmethod
    def checked(cls, given: Any, n_streams: int) -> "FiniteList":
        """The lists that the caller's `population_size` describes, with one for each stream."""
        listed = np.array(given, object).tolist() if np.ndim(given) else [given] * n_streams
        lengths = tuple(checks.count("population_size", length, 2) for length in listed)
        if n_streams == 1 and len(set(lengths)) == 1:
            return cls(lengths[:1])
        if len(lengths) != n_streams:
            wanted = "one number" if n_streams == 1 else f"one number, or one for each of {n_streams} samples"
            raise ValueError(
                Message("`population_size` needs {wanted}, got {got}", wanted=wanted, got=repr(given))
            )
        return cls(lengths)

    @property
    def keywords(self) -> Mapping[str, object]:
        return {"population_size": list(self.lengths)}

    def adjusted(self, summary: Summary, components: list[Floats], warmups: Sizes) -> Summary:
        each = zip(summary.each_scaling, self.lengths, strict=True)
        return dataclasses.replace(summary, scalings=tuple(one._replace(population=n) for one, n in each))

    def population(self, stream: int) -> float:
        return self.lengths[stream]

    def less(self, n_omitted: Sizes) -> Self:
        """Shorten each list by its omitted units, since those were in the list too."""
        return type(self)(tuple(length - n for length, n in zip(self.lengths, n_omitted, strict=True)))

    def of_streams(self, streams: Sequence[int]) -> Self:
        return type(self)(tuple(self.lengths[k] for k in streams))

    def resampler(self, n_units: int, rng: np.random.Generator) -> Resampler:
        """Draw each unit once, in random order."""
        waiting = rng.permutation(n_units)

        def draw(n: int) -> Ints:
            nonlocal waiting
            chosen, waiting = waiting[:n], waiting[n:]
            return chosen

        return draw

    def doubts_of_whole(self, samples: Samples, n_tested: int = 1) -> list[Notice]:
        named = {sample_name(k, len(samples)): rows for k, rows in enumerate(samples)}
        return [
            Notice(
                "list_in_order",
                "{sample} looks {looks}. A part of a list represents the whole list only if it is drawn at "
                "random: shuffle the list first, or pass `shuffle=True` to a run",
                sample=name,
                looks=looks,
            )
            for name, looks in disorder(named, may_be_sorted=True, strictness=n_tested).items()
        ]

    def doubts(self, drawing: Drawing) -> list[Notice]:
        """Warn of a list that looks ordered. Order does no harm once every list has been read to its end."""
        return (
            [] if drawing.sizes == self.lengths else self.doubts_of_whole(drawing.samples, drawing.n_tested)
        )
