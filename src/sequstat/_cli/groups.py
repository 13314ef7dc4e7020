"""The groups in a file, whose labels are text that people may have typed."""

from collections.abc import Sequence

from .._files.cells.blocks import folded, label, quoted
from .._files.cells.content import WORDS, names_no_category
from .._files.reader import Reader
from .._frames import NO_GROUP, Groups
from .columns import rejoined
from .request import Request


def group_column(request: Request, reader: Reader) -> int | None:
    """The position of the column that holds the groups: the one that --group names, or the file's own."""
    if request.group is not None:
        return reader.find(request.group)
    compares_columns = request.paired or (
        2 in request.n_samples and len(request.columns or ()) > request.width
    )
    group = None if compares_columns else reader.sheet.group
    if group is None and (request.groups or request.control):
        raise ValueError("--groups and --control need --group, the column that holds the groups")
    return group


class TypedGroups(Groups):
    """Groups whose labels may be mistyped, or be words for a missing value."""

    def __init__(self, request: Request, column: str, are_exact: bool) -> None:
        """`are_exact` says that a program wrote the labels, so that none is mistyped or means "missing"."""
        super().__init__(column, (), label(request.control) if request.control else None)
        if request.groups:  # A piece of a name with commas may come twice, so repeats are not refused.
            self._set_others([label(name) for name in request.groups])
            self.are_named, self.max_count = True, len(self.others)
        self._are_exact = are_exact
        #: This maps each label that was left out, although it nearly matches a named group, to that group.
        self._near_misses: dict[str, str] = {}
        #: The labels that the column is known to hold, some of which may not have been met yet.
        self._present: set[str] = set()

    def rejoin(self, cells: Sequence[str]) -> None:
        """Mend any name in --groups that was split at its own comma. `cells` are the column's labels."""
        with_commas = {",".join(map(str.strip, cell.split(","))): cell for cell in set(cells)}
        self._set_others([with_commas.get(name, name) for name in rejoined(self.others, with_commas.get)])

    def _owners_of(self, labels: Sequence[str]) -> list[int]:
        self._present.update(labels)
        return super()._owners_of(labels)

    def _owner_of(self, label: str) -> int:
        """A label that nearly matches a group's is refused, unless the caller named that group exactly."""
        if label in self.labels:
            return super()._owner_of(label)
        if not label if self._are_exact else names_no_category(label):
            return NO_GROUP
        alike = [known for known in self.labels if folded(known) == folded(label) and not self._are_exact]
        if alike and self.are_named and alike[0] in self._present:
            self._near_misses[label] = alike[0]
        elif alike:
            raise ValueError(
                f"the groups {quoted(alike[0])} and {quoted(label)} differ only in case or spaces; spell "
                "them alike, or name those you want exactly with --groups"
            )
        return super()._owner_of(label)

    def _truth_of(self, label: str) -> object:
        truth = {"1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0} | WORDS
        return None if self._are_exact else truth.get(label.lower())

    def notes(self) -> list[str]:
        """A note for each label that was left out, but may be a named group's, mistyped."""
        return [
            f"left out the group {quoted(cell)}, which differs from {quoted(group)} only in case or spaces"
            for cell, group in self._near_misses.items()
        ]
