"""Clusters that come from a finite list, in which those that have no row left must be counted too."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .._base import Floats, Ints, Samples
from .._convert import NO_LABEL, Batch, Labelled
from .streams import Streams
from .units import Clusters


class ListedClusters(Clusters):
    """The clusters of a finite list. One whose rows are all omitted is "lost", but it was in the list.

    A race counts those too, to keep its candidates' clusters in step.
    """

    counts_lost = True

    def with_omissions(
        self, batches: list[Batch], given: Sequence[Labelled], streams: Streams
    ) -> list[Batch]:
        """Note the cluster of each omitted row. A cluster that came with no rows counts as one such row."""
        codes = [cast(Ints, rows.clusters) for rows in given]
        n_listed = max(rows.n_listed for rows in given)
        # The counts are shifted by one place, so that the rows without a label come first.
        size = 1 + max(n_listed, *(int(own.max(initial=NO_LABEL)) + 1 for own in codes))
        counts = [np.bincount(own + 1, minlength=size) for own in codes]
        empty = np.flatnonzero(np.sum(counts, axis=0)[1 : n_listed + 1] == 0)
        noted = []
        for j, (batch, count) in enumerate(zip(batches, counts, strict=False)):
            n_omitted = count - np.bincount(cast(Ints, batch.clusters) + 1, minlength=size)
            gaps = batch.gaps
            if j == 0 or streams.rows_each > 1:
                n_omitted[empty + 1] = 1
                gaps = np.append(gaps, np.full(len(empty), len(batch.rows)))
            noted.append(batch._replace(gaps=gaps, omitted_from=np.repeat(np.arange(size) - 1, n_omitted)))
        return noted

    def n_lost(self, batches: Sequence[Batch], streams: Streams) -> int:
        return int(np.count_nonzero(_omissions(batches, streams)[1]))

    def pack(self, batches: Sequence[Batch], streams: Streams) -> Batch:
        """Put each omitted row where its own cluster starts, or would have, whatever the batches are."""
        packed = super().pack(batches, streams)
        gaps, ends_lost = _omissions(batches, streams)
        return packed._replace(gaps=gaps, ends_lost=ends_lost)

    def in_order(self, samples: Samples, clusters: Sequence[Ints]) -> Samples:
        """The means of the clusters, in the order in which they were drawn."""
        return [_means(rows, numbers) for rows, numbers in zip(samples, clusters, strict=True)]


def _omissions(batches: Sequence[Batch], streams: Streams) -> tuple[Ints, np.ndarray]:
    """The `gaps` and `ends_lost` of one stream, from a batch for each of its samples."""
    counted = batches[:1] if streams.rows_each > 1 else batches  # Paired samples have the same gaps.
    codes = np.sort(np.concatenate([cast(Ints, batch.omitted_from) for batch in counted]))
    if not len(codes):
        return codes, np.zeros(0, bool)
    kept = [cast(Ints, batch.clusters) for batch in batches]
    size = 1 + max(0, *(int(own.max(initial=0)) for own in [codes, *kept]))
    lengths = np.max([np.bincount(own, minlength=size) for own in kept], axis=0)
    has_label = codes != NO_LABEL
    is_last = np.append(codes[1:] != codes[:-1], True)
    starts = np.cumsum(lengths) - lengths
    return np.where(has_label, starts[codes], 0), has_label & is_last & (lengths[codes] == 0)


def _means(rows: Floats, numbers: Ints) -> Floats:
    """The mean of each cluster that has rows, as a table with a row for each."""
    counts = np.bincount(numbers)
    sums = np.array([np.bincount(numbers, column) for column in rows.T]).T
    return np.nan_to_num(sums[counts > 0] / counts[counts > 0, None])
