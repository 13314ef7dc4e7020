"""Which sample each row belongs to, by the label in its group column."""

from collections.abc import Sequence

import numpy as np

from .._base.types import Flags, Ints
from .._files.cells.blocks import Coded, folded, quoted
from .._files.cells.content import WORDS, is_missing
from .._files.reader import label
from .columns import rejoined
from .request import Request

MAX_GROUPS = 100
# A row's owner is the number of its group, or one of these.
CONTROL, OTHER_GROUP, NO_GROUP = MAX_GROUPS, -1, -2


class Groups:
    """Those that the caller named; or else all, in the order they appear."""

    def __init__(self, request: Request, column: str) -> None:
        self.column = column
        self.are_named = bool(request.groups)
        self.control = [label(request.control)] if request.control else []
        self._name([label(name) for name in request.groups or ()])
        self.max_count = len(self.others) if self.are_named else MAX_GROUPS
        self.seen: set[str] = set()

    def _name(self, names: list[str]) -> None:
        #: All but the control.
        self.others = [name for name in names if folded(name) not in map(folded, self.control)]

    @property
    def labels(self) -> list[str]:
        return self.others + self.control

    def rejoin(self, cells: Sequence[str]) -> None:
        """Knowing all the labels, mend any name that was split at a comma of its own."""
        with_commas = {",".join(map(str.strip, cell.split(","))): cell for cell in set(cells)}
        self._name([with_commas.get(name, name) for name in rejoined(self.others, with_commas.get)])

    def owners(self, cells: Coded) -> Ints:
        present = list(dict.fromkeys(cells.codes.tolist()))  # in the order they appear
        of_value = np.zeros(len(cells.values), np.int64)
        of_value[present] = [self._owner_of(cells.values[code]) for code in present]
        return of_value[cells.codes]

    def rows_of_each(self, owners: Ints, ended: bool) -> list[Flags]:
        """The control comes last. Until the table has ended, more groups may appear."""
        count = len(self.others) if ended else self.max_count
        return [owners == k for k in ([*range(count), CONTROL] if self.control else range(count))]

    def _owner_of(self, cell: str) -> int:
        if cell in self.labels:
            self.seen.add(cell)
            return CONTROL if cell in self.control else self.others.index(cell)
        if is_missing(cell) and folded(cell) != "none":  # "none" is a likely name for a control
            return NO_GROUP
        self.seen.add(cell)
        alike = [known for known in self.labels if folded(known) == folded(cell)]
        if alike:
            raise ValueError(
                f"the groups {quoted(alike[0])} and {quoted(cell)} differ only in case or spaces; spell "
                "them alike"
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

    def order_warning(self) -> str | None:
        """Between 0 and 1 people expect 1 to come first, whichever row happens to."""
        truth = {"1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0} | WORDS
        values = [truth.get(name.lower()) for name in self.labels]
        if self.are_named or self.control or values not in ([0, 1], [1, 0]):
            return None
        first, second = self.labels
        usual = ",".join(self.labels if values[0] else self.labels[::-1])
        return (
            f"group {quoted(first)} is compared with {quoted(second)} only because its row comes first; for "
            f"the usual order give --groups {usual}"
        )
