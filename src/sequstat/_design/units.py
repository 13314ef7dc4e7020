"""What counts as one unit of a stream: a row, or a cluster of rows.

The unit is what a source gives one at a time, what a rule counts, and what the components are summed over.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from .._base import Floats, Ints, Message, Notice, Samples, Sizes, checks, sample_name
from .._convert import (
    Batch,
    InClusters,
    Labelled,
    as_columns,
    listed_clusters,
    require_aligned,
    stacked,
    without_labels,
)
from .streams import Streams
from .summary import Scaling, Summary, from_sums

#: A sample with fewer clusters than this may get a warning. So few can agree by chance, and Welch's degrees
#: of freedom are then too high.
_FEW_CLUSTERS = 5
#: The warning is given only if another sample has more than this many times as many clusters. With similar
#: numbers, the degrees of freedom are low enough anyway.
_IMBALANCE = 2

#: A function that converts one table of rows. Its second argument is what errors should call the table.
ReadRows = Callable[[object, str], Labelled]


@dataclass(frozen=True)
class Units:
    """Units that are single rows of a stream. In a paired stream, such a row is a pair."""

    #: The word for these units in a result's `design`.
    word: ClassVar[str] = ""
    #: The keywords that ask for these units.
    keywords: ClassVar[Mapping[str, object]] = {}
    #: What messages call the units.
    plural: ClassVar[str] = "observations"
    #: The template with which messages give a number of units.
    counted: ClassVar[str] = "n = {}"
    #: Whether one item of a source is a table of rows, rather than a single row.
    are_tables: ClassVar[bool] = False
    #: Whether a run counts the clusters that are dropped whole, as it must to know when a list ends.
    counts_lost: ClassVar[bool] = False

    def read(self, data: object, name: str, read_rows: ReadRows) -> Labelled:
        """Convert one of the caller's samples."""
        return read_rows(data, name)

    def side_by_side(self, columns: Sequence[object], statistic: str) -> object:
        """Join separate columns into one sample. `statistic` is the name for error messages."""
        return as_columns(columns)

    def fewest(self, n_rows: int) -> int:
        """The fewest units that can give a standard error, for a statistic that needs `n_rows` rows."""
        return n_rows

    def explain_too_few(self, sizes: Sequence[int]) -> None:
        """Raise this kind of unit's own error for streams of these sizes, which are too small.

        Rows have none, since the statistic's layout says how many rows it needs.
        """

    def with_omissions(
        self, batches: list[Batch], given: Sequence[Labelled], streams: Streams
    ) -> list[Batch]:
        """One stream's batches, with what `n_lost` and `pack` need to know of the `given` rows."""
        return batches

    def n_lost(self, batches: Sequence[Batch], streams: Streams) -> int:
        """How many units of a finite list were dropped, given a batch for each of one stream's samples."""
        return len(batches[0].gaps)

    def pack(self, batches: Sequence[Batch], streams: Streams) -> Batch:
        """A stream's rows and gaps as a run holds them, from a batch for each of its samples."""
        rows = batches[0].rows if len(batches) == 1 else np.hstack([batch.rows for batch in batches])
        return Batch(rows, batches[0].gaps, labels=None)

    def unpack(self, held: Samples) -> tuple[Samples, list[Ints]]:
        """Undo `pack`. Return each stream's rows, and the cluster of each row if there are clusters."""
        return held, []

    def starts(self, held: Floats) -> Ints | None:
        """The row at which each unit starts in a packed stream, or None if every row is a unit."""
        return None

    def places(self, held: Batch) -> Ints:
        """The position of each unit of a packed stream among its source's items, omitted ones included."""
        kept = np.arange(len(held.rows))
        return kept + held.gaps.searchsorted(kept, "right")

    def summed(
        self, of_rows: Summary, components: list[Floats], streams: Streams, clusters: Sequence[Ints]
    ) -> tuple[Summary, list[Floats]]:
        """The summary and components of each stream's units, from those of each sample's rows.

        The components of paired rows are added. `clusters` has the cluster of each row of each sample.
        """
        if streams.count == len(components):
            return of_rows, components
        of_pairs = [np.sum(components, axis=0)]
        return from_sums(of_rows, of_pairs), of_pairs

    def in_order(self, samples: Samples, clusters: Sequence[Ints]) -> Samples:
        """The samples whose rows should look independent in their order."""
        return samples

    def doubts(self, sizes: Sizes) -> list[Notice]:
        """The warnings about the numbers of units in the streams."""
        return []


