"""The results of the finished calls of one user's function."""

from collections.abc import Callable

import numpy as np

from .._base import Message, checks
from .._convert import SEVERAL_ATTEMPTS, Labelled, Outcome, require_same_unit, unit_of_columns
from .._run.run import UsedCalls
from .arguments import Seeds, Shuffled


class Results:
    """The outcome of each finished call. All outcomes must have the columns of the `example`.

    Calls are numbered in the order in which they were scheduled, and may finish in any order.
    """

    def __init__(self, arguments: Seeds | Shuffled) -> None:
        self._arguments = arguments
        #: The outcomes, by the number of their call.
        self.finished: dict[int, Outcome] = {}
        #: The numbers of the finished calls that have yet to be saved.
        self.unsaved: list[int] = []
        #: The run's own check of new rows, which raises to refuse them.
        self.check: Callable[[Labelled], object] = lambda rows: None
        #: The largest number of rows that one call has returned.
        self.most_rows = 0
        self._example_index: int | None = None

    @property
    def example(self) -> Outcome | None:
        """The first outcome to arrive that was not a missing value, or None if there is none yet."""
        return None if self._example_index is None else self.finished[self._example_index]

    def accept(self, index: int, outcome: Outcome) -> None:
        """Check and keep the outcome of a call that has just finished, or raise TypeError or ValueError."""
        outcome = self._like_the_example(outcome)
        self.check(outcome.rows)
        self.keep(index, outcome)
        self.unsaved.append(index)

    def keep(self, index: int, outcome: Outcome) -> None:
        """Keep an outcome without checking it or listing it as unsaved, as for one from a state file."""
        self.finished[index] = outcome
        self.most_rows = max(self.most_rows, len(outcome.rows))
        if self._example_index is None and not outcome.is_missing:
            self._example_index = index
            # Any missing values that came earlier get their columns from this first real outcome.
            self.finished |= {i: self._like_the_example(one) for i, one in self.finished.items()}

    def take_unsaved(self) -> dict[int, Outcome]:
        """Return the outcomes that have yet to be saved, and count them as saved from here on."""
        indices, self.unsaved = self.unsaved, []
        return {index: self.finished[index] for index in indices}

    def withdraw_unsaved(self) -> dict[int, Outcome]:
        """Remove and return the outcomes that have yet to be saved, as if their calls had not finished."""
        withdrawn = self.take_unsaved()
        for index in withdrawn:
            del self.finished[index]
        if self._example_index in withdrawn:
            self._example_index = None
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
                    "the function returned {these}, but in another call {those}. That had the {kind} "
                    "{argument}; if it is the odd one, let the function raise in such a case, and begin a "
                    "new run{advice}",
                    these=_columns_in_words(rows),
                    those=_columns_in_words(example),
                    kind=self._arguments.kind,
                    argument=repr(self._arguments[self._example_index]),
                    advice=advice if are_lists else "",
                )
            )
        if not np.isnan(rows.values).any() and not np.isnan(example.values).any():
            require_same_unit(["this call's result", "another's"], [rows.known_unit, example.known_unit])
        return outcome._replace(rows=rows)

    def n_holding(self, n_rows: int) -> int:
        """The number of calls, counted from the first, that it takes to give `n_rows` rows."""
        count = 0
        while n_rows > 0:
            n_rows -= len(self.finished[count].rows)
            count += 1
        return count

    def used(self, n_rows: int) -> UsedCalls:
        """The arguments and outcomes of the calls that gave the first `n_rows` rows."""
        indices = range(self.n_holding(n_rows))
        arguments = [self._arguments[i] for i in indices]
        return UsedCalls(self._arguments.kind, arguments, [self.finished[i] for i in indices])


def _columns(rows: Labelled) -> tuple[str, ...] | int:
    """The names of the columns, or their number if they have no names."""
    return rows.names or rows.values.shape[1]


def _columns_in_words(rows: Labelled) -> str:
    """The columns as an error message gives them: their names, or a phrase such as "2 values"."""
    return str(rows.names) if rows.names else checks.plural(rows.values.shape[1], "value")
