"""What a run asks of a source of rows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._base import Message, add_note
from .._convert import Batch


class Rows(Protocol):
    """Rows as a source gave them: an array, a list or a frame."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> "Rows": ...


@dataclass(frozen=True)
class Together:
    """The rows of several samples that are drawn together. Each part is as its own source gave it."""

    parts: Sequence[Rows]

    def __len__(self) -> int:
        return len(self.parts[0])

    def __getitem__(self, rows: slice) -> "Together":
        return Together([part[rows] for part in self.parts])


class Omitted:
    """One unit that a source has passed over, since its call failed. It counts as one omitted row."""

    def __len__(self) -> int:
        return 1

    def __getitem__(self, rows: slice) -> Rows:
        return []


class Source(ABC):
    """The origin of the rows of one stream, or of one of its samples or columns."""

    #: An error that came after some good rows. It is raised once the run has stored those.
    failure: BaseException | None = None
    #: The names of the columns, if the source knows them. A saved run refuses a source with other names.
    labels: tuple[str, ...] | None = None
    #: The group or column that the source's sample is, if it is one of several. A state file keeps it.
    sample: str | None = None
    #: Whether the source might give a resumed run its old rows again. Numbered calls of a function cannot.
    may_restart = True
    #: Whether a function `draw(n)` has given more than one batch. With a fixed seed, those begin alike.
    has_redrawn = False
    #: All the source's rows, already checked, if they are in memory.
    whole: Batch | None = None
    #: The number of rows or clusters in `whole`.
    size: int | None = None

    def shuffled(self, rng: np.random.Generator) -> "Source":
        """Return a source of the same units in random order. Only stored data can do so."""
        raise ValueError(
            Message(
                "`shuffle=True` needs stored data (arrays or frames); a live source, such as a function or "
                "a generator, cannot be shuffled"
            )
        )

    def shuffled_in_step(self, rng: np.random.Generator) -> "Source":
        """Do as `shuffled` does, for one of several streams whose units must stay paired."""
        return self.shuffled(rng)

    def holds_rows(self) -> bool:
        """Whether rows have come unasked, and would be lost with the process."""
        return False

    def n_saved(self) -> int:
        """The number of calls from a state file that the source has yet to give. It is 0 if none is ready."""
        return 0

    def expect(self, n: int) -> None:  # noqa: B027
        """Note that n more units are certain to be taken, so that work on them can begin."""

    def wait(self, n: int, deadline: float) -> int:
        """Wait for rows, and return how many of n the source can give at once, or n if it is about to end.

        It returns 0 if the deadline comes first. Sources that go in step use this to agree on a number.
        """
        return n

    @abstractmethod
    def take(self, n: int, deadline: float) -> Rows | Batch | None:
        """Return the next units, which as a rule are at most n.

        The source returns None at its end, and no rows if the deadline comes before it has any.
        """


class LiveSource(Source):
    """A source whose rows come unchecked, as they are asked for."""

    @abstractmethod
    def take(self, n: int, deadline: float) -> Rows | None: ...


def hand_back(error: Exception, rows: object) -> None:
    """Attach rows that were drawn but not used to the error, since they may have been costly."""
    vars(error)["unused_rows"] = rows
    add_note(error, "The rows that were drawn but could not be used are in .unused_rows.")
