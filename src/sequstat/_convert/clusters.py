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
from .r_values import from_r, labels_from_r

#: The code of a row whose label is missing.
NO_LABEL = -1


@dataclasses.dataclass(frozen=True)
class InClusters:
    """A sample as the caller gave it, and the code of each row's cluster."""

    data: object
    codes: Ints
    #: The index of the labels, if they were a pandas Series.
    index: "pd.Index | None" = None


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
    labels = [as_labels(one) for one in each]
    if len({one.dtype.kind for one in labels}) > 1:  # Joined as they are, 1 and "1" would become alike.
        labels = [one.astype(object) for one in labels]
    codes = np.split(_numbered(np.concatenate(labels)), np.cumsum([len(one) for one in labels])[:-1])
    own = [np.unique(one[one != NO_LABEL]) for one in codes]
    is_shared = len(np.unique(np.concatenate(own))) < sum(map(len, own))
    indexes = [one.index if is_pandas(one, "Series") else None for one in each]
    return list(map(InClusters, samples, _in_turn(codes), indexes)), "shared" if is_shared else True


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


def _numbered(labels: np.ndarray) -> Ints:
    """A number for each row, which is the same for equal labels, and `NO_LABEL` for a missing one."""
    if labels.dtype.kind in "biu":
        return np.unique(labels, return_inverse=True)[1]
    values = labels.tolist()
    numbers = {
        label: NO_LABEL if is_missing_label(label) else i for i, label in enumerate(dict.fromkeys(values))
    }
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def is_missing_label(label: object) -> bool:
    """Whether a label is None, pandas' NA, or a value such as NaN that does not equal itself."""
    return label is None or type(label).__name__ == "NAType" or label != label


def _in_turn(codes: list[Ints]) -> list[Ints]:
    """Renumber the clusters of all the samples in the order in which a run takes them.

    Each sample's clusters are spread evenly over that order, so that the samples alternate.
    """
    places = np.full(max(one.max(initial=0) for one in codes) + 1, np.inf)
    for one in codes:
        distinct, ranks = _order_of(one[one != NO_LABEL])
        places[distinct] = np.minimum(places[distinct], (ranks + 0.5) / max(len(ranks), 1))
    turns = places.argsort(kind="stable").argsort()
    return [np.where(one == NO_LABEL, NO_LABEL, turns[one]) for one in codes]


def _order_of(codes: Ints) -> tuple[Ints, Ints]:
    """The distinct clusters of one sample, and the turn of each, counted from 0.

    Clusters take their turns as they first appear. But if their rows are mixed and their sizes differ, the
    large ones would tend to appear first. They then get a random order, which is the same every time.
    """
    distinct, first_rows, sizes = np.unique(codes, return_index=True, return_counts=True)
    turns = first_rows.argsort().argsort()
    # If each cluster's rows were together, the code would change one time fewer than there are clusters.
    are_mixed = np.count_nonzero(np.diff(codes)) >= len(distinct) > 0
    if are_mixed and sizes.min() < sizes.max():
        fixed_shuffle = np.random.PCG64(0).random_raw(len(turns)).argsort(kind="stable")
        return distinct, fixed_shuffle[turns]
    return distinct, turns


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
        return Labelled(np.empty((0, 1)), clusters=numbers)
    if len({(one.values.shape[1], one.names) for one in filled}) > 1:
        raise ValueError(
            f"the clusters of {name} have different columns; each needs the same, in the same order"
        )
    units = [one.known_unit for one in filled]
    require_same_unit([f"a cluster of {name}"] * len(units), units)
    values = np.concatenate([one.values for one in filled])
    return Labelled(values, filled[0].names, next(filter(None, units), ""), clusters=numbers)
