"""The calls of all a run's functions, in the form in which a state file keeps them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .._design import make_design
from .._run.run import UsedCalls
from .._sources.arguments import Arguments, Seeds
from .._sources.failures import OnFailure
from .._sources.results import Results
from .description import Json
from .records import SavedCall, outcome_of, outcome_record


@dataclass
class _SavedItems:
    """The items of the calls in a state file, by the number of the call."""

    items: dict[int, object]
    #: This is "call" for a file of a release that saved no items. The calls' numbers then stand for them.
    kind: str
    count: int = 0

    def __getitem__(self, index: int) -> object:
        return self.items[index] if self.kind == "item" else index

    def for_saving(self, index: int) -> object:
        return self.items[index]


def describe_policy(on_failure: OnFailure) -> object:
    """The option `on_failure` in a form that JSON can hold."""
    return on_failure.action if on_failure.score is None else outcome_record(on_failure.score)


def _policy(described: str | Json) -> OnFailure:
    return OnFailure(described) if isinstance(described, str) else OnFailure("score", outcome_of(described))


class CallLog:
    """The results and the description of each function. A key is a function's position among the sources."""

    def __init__(self, results: dict[int, Results], functions: dict[int, Json], n_streams: int) -> None:
        self.results = results
        #: For each function, this has its seed, its items' fingerprint, its `on_failure`, and under
        #: "rows_before" the number of rows that its stream had from other sources before its first call.
        self.functions = functions
        self._n_streams = n_streams
        for own in results.values():
            own.in_step = list(results.values()) if n_streams == 1 else [own]

    @classmethod
    def of_file(cls, saved: Json) -> "CallLog":
        """The log that a state file holds, for reading. It makes no calls."""
        design = make_design(saved["settings"], saved["settings"]["n_samples"])
        functions = {int(k): one for k, one in saved["functions"].items()}
        results = {}
        for k, one in functions.items():
            arguments: Arguments = Seeds(one["seed"], 0 if design.streams.are_in_step else k)
            if one["items"]:
                items = {call.number: call.item for call in saved["calls"] if call.source == k}
                arguments = _SavedItems(items, "item" if one.get("saves_items") else "call")
            policy = _policy(one.get("on_failure", "raise"))
            results[k] = Results(arguments, policy, design.units.are_tables, design.units.counts_lost)
        log = cls(results, functions, design.streams.count)
        log.take_up(saved["calls"])
        return log

    def stream_of(self, k: int) -> int:
        return 0 if self._n_streams == 1 else k

    def take_up(self, calls: Iterable[SavedCall]) -> None:
        """Add saved calls to the results. Those that no run has checked yet count as new."""
        for call in calls:
            self.results[call.source].keep(call.number, call.result)
            if not call.is_checked:
                self.results[call.source].unsaved.append(call.number)

    def n_own(self, k: int, n_rows: Sequence[int]) -> int:
        """How many of the first `n_rows[j]` rows of its stream j came from function k."""
        return n_rows[self.stream_of(k)] - self.functions[k]["rows_before"]

    def used(self, n_rows: Sequence[int]) -> dict[int, UsedCalls]:
        """The calls of each function that gave the first `n_rows[j]` rows of its stream j."""
        return {k: own.used(range(own.n_holding(self.n_own(k, n_rows)))) for k, own in self.results.items()}

    def whole(self, are_checked: bool = True) -> Json:
        """The functions and all their calls, as part of a state file's description.

        Unless they `are_checked`, the calls that have come since the last save are marked as unchecked.
        """
        calls = [
            self._saved(k, index)._replace(is_checked=are_checked or index not in own.unsaved)
            for k, own in self.results.items()
            for index in own.numbers()
        ]
        return {"functions": self.functions, "calls": calls}

    def unsaved(self) -> list[SavedCall]:
        return [self._saved(k, index) for k, own in self.results.items() for index in own.unsaved]

    @property
    def has_forgotten(self) -> bool:
        """Whether a call has been dropped since the last save, so that the file must be written anew."""
        return any(own.has_forgotten for own in self.results.values())

    def mark_saved(self) -> None:
        for own in self.results.values():
            own.unsaved, own.has_forgotten = [], False

    def _saved(self, k: int, index: int) -> SavedCall:
        own = self.results[k]
        return SavedCall(k, index, own[index], own.arguments.for_saving(index))
