"""Writing a run to its state file as it goes."""

import math

import numpy as np

from .._base.samples import sample_name
from .._base.types import Floats
from .._run.run import Run
from .description import Json
from .file import StateFile
from .snapshot import restore_rows, snapshot

_OVERLAP = 1000  # rows of a resumed source that are compared with the saved ones


class Journal:
    """Keeps a state file level with a running run."""

    def __init__(self, run: Run, file: StateFile) -> None:
        """Take up what the file holds. It is not written until `open`."""
        self._run, self._file = run, file
        saved: Json = {}
        if file.exists():
            saved, batches = file.read()
            restore_rows(run, saved, batches, str(file.path))
            run.replay()
        self.shuffle_seed: int | None = saved.get("shuffle_seed")
        self.resumed = [store.n_rows for store in run.stores]
        self._marks = [(store.n_rows, store.n_omitted) for store in run.stores]

    def open(self, shuffle_seed: int | None) -> None:
        description, batches = snapshot(self._run)
        self._file.write(description | {"shuffle_seed": shuffle_seed}, batches)

    def record(self) -> None:
        stores = self._run.stores
        marks = [(store.n_rows, store.n_omitted) for store in stores]
        if marks != self._marks:
            self._file.append([(k, stores[k].since(*self._marks[k])) for k in range(len(stores))])
            self._marks = marks

    def require_labels(self, k: int, labels: tuple[str, ...] | None) -> None:
        saved = self._run.stores[k].labels
        if saved and labels and saved != labels:
            raise ValueError(
                f"in {self._file.path} {sample_name(k, len(self.resumed))} is {list(saved)}, and now it "
                f"is {list(labels)}. The file was left alone; choose the same again, or use a new file"
            )

    def require_prefix(self, k: int, rows: Floats, shuffled: bool) -> None:
        """Stored data must begin with the rows that the run has used."""
        known = self._run.stores[k].rows
        if len(known) and not np.array_equal(rows[: len(known)], known):
            remedy = (
                "With shuffle=True the data must stay exactly the same, and cannot grow"
                if shuffled or self.shuffle_seed is not None
                else "Pass the same data with any new rows at the end; to pass only new rows, use an "
                "iterator (standard input, on the command line)"
            )
            raise ValueError(
                f"{sample_name(k, len(self.resumed))} does not begin with the {len(known):,} rows in "
                f"{self._file.path}, which was left alone. {remedy}"
            )

    def require_fresh(self, k: int, rows: Floats) -> None:
        """A live source must not start again from its beginning, as one with a fixed seed does."""
        store, old = self._run.stores[k], self.resumed[k]
        if not old or store.n_rows >= old + _OVERLAP:
            return
        new = np.concatenate([store.rows[old:], rows])[: min(old, _OVERLAP)]
        if len(new) and np.array_equal(new, store.rows[: len(new)]) and _unlikely(store.rows[:old], len(new)):
            raise ValueError(
                f"the source of {sample_name(k, len(self.resumed))} is repeating the rows already in "
                f"{self._file.path}, which would count them twice. Give it a new seed, or start it after its "
                f"first {old:,} rows"
            )


def _unlikely(rows: Floats, matches: int) -> bool:
    """Whether independent rows like these would repeat the first so many less than once in a million."""
    head = rows[:_OVERLAP]
    _, kinds, counts = np.unique(head, axis=0, return_inverse=True, return_counts=True)
    if len(counts) == len(head) and any(len(repr(value)) > 12 for value in head[0].tolist()):
        return True  # no value repeats, and the first has a dozen digits
    return float(np.log(counts[kinds.ravel()[:matches]] / len(head)).sum()) < math.log(1e-6)
