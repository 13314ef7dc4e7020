"""Deciding which sample each row belongs to, by the label in its group column.

The rows may come a few at a time, as they do in a stream.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from .._base import Flags, Ints, Message, Notice, checks, quoted
from .keys import shown

#: The most groups that are taken unless they are named. More suggest a column of identifiers or measurements.
MAX_GROUPS = 100
#: A race may well have more, such as a thousand prompts.
MAX_CANDIDATES = 2000
#: A message lists at most this many groups, so that it stays short.
_MAX_LISTED = 12

# A row's "owner" is the position of its group in `Groups.others`, or one of these. If it is negative, the
# row is left out.
#: The row belongs to the control group. No position is so high, however many groups are named.
CONTROL = np.iinfo(np.int64).max
#: The row belongs to a group that `groups` does not name.
OTHER_GROUP = -1
#: The row's label is missing.
NO_GROUP = -2


class Groups:
    """The groups to be compared: those that the caller named, or else all, in the order they appear.

    Labels are compared exactly. A subclass may allow for labels that people have typed.
    """

    def __init__(self, column: str, named: Sequence[Hashable] = (), control: Hashable = None) -> None:
        if len(set(named)) < len(named):
            raise ValueError(Message("`groups=` names a group twice"))
        self.column = column
        self.are_named = bool(named)
        #: The label of the control, in a list that is empty if there is none.
        self.control: list[Any] = [] if control is None else [control]
        self._set_others(named)
        #: The most groups that there may be, apart from the control.
        self.max_count = len(self.others) if self.are_named else MAX_GROUPS
        #: Every label met so far, to be listed if a named group is not found.
        self._seen: set[Hashable] = set()
        #: The numbers of rows so far that were left out for a missing label, and for one that was not named.
        self.n_without_group = self.n_of_other_groups = 0

    def allow_for_a_race(self) -> None:
        if not self.are_named:
            self.max_count = MAX_CANDIDATES

    def _set_others(self, names: Sequence[Hashable]) -> None:
        #: The labels of all the groups except the control.
        self.others: list[Any] = [name for name in names if name not in self.control]

    @property
    def labels(self) -> list[Any]:
        """The labels of the groups in the order of their samples, with any control last."""
        return self.others + self.control

    def divide(
        self, labels: Sequence[Any], codes: Ints, ended: bool, missing: Callable[[int], ValueError] | None
    ) -> list[Flags]:
        """A mask of the rows of each group, given each row's position `codes` among `labels`.

        Unless the groups were named, a label not met before begins a group. Until the table has `ended`,
        there are also masks for the groups that may yet appear. The control comes last.

        `missing` makes the error for a row without a label, from its position. If it is None, such rows are
        left out.
        """
        present = list(dict.fromkeys(codes.tolist()))  # This keeps the order in which they appear.
        of_label = np.zeros(len(labels), np.int64)
        of_label[present] = self._owners_of([labels[code] for code in present])
        owners = of_label[codes]
        if missing is not None and (owners == NO_GROUP).any():
            raise missing(int((owners == NO_GROUP).argmax()))
        self.n_without_group += int(np.count_nonzero(owners == NO_GROUP))
        self.n_of_other_groups += int(np.count_nonzero(owners == OTHER_GROUP))
        count = len(self.others) if ended else self.max_count
        in_order = [*range(count), CONTROL] if self.control else range(count)
        return [owners == k for k in in_order]

    def _owners_of(self, labels: Sequence[Any]) -> list[int]:
        return [NO_GROUP if label is None else self._owner_of(label) for label in labels]

    def _owner_of(self, label: Any) -> int:
        self._seen.add(label)
        if label in self.labels:
            return CONTROL if label in self.control else self.others.index(label)
        if self.are_named:
            return OTHER_GROUP
        if len(self.others) == self.max_count:
            raise ValueError(
                Message(
                    "column {column} holds more than {count} groups, {label} among them; name those you want "
                    "with `groups=`",
                    column=quoted(self.column),
                    count=len(self.labels),
                    label=shown(label),
                )
            )
        self.others.append(label)
        return len(self.others) - 1

    def require_apart_from(self, option: str, columns: Sequence[str]) -> None:
        """Refuse an option whose `columns` include that of the groups."""
        if self.column in columns:
            raise ValueError(
                Message(
                    "`group=` and `{option}=` both name column {column}; each needs a column of its own",
                    option=option,
                    column=quoted(self.column),
                )
            )

    def require_found(self, table: str) -> None:
        """Refuse a named group that has no row in the whole `table`, and suggest the nearest."""
        found = {str(label): shown(label) for label in sorted(self._seen, key=str)}
        for label in self.labels:
            if label not in self._seen:
                near = " or ".join(found[name] for name in checks.nearest(label, found))
                raise ValueError(
                    f"{table} has no group {shown(label)}; its groups are "
                    f"{', '.join(list(found.values())[:_MAX_LISTED])}"
                    + (f". Did you mean {near}?" if near else "")
                )

    def _truth_of(self, label: Any) -> object:
        """The number that a label stands for, if it is one."""
        return label

    def order_warnings(self) -> list[Notice]:
        """A warning if the groups are 0 and 1, or the like, and no option set their order.

        People expect 1 to be compared with 0, whichever of them happens to have the first row.
        """
        values = list(map(self._truth_of, self.labels))
        if self.are_named or self.control or values not in ([0, 1], [1, 0]):
            return []
        return [
            Notice(
                "group_order",
                "group {first} was taken as the first sample and {second} as the second, only because "
                "{first} comes first in the data. To confirm or change that, give the order, as in "
                "`groups={usual}`",
                first=shown(self.labels[0]),
                second=shown(self.labels[1]),
                usual=repr(self.labels if values[0] else self.labels[::-1]),
            )
        ]
