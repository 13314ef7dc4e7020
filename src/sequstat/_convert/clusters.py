"""Clusters as the caller gives them: a label for each row, or a list of each cluster's rows.

Labels are replaced by "codes", which are whole numbers in the order in which a run takes the clusters.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base import Ints, Message, pd
from .copies import detached
from .frames import as_frame, foreign_column, is_pandas
from .labelled import Labelled, require_same_unit
from .masks import with_its_mask
from .numbering import cluster_codes
from .r_values import from_r, labels_from_r


@dataclasses.dataclass(frozen=True)
class InClusters:
    """A sample as the caller gave it, and the code of each row's cluster."""

    data: object
    codes: Ints
    #: The index of the labels, if they were a pandas Series.
    index: "pd.Index | None" = None
    #: Each code below this stands for a cluster, even if it has no row in this sample.
    n_listed: int = 0


def with_clusters(samples: Sequence[object], cluster: object) -> tuple[Sequence[object], bool | str]:
    """Attach the labels in `cluster`, if it has any, to the samples.

    Returns the samples, and `cluster` as `make_design` takes it. That is False, True, or "shared" if a
    cluster may hold rows of several samples.
    """
    if cluster is None or isinstance(cluster, bool | np.bool_):
        return samples, bool(cluster)
    if isinstance(cluster, str):
        if cluster != "shared":
            raise ValueError(f"cluster must be a label for each row, True or 'shared'; got {cluster!r}")
        return samples, cluster
    each = _one_for_each(cluster, len(samples))
    codes, is_shared = cluster_codes([as_labels(one) for one in each])
    indexes = [one.index if is_pandas(one, "Series") else None for one in each]
    return list(map(InClusters, samples, codes, indexes)), "shared" if is_shared else True


def _one_for_each(cluster: Any, n_samples: int) -> list[Any]:
    """The labels of each sample. The caller gives a list of arrays, or one array that serves them all."""
    if isinstance(cluster, list | tuple) and all(map(_is_array, cluster)):
        if len(cluster) == n_samples:
            return list(cluster)
        if cluster and not any(isinstance(one, tuple) for one in cluster):  # A tuple can be one row's label.
            raise ValueError(
                f"cluster has {len(cluster)} arrays of labels, but there are {n_samples} samples"
            )
    return [cluster] * n_samples


def _is_array(value: object) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)


def as_labels(given: Any) -> np.ndarray:
    """One sample's labels as a vector. They may be of any type."""
    given = labels_from_r(given)
    if not _is_array(given) or isinstance(given, Mapping) or as_frame(given, "cluster") is not None:
        raise TypeError(
            f"cluster must be one label for each row, such as a column; got a {type(given).__name__}"
        )
    if isinstance(given, list | tuple):
        return np.fromiter(given, object, len(given))  # `np.asarray` would make 1 and "1" alike.
    column = foreign_column(given, keeps_integers=True)
    labels = with_its_mask(given) if column is None else column
    # A masked label becomes None.
    labels = np.array(labels.tolist(), object) if np.ma.isMaskedArray(labels) else np.asarray(labels)
    if labels.ndim != 1:
        raise ValueError(f"cluster must be one label for each row, but it has shape {labels.shape}")
    return labels


def listed_clusters(data: Any, name: str) -> list[object]:
    """The clusters of a sample that was given as a list of them. A single table of rows is refused."""
    data = from_r(data)
    is_flat = as_frame(data, name) is not None or (
        isinstance(data, np.ndarray) and data.dtype != object and data.ndim < 2
    )
    if is_flat or not isinstance(data, Iterable) or isinstance(data, str | Mapping):
        raise TypeError(
            Message(
                "with `cluster=True`, {name} must be a list of clusters, each with its own rows. For rows in "
                "one table, give their labels as `cluster=`",
                name=name,
            )
        )
    return list(map(detached, data) if isinstance(data, Iterator) else data)


def without_labels(sample: object) -> object:
    """A sample as the caller gave it, whether or not `with_clusters` has attached labels to it."""
    return sample.data if isinstance(sample, InClusters) else sample


def stacked(clusters: Sequence[Labelled], name: str) -> Labelled:
    """The rows of several clusters as one table, in which each row has the number of its cluster."""
    numbers = np.repeat(np.arange(len(clusters)), [len(one) for one in clusters]).astype(np.int64)
    filled = [one for one in clusters if len(one)]
    if not filled:
        return Labelled(np.empty((0, 1)), clusters=numbers, n_listed=len(clusters))
    if len({(one.values.shape[1], one.names) for one in filled}) > 1:
        raise ValueError(
            f"the clusters of {name} have different columns; each needs the same, in the same order"
        )
    units = [one.known_unit for one in filled]
    require_same_unit([f"a cluster of {name}"] * len(units), units)
    values = np.concatenate([one.values for one in filled])
    return Labelled(
        values, filled[0].names, next(filter(None, units), ""), clusters=numbers, n_listed=len(clusters)
    )
