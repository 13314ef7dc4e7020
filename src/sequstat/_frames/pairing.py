"""Matching the rows of several samples by a key: all at once in a table, or one by one in a stream."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._base import Floats, Ints, Message, checks
from .._convert import NO_LABEL
from .keys import Key, described, labels_at, shown

#: This takes the place of a row whose sample lacks the key.
ABSENT = -1


def matched(codes: Ints, rows: Sequence[Ints], keys: Sequence[Key], names: Sequence[object]) -> Ints:
    """The position in each sample (row) of each pair (column), or `ABSENT` where a sample lacks the pair.

    `codes` are the crossed `keys` of the whole table, and `rows` has the table's rows in each sample. The
    pairs come in the order of the first sample. A row without a key is a pair of its own, with no partner.
    """
    together = codes[np.concatenate(rows)]
    together = np.where(together == NO_LABEL, -1 - np.arange(len(together)), together)
    _, firsts, pairs = np.unique(together, return_index=True, return_inverse=True)
    pairs = firsts.argsort().argsort()[pairs]
    places = np.full((len(rows), len(firsts)), ABSENT)
    for k, own in enumerate(np.split(pairs, np.cumsum([len(one) for one in rows])[:-1])):
        places[k, own] = np.arange(len(own))
        if (is_repeated := places[k, own] != np.arange(len(own))).any():
            labels = labels_at(keys, rows[k][is_repeated.argmax()])
            raise repeated_key([key.name for key in keys], labels, names[k])
    return places


def repeated_key(columns: Sequence[str], labels: Sequence[object], sample: object) -> ValueError:
    return ValueError(
        Message(
            "{key} comes more than once in {sample}, so the rows cannot be paired. To keep the repeats as "
            "one cluster, give `cluster={column!r}` in place of `pair_by=`. If another column tells the "
            "repeats apart, keep only the rows with one of its values, or estimate for each of its values "
            "with `by=`",
            key=described(columns, labels),
            sample=shown(sample),
            column=columns[0],
        )
    )


def lone_key(columns: Sequence[str], labels: Sequence[object], sample: object, count: int) -> ValueError:
    return ValueError(
        Message(
            "{key} has no partner in {sample} ({keys} without one in all); pass `nan_policy='omit'` to drop "
            "such rows",
            key=described(columns, labels),
            sample=shown(sample),
            keys=checks.plural(count, "key"),
        )
    )


class Partners:
    """The rows of a stream that wait for their partners. A pair is given out when its last row comes."""

    def __init__(self, columns: Sequence[str], n_samples: int) -> None:
        """`columns` are the names of the key's columns."""
        self._columns = columns
        self._met: list[set[Hashable]] = [set() for _ in range(n_samples)]
        #: The rows of each incomplete pair, under the number of their sample.
        self.waiting: dict[tuple[Hashable, ...], dict[int, Floats]] = {}

    def add(self, k: int, name: object, key: tuple[Hashable, ...], row: Floats) -> list[Floats] | None:
        """Take a row of sample k, which has this `name`. If it completes a pair, return that pair's rows."""
        if key in self._met[k]:
            raise repeated_key(self._columns, key, name)
        self._met[k].add(key)
        pair = self.waiting.setdefault(key, {})
        pair[k] = row
        if len(pair) < len(self._met):
            return None
        del self.waiting[key]
        return [pair[j] for j in sorted(pair)]

    def require_none_waiting(self, names: Sequence[object]) -> None:
        """Refuse a stream that has ended with an incomplete pair. `names` are those of the samples so far."""
        for key, pair in self.waiting.items():
            lacking = next((name for k, name in enumerate(names) if k not in pair), "the other group")
            raise lone_key(self._columns, key, lacking, len(self.waiting))
