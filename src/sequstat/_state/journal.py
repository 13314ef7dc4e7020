"""Writing a run to its state file as it goes."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Floats, Message, sample_name
from .._run.run import Run
from .description import Json, restore_rows, snapshot
from .file import SavedCall, StateFile

_OVERLAP = 1000  # rows of a resumed source that are compared with the saved ones


class Journal:
    """Keeps a state file level with a run. It writes nothing until there is something new to keep."""

    def __init__(self, run: Run, file: StateFile, has_functions: bool) -> None:
        """Take up what the file holds."""
        self._run = run
        self._file = file
        self._description, _ = snapshot(run)
        self._original = file.read() if file.exists() else None
        saved, batches = self._original or ({}, [])
        if saved.get("functions") and not has_functions:
            raise ValueError(
                f"{file.path} holds the calls of a function or command. It was left alone; give that again"
            )
        if self._original:
            restore_rows(run, saved, batches, str(file.path))
            run.replay()
            run.resumed = run.design.rows_taken([store.rows for store in run.stores])
        self.shuffle_seed: int | None = saved.get("shuffle_seed")
        #: Each sample's rows and omitted rows: at the start, and as the file has them now.
        self._first_marks = self._marks = self._current_marks()
        #: For each sample, the rows at which its source has started before.
        self._starts: list[list[int]] = saved.get("starts") or [[0] for _ in run.stores]
        self._can_append = False
        #: The seed and items of each source that is a function.
        self.functions: dict[int, Json] = {}
        self._old_calls: list[SavedCall] = saved.get("calls", [])
        self._new_calls: list[SavedCall] = []
        self._has_refused = False

    def _current_marks(self) -> list[tuple[int, int]]:
        return [store.mark for store in self._run.stores]

    def record(self) -> None:
        """Save new rows, or take back those that the run has since refused."""
        marks = self._current_marks()
        if marks == self._marks:
            return
        if marks == self._first_marks and not self._new_calls:
            self._restore()
        elif self._can_append and all(new >= old for new, old in zip(marks, self._marks, strict=True)):
            self._file.append([(k, store.since(*self._marks[k])) for k, store in enumerate(self._run.stores)])
        else:
            self._rewrite()
        self._marks = marks

    def record_calls(self, calls: Sequence[SavedCall]) -> None:
        if self._has_refused:
            return
        self._new_calls += calls
        if self._can_append:
            self._file.append([], calls)
        else:
            self._rewrite()

    def finish(self) -> None:
        """Save the settings of a run that has ended without new rows."""
        if not self._can_append:
            self._rewrite()

    def _rewrite(self) -> None:
        starts = [sorted({*old, n}) for old, (n, _) in zip(self._starts, self._first_marks, strict=True)]
        _, batches = snapshot(self._run)
        self._can_append = False
        more = (
            {"functions": self.functions, "calls": self._old_calls + self._new_calls}
            if self.functions
            else {}
        )
        self._file.write(
            self._description | {"shuffle_seed": self.shuffle_seed, "starts": starts} | more, batches
        )
        self._can_append = True
        self._marks = self._current_marks()

    def _restore(self) -> None:
        self._can_append = False
        if self._original:
            self._file.write(*self._original)
        else:
            self._file.path.unlink(missing_ok=True)

    def require_labels(self, k: int, labels: tuple[str, ...] | None) -> None:
        saved = self._run.stores[k].labels
        if saved and labels and saved != labels:
            raise ValueError(
                f"in {self._file.path} {self._name(k)} is {list(saved)}, and now it is {list(labels)}. The "
                "file was left alone; choose the same again, or use a new file"
            )

    def require_prefix(self, k: int, rows: Floats, shuffled: bool) -> None:
        """Stored data must begin with the rows that the run has used, but for rounding."""
        known = self._run.stores[k].rows
        if len(known) and not _agree(rows[: len(known)], known):
            remedy = (
                Message("With `shuffle=True` the data must stay exactly the same, and cannot grow")
                if shuffled or self.shuffle_seed is not None
                else "Pass the same data with any new rows at the end; to pass only new rows, use an "
                "iterator (standard input, on the command line)"
            )
            raise ValueError(
                Message(
                    "{name} does not begin with the {n:,} rows in {path}, which was left alone. {remedy}",
                    name=self._name(k),
                    n=len(known),
                    path=str(self._file.path),
                    remedy=remedy,
                )
            )

    def require_fresh(self, k: int, rows: Floats) -> None:
        """A live source must not start again where it has before, as one with a fixed seed does.

        With few distinct values that shows only after some rows, so those are then taken back.
        """
        n_old, _ = self._first_marks[k]
        repeated = self._repeated(k, rows)
        if not len(repeated) or not _is_unlikely(repeated, self._run.stores[k].rows[:n_old]):
            return
        for j, store in enumerate(self._run.stores):
            if self.functions or len(self._repeated(j, store.rows[:0])):
                store.truncate(*self._first_marks[j])
        self._run.replay()
        self._has_refused = True
        self._new_calls = []  # they would repeat again
        if self._current_marks() == self._first_marks:
            self._restore()
        else:
            self._rewrite()
        raise ValueError(
            f"the source of {self._name(k)} is repeating the rows already in {self._file.path}, which would "
            f"count them twice. None of them was added. Give it a new seed, or start it after its "
            f"first {n_old:,} rows"
        )

    def _repeated(self, k: int, coming: Floats) -> Floats:
        """The source's first rows in this run, if they are the same as those after an earlier start."""
        store = self._run.stores[k]
        n_old, _ = self._first_marks[k]
        if not n_old or store.n_rows >= n_old + _OVERLAP:
            return coming[:0]
        new = np.concatenate([store.rows[n_old:], coming])[:_OVERLAP] if len(coming) else store.rows[n_old:]
        for start, end in zip(self._starts[k], [*self._starts[k][1:], n_old], strict=True):
            n = min(len(new), end - start)
            if n and np.array_equal(new[:n], store.rows[start : start + n], equal_nan=True):
                return new[:n]
        return coming[:0]

    def _name(self, k: int) -> str:
        return sample_name(k, len(self._run.stores))


def _agree(rows: Floats, known: Floats) -> bool:
    if rows.shape != known.shape:
        return False
    finite = np.where(np.isfinite(known), known, np.nan)
    spread = np.nan_to_num(np.fmax.reduce(finite) / 2 - np.fmin.reduce(finite) / 2)
    return np.array_equal(rows, known) or np.allclose(rows, known, 1e-12, 1e-10 * spread, equal_nan=True)


def _is_unlikely(matched: Floats, old: Floats) -> bool:
    """Whether independent rows like the old ones would match so less than once in a million."""
    matched, like = np.nan_to_num(matched), np.nan_to_num(old[:_OVERLAP])
    if not np.array_equal(like[: len(matched)], matched):  # it matched a later start
        like = np.concatenate([matched, like])
    _, kinds, counts = np.unique(like, axis=0, return_inverse=True, return_counts=True)
    if len(counts) == len(like) and any(len(repr(value)) > 12 for value in matched[0].tolist()):
        return True  # no value repeats, and the first has a dozen digits
    return float(np.log(counts[kinds.ravel()[: len(matched)]] / len(like)).sum()) < math.log(1e-6)