class Clusters(Units):
    """Units that are clusters of rows.

    A run holds the rows of each cluster together, and adds a last column that is 1 at the cluster's first
    row.
    """

    word = "clustered"
    keywords: ClassVar[Mapping[str, object]] = {"cluster": True}
    plural = "clusters"
    counted = "{} clusters"
    are_tables = True

    def read(self, data: object, name: str, read_rows: ReadRows) -> Labelled:
        """Convert a sample that is either a list of clusters, or rows with a label for each."""
        if not isinstance(data, InClusters):
            return stacked(
                [read_rows(item, f"a cluster of {name}") for item in listed_clusters(data, name)], name
            )
        rows = read_rows(data.data, name)
        if len(data.codes) != len(rows):
            raise ValueError(
                f"cluster has {len(data.codes):,} labels, but {name} has {len(rows):,} rows. Give a label "
                "for each row; for several samples, a list with an array of labels for each"
            )
        # Only the labels' pandas index is to be compared with the rows'. `require_aligned` excuses a shifted
        # index where the values are equal, so the labels get values that no rows have.
        only_an_index = Labelled(np.broadcast_to(np.inf, rows.values.shape), index=data.index)
        require_aligned([name, "cluster"], [rows, only_an_index])
        return dataclasses.replace(rows, clusters=data.codes, n_listed=data.n_listed)

    def side_by_side(self, columns: Sequence[object], statistic: str) -> object:
        first = columns[0]
        if not isinstance(first, InClusters):
            raise ValueError(
                Message(
                    "with `cluster=True`, give {statistic} one source, whose clusters hold all the columns",
                    statistic=statistic,
                )
            )
        if not all(np.array_equal(first.codes, cast(InClusters, one).codes) for one in columns):
            raise ValueError(f"{statistic} takes the columns of one sample; give one array of labels")
        return dataclasses.replace(first, data=as_columns(list(map(without_labels, columns))))

    def fewest(self, n_rows: int) -> int:
        return 2

    def explain_too_few(self, sizes: Sequence[int]) -> None:
        raise ValueError(
            f"{checks.plural(min(sizes), 'cluster')} cannot show how clusters differ; at least 2 are needed"
        )

    def n_lost(self, batches: Sequence[Batch], streams: Streams) -> int:
        return 0

    def pack(self, batches: Sequence[Batch], streams: Streams) -> Batch:
        """Put the samples side by side, cluster by cluster, and mark the first row of each cluster.

        If one sample has fewer rows in a cluster than another, rows of NaN fill up its part.
        """
        numbers = [cast(Ints, batch.clusters) for batch in batches]
        n_clusters = 1 + max(int(own.max(initial=-1)) for own in numbers)
        counts = [np.bincount(own, minlength=n_clusters) for own in numbers]
        lengths = np.max(counts, axis=0)
        starts = np.cumsum(lengths) - lengths
        width = max(batch.rows.shape[1] for batch in batches)
        rows = np.full((lengths.sum(), width * len(batches) + 1), np.nan)
        gaps = []
        for j, (batch, own, count) in enumerate(zip(batches, numbers, counts, strict=True)):
            places = np.arange(len(own)) + np.repeat(starts - (np.cumsum(count) - count), count)
            rows[places, j * width : (j + 1) * width] = batch.rows[own.argsort(kind="stable")]
            # An omitted row is counted at the start of the cluster of the row before it.
            gaps.append(starts[own[np.maximum(batch.gaps - 1, 0)]] if len(own) else batch.gaps)
        rows[:, -1] = 0.0
        rows[starts[lengths > 0], -1] = 1.0
        is_omitted_from_all = streams.rows_each > 1  # Paired samples have the same gaps, which count once.
        return Batch(rows, np.sort(gaps[0] if is_omitted_from_all else np.concatenate(gaps)), labels=None)

    def unpack(self, held: Samples) -> tuple[Samples, list[Ints]]:
        return [rows[:, :-1] for rows in held], [rows[:, -1].cumsum().astype(np.int64) - 1 for rows in held]

    def starts(self, held: Floats) -> Ints:
        return np.flatnonzero(held[:, -1])

    def places(self, held: Batch) -> Ints:
        starts = self.starts(held.rows)
        lost = held.gaps[:0] if held.ends_lost is None else held.gaps[held.ends_lost]
        return np.arange(len(starts)) + lost.searchsorted(starts, "right")

    def summed(
        self, of_rows: Summary, components: list[Floats], streams: Streams, clusters: Sequence[Ints]
    ) -> tuple[Summary, list[Floats]]:
        """Sum the components within each cluster.

        The standard error that is reported is the usual sandwich estimate, but intervals rest on the
        jackknife over clusters. A large cluster pulls the estimate towards itself, which makes its sum too
        small by the factor (1 − its share of the rows). The jackknife undoes that.
        """
        counts = count_clusters(clusters, streams)
        sums = [np.zeros((len(of_rows.estimate), count)) for count in counts]
        jackknifed = [part.copy() for part in sums]
        # Unequal clusters are worth fewer equal ones, namely 1/Σ(share of the rows)².
        effective = [float(count) for count in counts]
        for k, (w, numbers) in enumerate(zip(components, clusters, strict=True)):
            if not len(numbers):
                continue
            stream = streams.of(k)
            shares = np.bincount(numbers, minlength=counts[stream]) / len(numbers)
            own = np.array([np.bincount(numbers, row, counts[stream]) for row in w]) / len(numbers)
            sums[stream] += own
            jackknifed[stream] += own / (1 - shares) * (counts[stream] - 1)
            effective[stream] = min(effective[stream], 1 / float(shares @ shares))
        total = sum(counts)
        sandwich = np.array([np.hypot.reduce(part, axis=1) * math.sqrt(part.shape[1]) for part in sums])
        summary = from_sums(of_rows, jackknifed)
        scalings = tuple(Scaling(span=max(c, 1) / max(e, 1)) for c, e in zip(counts, effective, strict=True))
        textbook_sd = math.sqrt(total / (total - 1)) * sandwich * summary.sd.any(axis=0)
        return dataclasses.replace(summary, scalings=scalings, textbook_sd=textbook_sd), jackknifed

    def in_order(self, samples: Samples, clusters: Sequence[Ints]) -> Samples:
        return []

    def doubts(self, sizes: Sizes) -> list[Notice]:
        return [
            Notice(
                "few_clusters",
                "{sample} has only {count} clusters, and the other sample has far more, so the interval may "
                "cover the true value less often than stated",
                sample=sample_name(k, len(sizes)),
                count=count,
            )
            for k, count in enumerate(sizes)
            if count < _FEW_CLUSTERS and max(sizes) > _IMBALANCE * count
        ]


