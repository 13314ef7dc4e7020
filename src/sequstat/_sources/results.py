"""What the finished calls of one function gave."""

from collections.abc import Callable

import numpy as np

from .._base import checks
from .._convert.labelled import Labelled, require_same_unit, unit_of_columns
from .._run.outcomes import Outcome, UsedCalls
from .arguments import Seeds, Shuffled


class Results:
    """By the number of their call. All have the columns of `example`."""

    def __init__(self, arguments: Seeds | Shuffled) -> None:
        self._arguments = arguments
        self.finished: dict[int, Outcome] = {}
        self.unsaved: list[int] = []
        #: The run's own check of new rows, which raises to refuse them.
        self.check: Callable[[Labelled], object] = lambda rows: None
        #: That any call has given.
        self.most_rows = 0
        self._example_index: int | None = None

    @property
    def example(self) -> Outcome | None:
        """The first to arrive that was not missing."""
        return None if self._example_index is None else self.finished[self._example_index]

    def accept(self, index: int, outcome: Outcome) -> None:
        """A new result, or else a TypeError or ValueError."""
        outcome = self._like_the_example(outcome)
        self.check(outcome.rows)
        self.keep(index, outcome)
        self.unsaved.append(index)

    def keep(self, index: int, outcome: Outcome) -> None:
        self.finished[index] = outcome
        self.most_rows = max(self.most_rows, len(outcome.rows))
        if self._example_index is None and not outcome.is_missing:
            self._example_index = index
            self.finished |= {i: self._like_the_example(one) for i, one in self.finished.items()}

    def take_unsaved(self) -> dict[int, Outcome]:
        indices, self.unsaved = self.unsaved, []
        return {index: self.finished[index] for index in indices}

    def withdraw_unsaved(self) -> dict[int, Outcome]:
        """As if they had not come yet."""
        withdrawn = self.take_unsaved()
        for index in withdrawn:
            del self.finished[index]
        if self._example_index in withdrawn:
            self._example_index = None
        return withdrawn

    def _like_the_example(self, outcome: Outcome) -> Outcome:
        """With a dict's metrics in the example's order. None stands for a whole row."""
        if self._example_index is None:
            return outcome
        example, rows = self.finished[self._example_index].rows, outcome.rows
        if outcome.is_missing:
            return Outcome(Labelled(np.full((1, example.values.shape[1]), np.nan), example.names))
        if outcome.is_dict and example.names and set(example.names) == set(rows.names or ()):
            order = [(rows.names or ()).index(name) for name in example.names]
            rows = Labelled(rows.values[:, order], example.names, unit_of_columns(rows.unit, order))
        if _columns(rows) != _columns(example):
            raise ValueError(
                f"the function returned {_columns(rows)}, but in another call {_columns(example)}. That had "
                f"the {self._arguments.kind} {self._arguments[self._example_index]!r}; if it is the odd one, "
                "let the function raise in such a case, and begin a new run"
            )
        if not np.isnan(rows.values).any() and not np.isnan(example.values).any():
            require_same_unit(["this call's result", "another's"], [rows.known_unit, example.known_unit])
        return outcome._replace(rows=rows)

    def n_holding(self, n_rows: int) -> int:
        """How many calls it takes to give so many rows."""
        count = 0
        while n_rows > 0:
            n_rows -= len(self.finished[count].rows)
            count += 1
        return count

    def used(self, n_rows: int) -> UsedCalls:
        indices = range(self.n_holding(n_rows))
        arguments = [self._arguments[i] for i in indices]
        return UsedCalls(self._arguments.kind, arguments, [self.finished[i] for i in indices])


def _columns(rows: Labelled) -> tuple[str, ...] | str:
    return rows.names or checks.plural(rows.values.shape[1], "value")
