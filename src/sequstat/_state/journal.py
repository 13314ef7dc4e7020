"""Writing a run to its state file as it goes, and checking that a resumed run goes on from that file.

No observation may count twice. So stored data must begin with the saved rows, and a live source must not.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._base import Floats, Message, sample_name
from .._run.run import Run
from .description import Json, restore_rows, snapshot
from .file import SavedCall, StateFile

#: At most this many of a resumed source's first rows are compared with saved rows, which limits the work.
_OVERLAP = 1000
#: A source counts as repeating itself if fresh rows would match the saved ones with less than this chance.
#: A larger value would more often refuse a sound source of a few distinct values, such as 0 and 1.
_CHANCE_OF_A_MATCH = 1e-6
#: A number that takes more characters than this to print is taken to be continuous, and not to recur.
_MAX_ROUND_NUMBER_LENGTH = 12
#: Stored data may differ from the saved rows by this share of each value, which allows for rounding.
_RELATIVE_TOLERANCE = 1e-12
#: Stored data may also differ by this share of half their column's range, to allow for rounding near 0.
_SPREAD_TOLERANCE = 1e-10


class Journal:
    """The writer that keeps a state file up to date with a run. Making one leaves the file as it is."""

    def __init__(self, run: Run, file: StateFile, has_functions: bool) -> None:
        """Load whatever the file holds into the run. `has_functions` says whether any function feeds it."""
        self._run = run
        self._file = file
        self._description, _ = snapshot(run)
        #: What the file held at the start, which is written back if all that is new gets refused.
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
        #: The seed with which stored data are shuffled, if they are.
        self.shuffle_seed: int | None = saved.get("shuffle_seed")
        #: Each stream's numbers of kept and omitted rows, as they were at the start and as they are saved.
        self._first_marks = self._marks = self._current_marks()
        #: For each stream, the numbers of the rows at which earlier runs started its source.
        self._starts: list[list[int]] = saved.get("starts") or [[0] for _ in run.stores]
        #: Whether this run has written the whole file, with its own settings, so that it may add to it.
        self._can_append = False
        #: What the file is to say of each source that is a function, such as its seed.
        self.functions: dict[int, Json] = {}
        #: The finished calls that the file held at the start, and those that have come since.
        self._old_calls: list[SavedCall] = saved.get("calls", [])
        self._new_calls: list[SavedCall] = []
        #: Whether a source was found to repeat itself. No more calls are saved after that.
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
        """Save calls that have just finished, whether or not the run has come to use them."""
        if self._has_refused:
            return
        self._new_calls += calls
        if self._can_append:
            self._file.append([], calls)
        else:
            self._rewrite()

    def finish(self) -> None:
        """Write the file if this run has not yet done so, to save the settings of one that took no rows."""
        if not self._can_append:
            self._rewrite()

    def _rewrite(self) -> None:
        """Replace the file with the run as it stands."""
        starts = [sorted({*old, n}) for old, (n, _) in zip(self._starts, self._first_marks, strict=True)]
        _, batches = snapshot(self._run)
        description = self._description | {"shuffle_seed": self.shuffle_seed, "starts": starts}
        if self.functions:
            description |= {"functions": self.functions, "calls": self._old_calls + self._new_calls}
        self._can_append = False  # It stays False if the write fails.
        self._file.write(description, batches)
        self._can_append = True
        self._marks = self._current_marks()

    def _restore(self) -> None:
        """Put the file back as it was at the start, or remove it if there was none."""
        self._can_append = False
        if self._original:
            self._file.write(*self._original)
        else:
            self._file.path.unlink(missing_ok=True)

    def require_labels(self, k: int, labels: tuple[str, ...] | None) -> None:
        """Refuse a source for stream `k` whose columns are named otherwise than the saved ones."""
        saved = self._run.stores[k].labels
        if saved and labels and saved != labels:
            raise ValueError(
                f"in {self._file.path} {self._name(k)} is {list(saved)}, and now it is {list(labels)}. The "
                "file was left alone; choose the same again, or use a new file"
            )

    def require_prefix(self, k: int, rows: Floats, shuffled: bool) -> None:
        """Refuse stored data for stream `k` unless they begin with the saved rows, up to rounding."""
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
        """Refuse the next rows of a live source if it is repeating saved rows, as one with a fixed seed does.

        If the data have few distinct values, that shows only after some of the repeated rows have been
        stored. Those are then taken back out of the run and the file.
        """
        n_old, _ = self._first_marks[k]
        repeated = self._repeated(k, rows)
        if not len(repeated) or not _is_unlikely(repeated, self._run.stores[k].rows[:n_old]):
            return
        # Other streams keep their fresh rows, except in a run with functions, which drops all new calls.
        for j, store in enumerate(self._run.stores):
            if self.functions or len(self._repeated(j, store.rows[:0])):
                store.truncate(*self._first_marks[j])
        self._run.replay()
        self._has_refused = True
        self._new_calls = []  # If they were saved, the next run would meet the same repeats.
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
        """Return stream k's first new rows if they equal those after an earlier start, or else no rows.

        The new rows are those that this run has stored, followed by the `coming` ones.
        """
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
    """Whether `rows` equal the `known` rows, up to rounding."""
    if rows.shape != known.shape:
        return False
    finite = np.where(np.isfinite(known), known, np.nan)
    spread = np.nan_to_num(np.fmax.reduce(finite) / 2 - np.fmin.reduce(finite) / 2)
    return np.array_equal(rows, known) or np.allclose(
        rows, known, _RELATIVE_TOLERANCE, _SPREAD_TOLERANCE * spread, equal_nan=True
    )


def _is_unlikely(matched: Floats, old: Floats) -> bool:
    """Whether fresh rows like the `old` ones would hardly ever equal the `matched` rows by chance.

    The chance is estimated as the product of the matched rows' relative frequencies among the old ones.
    """
    matched, like = np.nan_to_num(matched), np.nan_to_num(old[:_OVERLAP])
    if not np.array_equal(like[: len(matched)], matched):
        # The match was at a later start. The matched rows must come first, for `frequencies` below.
        like = np.concatenate([matched, like])
    _, kinds, counts = np.unique(like, axis=0, return_inverse=True, return_counts=True)
    has_many_digits = any(len(repr(value)) > _MAX_ROUND_NUMBER_LENGTH for value in matched[0].tolist())
    if len(counts) == len(like) and has_many_digits:
        return True  # The data look continuous, since no row recurs and the first has many digits.
    frequencies = counts[kinds.ravel()[: len(matched)]] / len(like)
    return float(np.log(frequencies).sum()) < math.log(_CHANCE_OF_A_MATCH)
