"""How the caller's samples are joined into streams.

A stream is what a run draws from independently of all others. Separate samples are a stream each. Samples
that are paired, or that share their clusters, are drawn together as one stream.

The "statistic's samples" are those that the statistic reads. They are the same as the caller's, except that a
statistic of one sample reads two paired samples as one sample of differences.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np

from .._base import Floats, Ints, Message, Samples, Sizes, sample_name
from .._convert import Labelled, paired_differences, require_aligned, require_same_unit


@dataclass(frozen=True)
class Streams:
    """Separate samples, each of which is a stream of its own."""

    #: The number of samples that the caller gives.
    n_samples: int = 1

    #: Whether the samples that the statistic reads are independent of each other.
    are_independent: ClassVar[bool] = True
    #: Whether the statistic reads the differences of pairs.
    are_differences: ClassVar[bool] = False

    @property
    def word(self) -> str:
        """The word for these streams in a result's `design`."""
        return ""

    @property
    def keywords(self) -> Mapping[str, object]:
        """The keywords that ask for these streams."""
        return {}

    @property
    def count(self) -> int:
        """The number of streams."""
        return self.n_samples

    @property
    def are_in_step(self) -> bool:
        """Whether the i-th units of all the samples belong together, so that functions share their seeds."""
        return self.count == 1

    @property
    def rows_each(self) -> int:
        """How many of the caller's rows one row of a stream stands for. A pair stands for two."""
        return 1

    @property
    def drops_whole_clusters(self) -> bool:
        """Whether one missing value drops its whole cluster, since the row's partners cannot be dropped."""
        return False

    def of(self, sample: int) -> int:
        """The number of the stream that holds the given sample."""
        return sample

    def samples_in(self, stream: int) -> Sequence[int]:
        """The numbers of the caller's samples that the given stream holds."""
        return [stream]

    def largest(self, numbers: Iterable[int]) -> Sizes:
        """The largest number in each stream, given one number for each of the statistic's samples."""
        return tuple(numbers)

    def reader(self, sample: int) -> int:
        """The number of the statistic's sample into which the given sample of the caller's goes."""
        return sample

    def name(self, stream: int) -> str:
        """What messages call the given stream."""
        return self.name_among(stream, self.n_samples)

    def name_among(self, k: int, count: int) -> str:
        """What messages call number k of so many samples or sources."""
        return sample_name(k, count)

    def degrees(self, in_samples: Ints, is_mean: Sequence[bool]) -> Ints:
        """The degree of each statistic (column) in each stream (row), given its degree in each sample.

        `is_mean` says of each statistic whether it is made of means alone.
        """
        return in_samples

    def matched(self, samples: Mapping[str, Labelled]) -> list[Mapping[str, Labelled]]:
        """Divide one stream's samples, which are given by name, into groups whose rows belong together.

        A missing value in one sample drops that row from its whole group. Separate samples are a group each.
        """
        return [{name: rows} for name, rows in samples.items()]

    def combined(self, samples: Mapping[str, Labelled]) -> list[Labelled]:
        """The statistic's samples, from a group of `matched` whose incomplete rows have been dropped."""
        return list(samples.values())

    def split(self, held: Samples, clusters: list[Ints]) -> tuple[Samples, list[Ints]]:
        """The statistic's samples and their rows' clusters, from the rows and clusters of each stream."""
        return held, clusters

    def to_test(self, samples: Samples) -> Mapping[str, tuple[Floats, Samples]]:
        """The series whose order should look random, by name, each with the samples that it is made from."""
        return {sample_name(k, len(samples)): (rows, [rows]) for k, rows in enumerate(samples)}

    def require_callable(self) -> None:
        """Refuse these streams, if they cannot come from the calls of a user's function."""


