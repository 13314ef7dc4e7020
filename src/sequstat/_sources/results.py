"""The results of the calls of one user's function that have ended."""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .._base import Message, checks
from .._convert import SEVERAL_ATTEMPTS, Labelled, Outcome, require_same_unit, texts_in, unit_of_columns
from .._run.run import UsedCalls
from .arguments import Arguments
from .failures import Failure, OnFailure


class Results:
    """The outcome or the failure of each call that has ended. All outcomes have the columns of the `example`.

    Calls are numbered in the order in which they were scheduled, and may end in any order.
    """

    def __init__(
        self, arguments: Arguments, on_failure: OnFailure, of_clusters: bool, counts_empty: bool = False
    ) -> None:
        """With `counts_empty`, a call without rows counts as one omitted row, as in a finite list."""
        self._least_rows = int(counts_empty)
        self.arguments = arguments
        self.on_failure = on_failure
        #: Whether each call gives a cluster of rows.
        self.of_clusters = of_clusters
        #: The outcomes and the failures, each by the number of its call.
        self.finished: dict[int, Outcome] = {}
        self.failed: dict[int, Failure] = {}
        #: The results of all the functions whose calls go in step with these, such as pairs, these included.
        self.in_step: Sequence[Results] = [self]
        #: The numbers of the calls that have ended since the run last saved them.
        self.unsaved: list[int] = []
        #: Whether a call has been dropped since then.
        self.has_forgotten = False
        #: The run's own check of new rows, which raises to refuse them.
        self.check: Callable[[Labelled], object] = lambda rows: None
        #: The largest number of rows that one call has returned.
        self.most_rows = 0
        self._example_index: int | None = None

    def __contains__(self, index: int) -> bool:
        return index in self.finished or index in self.failed

    def __getitem__(self, index: int) -> Outcome | Failure:
        return self.failed.get(index) or self.finished[index]

    def numbers(self) -> list[int]:
        """The numbers of the calls that have ended. The example's comes first, so that it stays that."""
        return sorted([*self.finished, *self.failed], key=lambda index: (index != self._example_index, index))

    def first_open(self, start: int) -> int:
        """The number of the first call from `start` on that has not ended."""
        return next(index for index in itertools.count(start) if index not in self)

    def streak_around(self, index: int) -> range:
        """The numbers of the consecutive failed calls among which this failed one stands."""
        before = next(i for i in itertools.count(index, -1) if i not in self.failed)
        after = next(i for i in itertools.count(index) if i not in self.failed)
        return range(before + 1, after)

    @property
    def example(self) -> Outcome | None:
        """The first outcome to arrive that was not a missing value, or None if there is none yet."""
        return None if self._example_index is None else self.finished[self._example_index]

    def checked(self, outcome: Outcome) -> Outcome:
        """Return an outcome with the example's columns, or raise TypeError or ValueError to refuse it."""
        outcome = self._like_the_example(outcome)
        self.check(outcome.rows)
        return outcome

    def accept(self, index: int, result: Outcome | Failure) -> None:
        """Keep the result of a call that has just ended. An outcome is `checked` first."""
        self.keep(index, result if isinstance(result, Failure) else self.checked(result))
        self.unsaved.append(index)

    def keep(self, index: int, result: Outcome | Failure) -> None:
        """Keep a result without checking it or listing it as unsaved, as for one from a state file."""
        if isinstance(result, Failure):
            self._remove(index)
            self.failed[index] = result
            return
        self.failed.pop(index, None)
        self.finished[index] = result
        self.most_rows = max(self.most_rows, len(result.rows))
        if self._example_index is None and not result.is_missing:
            self._example_index = index
            # Any missing values that came earlier get their columns from this first real outcome.
            self.finished |= {i: self._like_the_example(one) for i, one in self.finished.items()}

    def _remove(self, index: int) -> None:
        """Drop a call's outcome, if it has one. If that was the example, another takes its place."""
        self.finished.pop(index, None)
        if index == self._example_index:
            self._example_index = next((i for i, one in self.finished.items() if not one.is_missing), None)

    def forget(self, failures: Iterable[int]) -> None:
        """Drop the failures with these numbers, as if their calls had not been made."""
        for index in failures:
            del self.failed[index]
            self.has_forgotten = True
        self.unsaved = [index for index in self.unsaved if index in self]

    def withdraw_unchecked(self) -> dict[int, Outcome]:
        """Remove and return the outcomes that came before the run could check them, which are unsaved."""
        withdrawn = {index: self.finished[index] for index in self.unsaved if index in self.finished}
        self.unsaved = [index for index in self.unsaved if index not in withdrawn]
        for index in withdrawn:
            self._remove(index)
        return withdrawn

    def _like_the_example(self, outcome: Outcome) -> Outcome:
        """Give an outcome the columns of the example, or refuse it if its columns or units differ.

        A dict's metrics are put in the example's order. A lone None or NaN becomes a whole row of NaN.
        """
        if self._example_index is None:
            return outcome
        example, rows = self.finished[self._example_index].rows, outcome.rows
        if outcome.is_missing:
            return Outcome(Labelled(np.full((1, example.values.shape[1]), np.nan), example.names))
        if outcome.is_dict and example.names and set(example.names) == set(rows.names or ()):
            order = [(rows.names or ()).index(name) for name in example.names]
            rows = Labelled(rows.values[:, order], example.names, unit_of_columns(rows.unit, order))
        if _columns(rows) != _columns(example):
            are_lists = not rows.names and not example.names and len(rows) == len(example) == 1
            advice = Message(". A call gives one observation; {advice}", advice=SEVERAL_ATTEMPTS)
            raise ValueError(
                Message(
                    "the function returned {these}, but in another call {those}. That other call had the "
                    "{kind} {argument}. If its result is the wrong one, make the function raise an error in "
                    "such cases, and begin a new run{advice}",
                    these=_columns_in_words(rows),
                    those=_columns_in_words(example),
                    kind=self.arguments.kind,
                    argument=repr(self.arguments[self._example_index]),
                    advice=advice if are_lists else "",
                )
            )
        if (
            rows.unit != example.unit
            and not np.isnan(rows.values).any()
            and not np.isnan(example.values).any()
        ):
            require_same_unit(["this call's result", "another's"], [rows.known_unit, example.known_unit])
        return Outcome(rows, outcome.texts, outcome.is_dict)

    def counted(self, index: int) -> Outcome:
        """The outcome that a call counts as, which for a failed one is that of `on_failure`.

        A single score fills as many rows as the call's partner gave, or else as the first success did.
        """
        if index in self.finished:
            return self.finished[index]
        partners = (one.finished[index] for one in self.in_step if index in one.finished)
        lead = self.in_step[0]
        first_success = lead.finished.get(lead.streak_around(0).stop if 0 in lead.failed else 0)
        like = next(partners, first_success)
        return self.on_failure.stand_in(self.example, 1 if like is None else len(like.rows))

    def n_holding(self, n_rows: int) -> int:
        """The number of calls, counted from the first, that it takes to give `n_rows` rows.

        A call that is omitted for its own failure or a partner's gives one row, which the run omits.
        """
        omitted = {index for one in self.in_step if one.on_failure.score is None for index in one.failed}
        count = 0
        while n_rows > 0 and count in self:
            n_rows -= 1 if count in omitted else max(self._least_rows, len(self.counted(count).rows))
            count += 1
        return count

    def used(self, indices: Sequence[int]) -> UsedCalls:
        """The arguments, outcomes and errors of the calls with these numbers."""
        outcomes = [self.counted(index) for index in indices]
        values = [outcome.rows.values.ravel() for outcome in outcomes]
        return UsedCalls(
            kind=self.arguments.kind,
            arguments=[self.arguments[index] for index in indices],
            outcomes=outcomes,
            errors={j: self.failed[index].error for j, index in enumerate(indices) if index in self.failed},
            fate=self.on_failure.in_words(),
            classes=texts_in(np.concatenate(values)) if values else {},
        )


def _columns(rows: Labelled) -> tuple[str, ...] | int:
    """The names of the columns, or their number if they have no names."""
    return rows.names or rows.values.shape[1]


def _columns_in_words(rows: Labelled) -> str:
    """The columns as an error message gives them: their names, or a phrase such as "2 values"."""
    return str(rows.names) if rows.names else checks.plural(rows.values.shape[1], "value")
