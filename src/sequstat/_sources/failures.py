"""What a call counts as once its retries are spent, and when failures mean that the source is broken."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base import Message, checks, message_of, show
from .._convert import Labelled, Outcome, as_outcome

#: Up to this many failures in a row count at once. Any more count only when a later call has succeeded, so
#: that a service which is down cannot end the run with its failures for scores.
TRUSTED_STREAK = 2
#: Fewer failures in a row than this are never an outage, since a sound service may have a bad moment.
_SHORTEST_OUTAGE = 20
#: A longer streak is an outage if the earlier rate of failures would give it with less than this chance. A
#: larger value would more often end the run of a source that fails often, but steadily.
_CHANCE_OF_STREAK = 1e-6
#: An error is kept to this many characters, since it may quote a whole reply.
_MAX_ERROR_LENGTH = 1000


class Failure(NamedTuple):
    """A call that has failed in every attempt."""

    #: The last attempt's exception, as its name and text.
    error: str
    n_attempts: int
    #: What the call returned, if it failed because the run refused that. Other settings may accept it.
    refused: Outcome | None = None


def error_text(error: BaseException) -> str:
    """An exception's name and text, as a `Failure` keeps them."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    return text if len(text) <= _MAX_ERROR_LENGTH else text[:_MAX_ERROR_LENGTH] + "…"


class OnFailure(NamedTuple):
    """The option `on_failure`, checked."""

    #: This is "raise", "omit" or "score".
    action: str = "raise"
    score: Outcome | None = None

    @classmethod
    def checked(cls, given: object, of_clusters: bool) -> "OnFailure":
        if isinstance(given, str):
            return cls(checks.choice("on_failure", given, ("raise", "omit")))
        try:
            score = as_outcome(given, of_clusters)
            if np.isnan(score.rows.values).any() or not score.rows.values.size:
                raise ValueError("it has a missing value")
        except (TypeError, ValueError) as error:
            raise type(error)(
                Message(
                    "`on_failure=` takes 'raise', 'omit' or a value like those that the calls give, such as "
                    "0; got {given}",
                    given=repr(given),
                )
            ) from error
        return cls("score", score)

    def in_words(self) -> str:
        """What has become of a failed call: "omitted", or a phrase such as "scored as 0"."""
        if self.score is None:
            return "omitted"
        values, names = self.score.rows.values.ravel().tolist(), self.score.rows.names
        if names and len(names) == len(values):
            return "scored as " + ", ".join(
                f"{name} {show(v)}" for name, v in zip(names, values, strict=True)
            )
        return "scored as " + ", ".join(map(show, values))

    def stand_in(self, example: Outcome | None, n_rows: int) -> Outcome:
        """The outcome that a failed call counts as, with the columns of the `example`.

        An omitted call is one row of NaN. A single number is the score of every column, in `n_rows` rows.
        """
        like = Labelled(np.empty((1, 1))) if example is None else example.rows
        width = like.values.shape[1]
        if self.score is None:
            return Outcome(Labelled(np.full((1, width), math.nan), like.names))
        given = self.score.rows
        if given.names is None and given.values.size == 1:
            values = np.full((n_rows, width), given.values.item())
        elif example is None:
            return self.score
        else:
            values = given.values[:, _matching_columns(given, example)]
        return Outcome(Labelled(values, like.names, like.unit or given.unit), self.score.texts)


def _matching_columns(score: Labelled, example: Outcome) -> list[int]:
    """The position in the score of each of the example's columns. A score with other columns is refused."""
    names, width = example.rows.names, example.rows.values.shape[1]
    if names and score.names and set(names) == set(score.names):
        return [score.names.index(name) for name in names]
    if not score.names and not example.is_dict and score.values.shape[1] == width:
        return list(range(width))
    columns = names or checks.plural(width, "value")
    raise ValueError(f"the calls give {columns}, and this value does not match that")


def unusable_score(cause: Exception) -> ValueError:
    """The error for a value of `on_failure` that the run cannot take."""
    return ValueError(
        Message("the value of `on_failure=` cannot be scored: {cause}", cause=message_of(cause))
    )


def is_outage(failed: Mapping[int, Failure], streak: range, n_calls: int) -> bool:
    """Whether this streak of failed calls is too long to be chance, to judge by the calls before it.

    If the streak takes the last of the `n_calls` calls, no success can follow, and it may be of any length.
    """
    if len(streak) == n_calls:
        return True
    if len(streak) < _SHORTEST_OUTAGE and streak.stop < n_calls:
        return False
    n_earlier = sum(index < streak.start for index in failed)
    rate = (n_earlier + 1) / (streak.start + 2)  # This is Laplace's estimate, which is ½ at the start.
    return rate ** len(streak) < _CHANCE_OF_STREAK
