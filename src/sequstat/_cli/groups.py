"""Deciding which sample each row belongs to, by the label in its group column."""

from collections.abc import Sequence

import numpy as np

from .._base import Flags, Ints
from .._files.cells.blocks import Coded, folded, label, quoted
from .._files.cells.content import WORDS, is_missing
from .columns import rejoined
from .request import Request

#: The most groups that are taken unless they are named. More suggest a column of identifiers or measurements.
MAX_GROUPS = 100

# A row's "owner" is the position of its group in `Groups.others`, or one of these. If it is negative, the
# row is left out.
#: The row belongs to the control group. No position is so high, however many groups are named.
CONTROL = np.iinfo(np.int64).max
#: The row belongs to a group that --groups does not name.
OTHER_GROUP = -1
#: The row's label is missing.
NO_GROUP = -2


class Groups:
    """The groups to be compared: those that the caller named, or else all, in the order they appear."""

    def __init__(self, request: Request, column: str, are_exact: bool) -> None:
        """`are_exact` says that a program wrote the labels, so that none is mistyped or means "missing"."""
        self.column = column
        self._are_exact = are_exact
        self.are_named = bool(request.groups)
        #: The label of the control, in a list that is empty if there is none.
        self.control = [label(request.control)] if request.control else []
        self._set_others([label(name) for name in request.groups or ()])
        #: The most groups that there may be, apart from the control.
        self.max_count = len(self.others) if self.are_named else MAX_GROUPS
        #: Every label met so far, to be listed if a named group is not found.
        self.seen: set[str] = set()
        #: This maps each label that was left out, although it nearly matches a named group, to that group.
        self._near_misses: dict[str, str] = {}
        #: The labels that the column is known to hold, some of which may not have been met yet.
        self._present: set[str] = set()

    def _set_others(self, names: list[str]) -> None:
        #: The labels of all the groups except the control.
        self.others = [name for name in names if name not in self.control]

    @property
    def labels(self) -> list[str]:
        """The labels of the groups in the order of their samples, with any control last."""
        return self.others + self.control

    def rejoin(self, cells: Sequence[str]) -> None:
        """Mend any name in --groups that was split at its own comma. `cells` are the column's labels."""
        with_commas = {",".join(map(str.strip, cell.split(","))): cell for cell in set(cells)}
        self._set_others([with_commas.get(name, name) for name in rejoined(self.others, with_commas.get)])

    def owners(self, cells: Coded) -> Ints:
        """The owner of each row. Unless the groups were named, a label not met before begins a group."""
        present = list(dict.fromkeys(cells.codes.tolist()))  # This keeps the order in which they appear.
        self._present.update(cells.values[code] for code in present)
        of_value = np.zeros(len(cells.values), np.int64)
        of_value[present] = [self._owner_of(cells.values[code]) for code in present]
        return of_value[cells.codes]

    def rows_of_each(self, owners: Ints, ended: bool) -> list[Flags]:
        """A mask of the rows of each group. The control comes last.

        Until the table has `ended`, there are also masks for the groups that may yet appear.
        """
        count = len(self.others) if ended else self.max_count
        in_order = [*range(count), CONTROL] if self.control else range(count)
        return [owners == k for k in in_order]

    def _owner_of(self, cell: str) -> int:
        """The owner of the rows with this label.

        A label that nearly matches a group's is refused, unless the caller named that group exactly.
        """
        # The label "none" does not count as missing, since it is a likely name for a control.
        means_missing = not cell if self._are_exact else is_missing(cell) and folded(cell) != "none"
        if means_missing and cell not in self.labels:
            return NO_GROUP
        self.seen.add(cell)
        if cell in self.labels:
            return CONTROL if cell in self.control else self.others.index(cell)
        alike = [known for known in self.labels if folded(known) == folded(cell) and not self._are_exact]
        if alike and self.are_named and alike[0] in self._present:
            self._near_misses[cell] = alike[0]
        elif alike:
            raise ValueError(
                f"the groups {quoted(alike[0])} and {quoted(cell)} differ only in case or spaces; spell "
                "them alike, or name those you want exactly with --groups"
            )
        if self.are_named:
            return OTHER_GROUP
        if len(self.others) == self.max_count:
            raise ValueError(
                f"column {quoted(self.column)} holds more than {len(self.labels)} groups, {quoted(cell)} "
                "among them; name those you want with --groups"
            )
        self.others.append(cell)
        return len(self.others) - 1

    def notes(self) -> list[str]:
        """A note for each label that was left out, but may be a named group's, mistyped."""
        return [
            f"left out the group {quoted(cell)}, which differs from {quoted(group)} only in case or spaces"
            for cell, group in self._near_misses.items()
        ]

    def order_warning(self) -> str | None:
        """A warning if the groups are 0 and 1, or words such as yes and no, and no option set their order.

        People expect 1 to be compared with 0, whichever of them happens to have the first row.
        """
        truth = {"1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0} | WORDS
        values = [truth.get(name.lower()) for name in self.labels]
        if self.are_named or self.control or self._are_exact or values not in ([0, 1], [1, 0]):
            return None
        first, second = self.labels
        usual = ",".join(self.labels if values[0] else self.labels[::-1])
        return (
            f"group {quoted(first)} is compared with {quoted(second)} only because its row comes first; for "
            f"the usual order give --groups {usual}"
        )
