"""What a run asks of a source of rows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._base import Message
from .._convert import Batch


class Rows(Protocol):
    """Rows as a source gave them: an array, a list or a frame."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> "Rows": ...


@dataclass(frozen=True)
class Together:
    """Rows of several samples that are drawn together, as each sample's source gave them."""

    parts: Sequence[Rows]

    def __len__(self) -> int:
        return len(self.parts[0])

    def __getitem__(self, rows: slice) -> "Together":
        return Together([part[rows] for part in self.parts])


class Source(ABC):
    """Where one stream, or one of its samples or columns, comes from."""

    #: What it raised, kept until the rows that came before are safe.
    failure: BaseException | None = None
    #: What its columns are, if it knows. A saved run is resumed only from a source that says the same.
    labels: tuple[str, ...] | None = None
    #: False if its rows are numbered, so that a resumed run knows where to go on.
    may_restart = True
    #: If its rows are in memory, these are all of them, checked already, and their number of units.
    whole: Batch | None = None
    size: int | None = None

    def shuffled(self, rng: np.random.Generator) -> "Source":
        """A source of the same units in random order."""
        raise ValueError(
            Message("`shuffle=True` needs stored data (arrays or frames); a live source has no order to undo")
        )

    def holds_rows(self) -> bool:
        """Whether rows have come unasked, and would be lost with the process."""
        return False

    def expect(self, n: int) -> None:  # noqa: B027
        """So many more rows are certain to be taken, and may be prepared."""

    def wait(self, n: int, deadline: float) -> int:
        """How many of n rows to ask for now, so that it gives them all or ends; 0 at the deadline."""
        return n

    @abstractmethod
    def take(self, n: int, deadline: float) -> Rows | Batch | None:
        """The next units, and at most n if it can help it. It gives None at its end, and no rows at the deadline."""


class LiveSource(Source):
    """A source whose rows come unchecked, as they are asked for."""

    @abstractmethod
    def take(self, n: int, deadline: float) -> Rows | None: ...


def hand_back(error: Exception, rows: object) -> None:
    """Rows that cost something to draw are handed back, even if they could not be used."""
    vars(error)["unused_rows"] = rows
    error.add_note("The rows that were drawn but could not be used are in .unused_rows.")