class _Joint(Streams):
    """Samples that are drawn together. A run holds them side by side, in one array."""

    are_independent = False

    @property
    def count(self) -> int:
        return 1

    def of(self, sample: int) -> int:
        return 0

    def samples_in(self, stream: int) -> Sequence[int]:
        return range(self.n_samples)

    def largest(self, numbers: Iterable[int]) -> Sizes:
        return (max(numbers),)

    def name(self, stream: int) -> str:
        return "the samples"

    def degrees(self, in_samples: Ints, is_mean: Sequence[bool]) -> Ints:
        """Count the units of the one stream that a term takes.

        One pair gives a whole term of a difference of means. Any other term takes a pair for each of its
        rows.
        """
        return in_samples if len(in_samples) == 1 else np.where(is_mean, 1, in_samples.sum(axis=0))[None, :]

    def split(self, held: Samples, clusters: list[Ints]) -> tuple[Samples, list[Ints]]:
        (rows,) = held
        samples = np.hsplit(rows, self.n_samples) if len(rows) else [rows] * self.n_samples
        return samples, clusters * self.n_samples


class SharingClusters(_Joint):
    """Samples whose rows are not paired, though one cluster may hold rows of several of them."""

    keywords: ClassVar[Mapping[str, object]] = {"cluster": "shared"}

    def split(self, held: Samples, clusters: list[Ints]) -> tuple[Samples, list[Ints]]:
        """Separate the samples, and remove the rows of NaN that `Clusters.pack` added to even them up."""
        filled_up, clusters = super().split(held, clusters)
        present = [~np.isnan(rows).any(axis=1) for rows in filled_up]
        samples = [rows[kept] for rows, kept in zip(filled_up, present, strict=True)]
        return samples, [numbers[kept] for numbers, kept in zip(clusters, present, strict=True)]

    def require_callable(self) -> None:
        raise ValueError(
            Message(
                "functions cannot have `cluster='shared'`; give `cluster=True`, and add `paired=True` if "
                "the functions' rows match one to one"
            )
        )


class Paired(_Joint):
    """Samples whose i-th rows belong together."""

    word = "paired"
    keywords: ClassVar[Mapping[str, object]] = {"paired": True}

    @property
    def rows_each(self) -> int:
        return self.n_samples

    def matched(self, samples: Mapping[str, Labelled]) -> list[Mapping[str, Labelled]]:
        """Keep the samples as one group, and refuse them if their rows cannot be paired by position."""
        each = list(samples.values())
        if len(set(map(len, each))) > 1:
            lengths = " and ".join(f"{len(rows):,}" for rows in each)
            raise ValueError(f"paired samples must have equal lengths, got {lengths}")
        first = each[0].clusters
        if first is not None and not all(np.array_equal(first, cast(Ints, one.clusters)) for one in each):
            raise ValueError(
                "the rows of a pair must be in the same cluster, but the samples' clusters differ"
            )
        require_aligned(list(samples), each)
        return [samples]

    def to_test(self, samples: Samples) -> Mapping[str, tuple[Floats, Samples]]:
        """Test only the difference of two like samples, since a drift that they share cancels in it.

        But if they have one of several columns in common, such as the true classes, that is tested itself.
        """
        if len(samples) == 1:
            return {"the pairs' difference": (samples[0], samples)}
        if len(samples) != 2 or samples[0].shape != samples[1].shape:
            return {name: (rows, samples) for name, (rows, _) in super().to_test(samples).items()}
        first, second = samples
        with np.errstate(all="ignore"):
            differences = np.nan_to_num(first - second)
        is_common = (first == second).all(axis=0) & (first.shape[1] > 1)
        return {
            "the pairs' difference": (differences[:, ~is_common], samples),
            "a column that both samples have": (first[:, is_common], samples),
        }


class PairedDifferences(Paired):
    """Two paired samples, whose differences a statistic of one sample reads."""

    are_independent = are_differences = True

    def reader(self, sample: int) -> int:
        return 0

    def combined(self, samples: Mapping[str, Labelled]) -> list[Labelled]:
        first, second = samples.values()
        require_same_unit(list(samples), [first.known_unit, second.known_unit])
        differences = paired_differences(first.values, second.values)
        unit = first.unit or second.unit
        return [replace(differences, unit=unit, are_differences=True, clusters=first.clusters)]

    def split(self, held: Samples, clusters: list[Ints]) -> tuple[Samples, list[Ints]]:
        return held, clusters
