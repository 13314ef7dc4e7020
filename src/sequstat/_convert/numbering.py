"""Replacing the labels of clusters by codes, which number them in the order in which a run takes them.

Neighbouring rows with one label are a "stretch", and are handled as one. So sorted labels cost little more
than a pass over them, and no labels are sorted twice.
"""

from collections.abc import Sequence

import numpy as np

from .._base import Ints

#: The code of a row whose label is missing.
NO_LABEL = -1
#: The hash of a text is a polynomial in this number. It is odd and has mixed bits, so collisions are rare.
_HASH_BASE = 0x9E3779B97F4A7C15
#: Texts are hashed and compared this many at a time, so that they stay in the processor's cache.
_TEXTS_AT_A_TIME = 2**14


def cluster_codes(labels: Sequence[np.ndarray]) -> tuple[list[Ints], bool]:
    """The code of each row of each sample, and whether some cluster has rows in several samples."""
    heads, lengths = zip(*map(_stretches, labels), strict=True)
    if len({one.dtype.kind for one in heads}) > 1:  # Joined as they are, 1 and "1" would become alike.
        heads = tuple(one.astype(object) for one in heads)
    joined = _numbered(np.concatenate(heads))
    numbers = np.split(joined, np.cumsum([len(one) for one in heads])[:-1])

    # Each sample's clusters are spread evenly over the order, so that the samples alternate.
    places = np.full(joined.max(initial=0) + 1, np.inf)
    is_shared = False
    for own, n_rows in zip(numbers, lengths, strict=True):
        distinct, ranks = _order_of(own, n_rows)
        is_shared |= bool(np.isfinite(places[distinct]).any())
        places[distinct] = np.minimum(places[distinct], (ranks + 0.5) / max(len(ranks), 1))
    turns = np.append(_ranks(places), NO_LABEL)  # As an index, `NO_LABEL` picks this last entry.
    return [np.repeat(turns[own], n_rows) for own, n_rows in zip(numbers, lengths, strict=True)], is_shared


def is_missing_label(label: object) -> bool:
    """Whether a label is None, pandas' NA, or a value such as NaN that does not equal itself."""
    return label is None or type(label).__name__ == "NAType" or label != label


def _stretches(labels: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The label and the length of each stretch. Objects may refuse comparison, so each is a stretch."""
    if labels.dtype.kind not in "biufmMSU" or not len(labels):
        return labels, np.ones(len(labels), np.int64)
    edges = np.flatnonzero(np.concatenate([[True], labels[1:] != labels[:-1], [True]]))
    return labels[edges[:-1]], np.diff(edges)


def _numbered(labels: np.ndarray) -> Ints:
    """A number for each label, which is the same for equal labels, and `NO_LABEL` for a missing one.

    The numbers break ties between samples in a run's order. They rise with the labels if those are integers,
    and otherwise as the labels first appear.
    """
    kind = labels.dtype.kind
    if kind in "iu" and len(labels) and int(labels.max()) - int(labels.min()) < len(labels):
        wide = labels.astype(np.int64, copy=False)  # If the largest unsigned ones wrap, so does their least.
        return wide - wide[labels.argmin()]
    if kind in "biu":
        return np.unique(labels, return_inverse=True)[1]
    if kind in "fmM":
        distinct, numbers = np.unique(labels, return_inverse=True)
        return np.where(np.isnan(distinct), NO_LABEL, _ranks(_first_places(numbers)))[numbers]
    if kind in "SU" and labels.size * labels.itemsize and (by_hash := _numbered_by_hash(labels)) is not None:
        return by_hash
    values = labels.tolist()
    known = {
        label: NO_LABEL if is_missing_label(label) else i for i, label in enumerate(dict.fromkeys(values))
    }
    return np.fromiter(map(known.__getitem__, values), np.int64, len(values))


def _numbered_by_hash(texts: np.ndarray) -> Ints | None:
    """Number texts of a fixed width as they first appear, or return None if two have the same hash."""
    characters = texts.view(np.uint32 if texts.dtype.kind == "U" else np.uint8).reshape(len(texts), -1)
    powers = np.full(characters.shape[1], _HASH_BASE, np.uint64).cumprod()
    parts = [slice(start, start + _TEXTS_AT_A_TIME) for start in range(0, len(texts), _TEXTS_AT_A_TIME)]
    numbers = np.unique(np.concatenate([characters[part] @ powers for part in parts]), return_inverse=True)[1]
    firsts = _first_places(numbers)
    distinct = texts[firsts]
    if all(np.array_equal(distinct[numbers[part]], texts[part]) for part in parts):
        return _ranks(firsts)[numbers]
    return None


def _order_of(numbers: Ints, n_rows: Ints) -> tuple[Ints, Ints]:
    """The distinct clusters of one sample and the turn of each, from the number and length of each stretch.

    Clusters take their turns as they first appear. But if their rows are mixed and their sizes differ, the
    large ones would tend to appear first. They then get a random order, which is the same every time.
    """
    if (is_missing := numbers == NO_LABEL).any():
        numbers, n_rows = numbers[~is_missing], n_rows[~is_missing]
    sizes = np.bincount(numbers, n_rows)
    distinct = np.flatnonzero(sizes)
    turns = _ranks(_first_places(numbers)[distinct])
    # If each cluster's rows were together, the number would change one time fewer than there are clusters.
    are_mixed = np.count_nonzero(numbers[1:] != numbers[:-1]) >= len(distinct) > 0
    if are_mixed and np.ptp(sizes[distinct]):
        fixed_shuffle = np.random.PCG64(0).random_raw(len(turns)).argsort(kind="stable")
        return distinct, fixed_shuffle[turns]
    return distinct, turns


def _first_places(numbers: Ints) -> Ints:
    """The position at which each number from 0 up first appears, or the end if it never does."""
    places = np.full(numbers.max(initial=-1) + 1, len(numbers))
    np.minimum.at(places, numbers, np.arange(len(numbers)))
    return places


def _ranks(values: np.ndarray) -> Ints:
    """The rank of each value, counted from 0. Of equal values, the first has the lowest."""
    ranks = np.empty(len(values), np.int64)
    ranks[values.argsort(kind="stable")] = np.arange(len(values))
    return ranks
