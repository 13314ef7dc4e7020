"""Names: those under which a list's statistics are shown and chosen, and the words in a column's."""

import contextvars
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import checks
from .errors import context_manager

#: The user's names for all the samples and for all the columns, where a front end has given them.
_own_names: contextvars.ContextVar[tuple[Sequence[str] | None, Sequence[str] | None]] = (
    contextvars.ContextVar("own_names", default=(None, None))
)


@context_manager
def under_names(samples: Sequence[str] | None, columns: Sequence[str] | None) -> Iterator[None]:
    """Within a `with` block, call samples and columns by these names, though they are chosen by position."""
    token = _own_names.set((samples, columns))
    try:
        yield
    finally:
        _own_names.reset(token)


class Naming(NamedTuple):
    """One statistic's label, and what that is made of. Results pickle it."""

    #: The whole label, such as "mean(columns='wait')".
    label: str
    name: str
    #: The samples and the columns that the statistic was pointed at, each by its position or its name.
    samples: tuple[int | str, ...] = ()
    columns: tuple[int | str, ...] = ()

    def among(self, samples: Sequence[str] | None, columns: Sequence[str] | None) -> "Naming":
        """The same, with these names of all the samples and of all the columns in place of positions."""
        return self._replace(samples=_named(self.samples, samples), columns=_named(self.columns, columns))

    def with_own_names(self) -> "Naming":
        """The same, with the names that `under_names` has given."""
        return self.among(*_own_names.get())

    @property
    def subject(self) -> str:
        """What the statistic is taken of, such as "wait" or "new vs old", or "" if nothing was chosen."""
        columns = ", ".join(f"column {one}" if str(one).isdigit() else str(one) for one in self.columns)
        samples = " vs ".join(one if isinstance(one, str) else f"sample {one}" for one in self.samples)
        return ", ".join(filter(None, [columns, samples]))

    @property
    def in_full(self) -> str:
        return f"{self.name} of {self.subject}" if self.subject else self.name

    def answers_to(self, key: object) -> bool:
        """Whether a user's key stands for this statistic, by its name, its subject, a column or a sample."""
        parts = [own[0] for own in (self.columns, self.samples[:1]) if len(own) == 1]
        is_a_position = self.columns == (key,)
        return is_a_position or (
            isinstance(key, str) and key in (self.name, self.subject, self.in_full, *parts)
        )


def _named(chosen: tuple[int | str, ...], names: Sequence[str] | None) -> tuple[int | str, ...]:
    return tuple(names[one] if isinstance(one, int) and names and one < len(names) else one for one in chosen)


def short_names(namings: Sequence[Naming]) -> list[str]:
    """The shortest names that tell the statistics apart: "wait" among means, but else "mean of wait"."""
    for names in (
        [one.subject for one in namings] if _are_alike(namings) else [],
        [one.in_full for one in namings],
    ):
        if names and len(set(names)) == len(names):
            return names
    return [one.label for one in namings]


def list_title(namings: Sequence[Naming]) -> str:
    """A list's name in a title, such as "mean of each of 3 metrics" or "3 statistics"."""
    if len(namings) == 1:
        return namings[0].in_full
    if _are_alike(namings):
        return f"{namings[0].name} of each of {len(namings)} metrics"
    return checks.plural(len(namings), "statistic")


def _are_alike(namings: Sequence[Naming]) -> bool:
    """Whether all are the same statistic, each of something else."""
    return len({one.name for one in namings}) == 1 and all(one.subject for one in namings)


def as_words(name: str) -> str:
    """Split a name into lower-case words, so that "userID" and "user_id" both become "user id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+|^#$", spaced)).lower()
