"""A column of labels as whole numbers, by which rows can be grouped and matched quickly."""

import contextlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import Ints, quoted
from .._convert import NO_LABEL, as_labels, is_missing_label, is_pandas


class Key(NamedTuple):
    """A column of labels. For example, b, a, b has the labels a and b, and the codes 1, 0, 1."""

    name: str
    #: The distinct labels, in the order in which a table lists them. They are integers or Python objects.
    labels: np.ndarray
    #: The position of each row's label, or `NO_LABEL` if that is missing.
    codes: Ints

    @classmethod
    def of(cls, name: str, column: Any) -> "Key":
        """Read a frame's column. Its labels are sorted if they can be, and categories keep their order."""
        if is_pandas(column, "Series"):
            codes, found = column.factorize()
            if column.dtype.name == "category":
                return cls.coded(name, found.tolist(), codes, order=column.cat.categories.get_loc)
            return cls.coded(name, found.tolist(), codes)
        cells = as_labels(column)
        if cells.dtype.kind in "iu":
            return cls(name, *np.unique(cells, return_inverse=True))
        values = cells.tolist()
        places = {value: i for i, value in enumerate(dict.fromkeys(values))}
        return cls.coded(name, list(places), np.fromiter(map(places.__getitem__, values), np.int64))

    @classmethod
    def coded(
        cls, name: str, values: Sequence[Hashable], codes: Ints, order: Callable[[Any], Any] | None = None
    ) -> "Key":
        """Make a key from each row's position among `values`, which may repeat or be missing.

        The labels are sorted by `order`. If they cannot be compared, they stay as they came.
        """
        distinct: list[Any] = [value for value in dict.fromkeys(values) if not is_missing_label(value)]
        with contextlib.suppress(TypeError):
            distinct = sorted(distinct, key=order)
        places = {label: i for i, label in enumerate(distinct)}
        renumbered = np.array([*(places.get(value, NO_LABEL) for value in values), NO_LABEL])
        labels = np.fromiter(distinct, object, len(distinct))
        if all(type(label) is int for label in distinct):
            with contextlib.suppress(OverflowError):
                labels = labels.astype(np.int64)
        return cls(name, labels, renumbered[codes])

    @classmethod
    def joined(cls, parts: Sequence["Key"]) -> "Key":
        """Put the keys of several tables end to end. A label keeps its place in the first that has it."""
        values: list[Hashable] = []
        codes = []
        for part in parts:
            codes.append(np.where(part.codes == NO_LABEL, NO_LABEL, part.codes + len(values)))
            values += part.labels.tolist()
        return cls.coded(parts[0].name, values, np.concatenate(codes), order=lambda _: 0)

    def at(self, rows: Ints) -> np.ndarray:
        """The labels of these rows, with None for a missing one."""
        codes = self.codes[rows]
        if (codes == NO_LABEL).any():
            return np.append(self.labels.astype(object), [None])[codes]
        return self.labels[codes]


def crossed(keys: Sequence[Key]) -> Ints:
    """A code for each row, which two rows share only if they agree in every key. It sorts as the keys do."""
    codes = keys[0].codes
    for key in keys[1:]:
        is_missing = (codes == NO_LABEL) | (key.codes == NO_LABEL)
        _, combined = np.unique(codes * len(key.labels) + key.codes, return_inverse=True)
        codes = np.where(is_missing, NO_LABEL, combined)
    return codes


def labels_at(keys: Sequence[Key], row: int) -> tuple[Hashable, ...]:
    """One row's label in each key."""
    return tuple(key.labels.item(key.codes[row]) for key in keys)


def shown(label: object) -> str:
    """A label as a message shows it, in quotes if it is text."""
    return quoted(label) if isinstance(label, str) else str(label)


def described(names: Sequence[str], labels: Sequence[object]) -> str:
    """The labels of one row in words, such as "doc_id 3, filter 'none'"."""
    return ", ".join(f"{name} {shown(label)}" for name, label in zip(names, labels, strict=True))