def numbered_in_streams(clusters: Sequence[Ints], streams: Streams) -> list[Ints]:
    """Number each stream's clusters from 0 without gaps, given the cluster of each row of each sample."""
    if streams.count == len(clusters):
        return [_without_gaps([own])[0] for own in clusters]
    return _without_gaps(clusters)


def _without_gaps(clusters: Sequence[Ints]) -> list[Ints]:
    """Renumber the clusters of these samples together, in the same order, so that no number is unused."""
    is_used = np.zeros(1 + max(int(own.max(initial=-1)) for own in clusters), bool)
    for own in clusters:
        is_used[own] = True
    if is_used.all():
        return list(clusters)
    numbers = np.cumsum(is_used) - 1
    return [numbers[own] for own in clusters]


def members_of(numbers: Ints, n_clusters: int = 0) -> list[Ints]:
    """The positions of each cluster's rows, in their order. There are at least `n_clusters` clusters."""
    ends = np.bincount(numbers, minlength=n_clusters).cumsum()
    return np.split(numbers.argsort(kind="stable"), ends)[:-1]


def count_clusters(clusters: Sequence[Ints], streams: Streams) -> Sizes:
    """The number of clusters in each stream, given the numbers from `numbered_in_streams`."""
    return streams.largest(int(numbers.max(initial=-1)) + 1 for numbers in clusters)
