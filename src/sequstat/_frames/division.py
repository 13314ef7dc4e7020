"""A table's rows, divided among named samples, with the keys that pair them, cluster them and split them."""

import dataclasses
import functools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import Ints, Message, quoted
from .._convert import NO_LABEL, Labelled
from .groups import Groups
from .keys import Key, crossed, described, labels_at
from .pairing import ABSENT, lone_key, matched


class Keys(NamedTuple):
    """The columns of labels that each option names. Each has a label for every row of the table."""

    pair_by: Sequence[Key] = ()
    #: This holds one key at most.
    cluster: Sequence[Key] = ()
    by: Sequence[Key] = ()


@dataclasses.dataclass(frozen=True)
class Division:
    """Any number of samples from one table. `arguments` gives them in the form that the library takes."""

    samples: Sequence[Labelled]
    #: The rows of the table that each sample holds.
    rows: Sequence[Ints]
    #: The name of each sample: its group's or its column's. A lone sample needs none.
    names: Sequence[Hashable] = ()
    keys: Keys = dataclasses.field(default_factory=Keys)
    #: Whether rows with a missing value, label or partner are to be dropped, rather than refused.
    omits: bool = False
    #: The number of rows that were dropped because they had no group.
    n_without_group: int = 0

    @classmethod
    def of_columns(
        cls, samples: Sequence[Labelled], names: Sequence[Hashable], keys: Keys, omits: bool
    ) -> "Division":
        """The division in which each sample has columns of its own, and all the table's rows."""
        if keys.pair_by:
            raise ValueError(
                Message(
                    "`pair_by=` matches the rows of groups, so it needs `group=`. For columns that stand "
                    "side by side, give `paired=True`"
                )
            )
        division = cls(samples, [np.arange(len(one)) for one in samples], names, keys, omits)
        division._require_complete()
        return division

    @classmethod
    def of_groups(cls, values: Labelled, group: Key, groups: Groups, keys: Keys, omits: bool) -> "Division":
        """The division in which each of the `groups` is a sample, by the labels in `group`."""
        groups.require_apart_from("by", [key.name for key in keys.by])
        groups.require_apart_from("pair_by", [key.name for key in keys.pair_by])
        missing = None if omits else functools.partial(_missing, group.name)
        masks = groups.divide([*group.labels.tolist(), None], group.codes, True, missing)
        groups.require_found("the table")
        rows = list(map(np.flatnonzero, masks))
        samples = [_taken(values, own) for own in rows]
        division = cls(samples, rows, groups.labels, keys, omits, groups.n_without_group)
        division._require_complete()
        return division

    @classmethod
    def of_tables(cls, parts: Sequence["Division"], names: Sequence[Hashable]) -> "Division":
        """The division in which each of several tables is one sample. Their keys are matched by label."""
        lengths = [max((len(key.codes) for keys in part.keys for key in keys), default=0) for part in parts]
        starts = np.cumsum([0, *lengths[:-1]])
        each_option = zip(*(part.keys for part in parts), strict=True)
        keys = Keys(*([Key.joined(column) for column in zip(*own, strict=True)] for own in each_option))
        rows = [part.rows[0] + start for part, start in zip(parts, starts, strict=True)]
        return cls([part.samples[0] for part in parts], rows, names, keys, parts[0].omits)

    def _require_complete(self) -> None:
        """Refuse a missing value or label unless it is to be dropped, and name its row in the whole table."""
        if self.omits:
            return
        for sample, rows in zip(self.samples, self.rows, strict=True):
            for key in (key for keys in self.keys for key in keys):
                if (is_missing := key.codes[rows] == NO_LABEL).any():
                    raise _missing(key.name, int(rows[is_missing.argmax()]))
            if sample.names and (is_missing := np.isnan(sample.values)).any():
                row, column = divmod(int(is_missing.argmax()), len(sample.names))
                raise _missing(sample.names[column], int(rows[row]))

    @functools.cached_property
    def _pair_codes(self) -> Ints:
        return crossed(self.keys.pair_by)

    @property
    def n_left_out(self) -> int:
        """The number of rows that were dropped for want of a group, or of a label for `by`."""
        codes = crossed(self.keys.by)[np.concatenate(self.rows)] if self.keys.by else np.empty(0)
        return self.n_without_group + int(np.count_nonzero(codes == NO_LABEL))

    def in_order(self, order: Sequence[int]) -> "Division":
        """The division with its named samples in this order."""
        samples, rows = [self.samples[k] for k in order], [self.rows[k] for k in order]
        return dataclasses.replace(self, samples=samples, rows=rows, names=[self.names[k] for k in order])

    def without_lone_rows(self) -> "Division":
        """The division without the rows whose key some sample lacks."""
        places = matched(self._pair_codes, self.rows, self.keys.pair_by, self.names)
        return self._part(list(places[:, (places != ABSENT).all(axis=0)]))

    def _part(self, positions: Sequence[Ints]) -> "Division":
        """The division that has the rows at these positions of each sample."""
        part = dataclasses.replace(
            self,
            samples=list(map(_taken, self.samples, positions)),
            rows=[rows[own] for rows, own in zip(self.rows, positions, strict=True)],
        )
        if self.keys.pair_by:  # The codes are those of the whole table, so they need not be found again.
            vars(part)["_pair_codes"] = self._pair_codes
        return part

    def each(self) -> Iterator[tuple[tuple[Hashable, ...], "Division"]]:
        """Yield the labels of each by-group, and its part of every sample with the rows in their order."""
        codes = crossed(self.keys.by)
        used = np.concatenate(self.rows)
        distinct, firsts = np.unique(codes[used], return_index=True)
        pieces = []
        for rows in self.rows:
            order = codes[rows].argsort(kind="stable")
            pieces.append(np.split(order, codes[rows][order].searchsorted(distinct[1:])))
        for code, row, *positions in zip(distinct, used[firsts], *pieces, strict=False):
            if code != NO_LABEL:
                yield labels_at(self.keys.by, row), self._part(positions)

    def arguments(self) -> tuple[list[Labelled], dict[str, Any]]:
        """The samples, and the keywords `paired` and `cluster` if the keys call for them.

        Paired samples are put in one order, with a missing value in the place of an absent partner.
        """
        cluster, samples = self.keys.cluster, list(self.samples)
        for k, name in enumerate(self.names):
            samples[k] = dataclasses.replace(samples[k], sample=str(name))
        if not self.keys.pair_by:
            return samples, {"cluster": list(map(cluster[0].at, self.rows))} if cluster else {}
        places = matched(self._pair_codes, self.rows, self.keys.pair_by, self.names)
        in_table = np.array(
            [np.append(rows, ABSENT)[own] for rows, own in zip(self.rows, places, strict=True)]
        )
        one_row = in_table.max(axis=0)  # Each pair has at least one row that is present.
        is_absent = places == ABSENT
        if not self.omits and (is_lone := is_absent.any(axis=0)).any():
            pair = is_lone.argmax()
            raise lone_key(
                [key.name for key in self.keys.pair_by],
                labels_at(self.keys.pair_by, one_row[pair]),
                self.names[is_absent[:, pair].argmax()],
                int(is_lone.sum()),
            )
        samples = list(map(_filled_up, samples, places))
        if not cluster:
            return samples, {"paired": True}
        return samples, {"paired": True, "cluster": self._clusters_of_pairs(in_table, one_row)}

    def _clusters_of_pairs(self, in_table: Ints, one_row: Ints) -> np.ndarray:
        """The label of each pair's cluster, given its rows in the table and one of them that is present."""
        (cluster,) = self.keys.cluster
        rows = np.where(in_table == ABSENT, one_row, in_table)
        codes = cluster.codes[rows]
        lowest = codes.min(axis=0)  # This is `NO_LABEL` if any row of the pair lacks its label.
        if (is_split := (lowest != NO_LABEL) & (lowest != codes.max(axis=0))).any():
            keys = self.keys.pair_by
            key = described([key.name for key in keys], labels_at(keys, one_row[is_split.argmax()]))
            raise ValueError(
                f"the rows with {key} differ in {quoted(cluster.name)}, but a pair must lie in one cluster"
            )
        return cluster.at(rows[codes.argmin(axis=0), np.arange(len(one_row))])


def _taken(sample: Labelled, positions: Ints) -> Labelled:
    return dataclasses.replace(sample, values=sample.values[positions], index=None)


def _filled_up(sample: Labelled, places: Ints) -> Labelled:
    """The sample's rows at these places, with a row of missing values where a place is `ABSENT`."""
    values = np.concatenate([sample.values, np.full((1, *sample.values.shape[1:]), np.nan)])
    return dataclasses.replace(sample, values=values[places], index=None)


def _missing(column: str, row: int) -> ValueError:
    return ValueError(
        Message(
            "column {column} has a missing value at row {row}; fill it in, or pass `nan_policy='omit'` to "
            "drop such rows",
            column=quoted(column),
            row=row,
        )
    )
