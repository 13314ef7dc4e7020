"""Writing a run to its state file as it goes, and checking that a resumed run goes on from that file.

No observation may count twice. So stored data must begin with the saved rows, and a live source must not.
"""

import math

import numpy as np

from .._base import Floats, Message
from .._convert import moved_name
from .._run.run import Collector
from .._sources.live import Sliced
from .calls import CallLog
from .description import Json, require_none_missing, restore_rows, snapshot
from .file import StateFile

#: At most this many of a resumed source's first rows are compared with saved rows, which limits the work.
_OVERLAP = 1000
#: Stored data beside a live source are recognised by up to this many rows, which limits the work likewise.
_FINGERPRINTED_ROWS = 10_000
#: A source counts as repeating itself if fresh rows would match the saved ones with less than this chance.
#: A larger value would more often refuse a sound source of a few distinct values, such as 0 and 1.
_CHANCE_OF_A_MATCH = 1e-6
#: A number that takes more characters than this to print is taken to be continuous, and not to recur.
_MAX_ROUND_NUMBER_LENGTH = 12
#: Stored data may differ from the saved rows by this share of each value, which allows for rounding.
_RELATIVE_TOLERANCE = 1e-12
#: Stored data may also differ by this share of half their column's range, to allow for rounding near 0.
_SPREAD_TOLERANCE = 1e-10


def save_calls_alone(file: StateFile, empty: Collector, log: CallLog) -> None:
    """Save the calls that have ended before their run could be set up. The file must hold no rows.

    `empty` has the provisional settings, and no rows.
    """
    description, _ = snapshot(empty)
    whole = log.whole(are_checked=False)
    functions = {k: {"rows_before": 0} | one for k, one in whole["functions"].items()}
    file.write(description | whole | {"functions": functions}, [])


class Journal:
    """The writer that keeps a state file up to date with a run. Making one leaves the file as it is."""

    def __init__(self, run: Collector, file: StateFile, log: CallLog | None, is_resumed: bool) -> None:
        """Put the file's rows into the run. `log` has the calls, if any function feeds the run.

        The file `is_resumed` if an earlier run wrote it.
        """
        self._run = run
        self._file = file
        self._log = log
        self._is_resumed = is_resumed
        self._description, _ = snapshot(run)
        #: What the file held at the start, which is written back if all that is new gets refused.
        self._original = file.read() if file.exists() else None
        saved, batches = self._original or ({}, [])
        if saved.get("functions") and log is None:
            raise ValueError(
                f"{file.path} holds the calls of a function or command. It was left alone; to resume it, "
                "give the same function or command as the source"
            )
        if self._original:
            restore_rows(run, saved, batches, str(file.path))
        #: The seed with which stored data are shuffled, if they are.
        self.shuffle_seed: int | None = saved.get("shuffle_seed")
        #: The names of the caller's samples in their order, if they have any.
        self._sample_names: list[str] | None = saved.get("samples")
        #: Each stream's numbers of kept and omitted rows, as they were at the start and as they are saved.
        self._first_marks = self._marks = self._current_marks()
        #: For each stream, the numbers of the rows at which earlier runs started its source.
        self._starts: list[list[int]] = list(saved.get("starts") or ())
        self._starts += [[0] for _ in run.stores[len(self._starts) :]]
        #: For stored data that go in step with a live source, this has the fingerprint of their first rows
        #: and the number of the stream's unit at which they began.
        self._in_step: dict[str, Json] = dict(saved.get("stored_in_step", {}))
        #: Whether this run has written the whole file, with its own settings, so that it may add to it.
        self._can_append = False
        self._has_new_calls = False
        #: Whether a source was found to repeat itself. No more calls are saved after that.
        self._has_refused = False

    def require_none_missing(self) -> None:
        """Refuse the saved rows that the run still holds, if any had a missing value and now may not."""
        if self._original:
            require_none_missing(self._run, self._original[0], str(self._file.path))

    def begin(self) -> None:
        """Take the looks that the run's rows allow, and count those rows as the saved ones."""
        run = self._run
        if self._original:
            run.replay()
        if self._is_resumed:
            run.resumed = run.design.rows_taken([store.rows for store in run.stores])
        self._first_marks = self._marks = self._current_marks()

    def _current_marks(self) -> list[tuple[int, int]]:
        return [store.mark for store in self._run.stores]

    def record(self) -> None:
        """Save new rows, or take back those that the run has since refused."""
        marks = self._current_marks()
        if marks == self._marks:
            return
        if marks == self._first_marks and not self._has_new_calls:
            self._restore()
        elif self._can_append and all(new >= old for new, old in zip(marks, self._marks, strict=True)):
            grown = [k for k, mark in enumerate(marks) if mark != self._marks[k]]
            self._file.append([(k, self._run.stores[k].since(*self._marks[k])) for k in grown])
        else:
            self._rewrite()
        self._marks = marks

    def record_calls(self) -> None:
        """Save the calls that have just ended, whether or not the run has come to use them."""
        assert self._log is not None
        calls = self._log.unsaved()
        if self._has_refused or not (calls or self._log.has_forgotten):
            return
        self._has_new_calls = True
        if self._can_append and not self._log.has_forgotten:
            self._file.append([], calls)
            self._log.mark_saved()
        else:
            self._rewrite()

    def finish(self) -> None:
        """Write the file if this run has not yet done so, or if it must say that a list of items ran out."""
        exhausted = [store.closed and self._run.has_items for store in self._run.stores]
        self._description["exhausted"] = exhausted
        if not self._can_append or any(exhausted):
            self._rewrite()

    def _rewrite(self) -> None:
        """Replace the file with the run as it stands."""
        starts = [sorted({*old, n}) for old, (n, _) in zip(self._starts, self._first_marks, strict=True)]
        _, batches = snapshot(self._run)
        description = self._description | {"shuffle_seed": self.shuffle_seed, "starts": starts}
        if self._sample_names:
            description["samples"] = self._sample_names
        if self._in_step:
            description["stored_in_step"] = self._in_step
        if self._log is not None:
            description |= self._log.whole()
        self._can_append = False  # It stays False if the write fails.
        self._file.write(description, batches)
        self._can_append = True
        if self._log is not None:
            self._log.mark_saved()
        self._marks = self._current_marks()

    def _restore(self) -> None:
        """Put the file back as it was at the start, or remove it if there was none."""
        self._can_append = False
        if self._original:
            self._file.write(*self._original)
        else:
            self._file.path.unlink(missing_ok=True)

    def skip_used_rows(self, j: int, data: Sliced) -> None:
        """Pass over the rows that the saved run has used of these data, at place j beside a live source.

        Data that begin otherwise than the saved run's are taken to hold only new rows.
        """
        n_items, known = self._run.stores[0].n_items, self._in_step.get(str(j))
        if known is None or data.fingerprint(known["length"]) != known["fingerprint"]:
            length = min(len(data), _FINGERPRINTED_ROWS)
            known = {"length": length, "fingerprint": data.fingerprint(length), "start": n_items}
        self._in_step[str(j)] = known
        data.n_taken = n_items - known["start"]

    def name_samples(self, names: list[str] | None) -> None:
        """Keep the names of the samples, and refuse them if a saved one has moved to another place.

        Other changes are left to the checks of the columns and rows, since a file may have been renamed.
        """
        saved = self._sample_names
        if saved and names and moved_name(saved, names, range(len(names))):
            raise ValueError(
                f"in {self._file.path} the samples are {saved}, and now they are {names}. The file was left "
                "alone; give them in the same order, or use a new file"
            )
        self._sample_names = names or saved

    def require_labels(self, k: int, labels: tuple[str, ...] | None) -> None:
        """Refuse a source for stream `k` whose columns are named otherwise than the saved ones."""
        saved = self._run.stores[k].labels
        if saved and labels and saved != labels:
            raise ValueError(
                f"in {self._file.path} {self._name(k)} is {list(saved)}, but you gave {list(labels)}. The "
                "file was left alone; give the same as before, or use a new file"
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
            if self._log is not None or len(self._repeated(j, store.rows[:0])):
                store.truncate(*self._first_marks[j])
        self._run.replay()
        self._has_new_calls = False
        self._has_refused = True  # If more calls were saved, the next run would meet the same repeats.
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
        return self._run.design.streams.name_among(k, len(self._run.stores))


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
    first_row = matched[0].tolist()
    matched, like = np.nan_to_num(matched), np.nan_to_num(old[:_OVERLAP])
    if not np.array_equal(like[: len(matched)], matched):
        # The match was at a later start. The matched rows must come first, for `frequencies` below.
        like = np.concatenate([matched, like])
    _, kinds, counts = np.unique(like, axis=0, return_inverse=True, return_counts=True)
    has_many_digits = any(len(repr(value)) > _MAX_ROUND_NUMBER_LENGTH for value in first_row)
    if len(counts) == len(like) and has_many_digits:
        return True  # The data look continuous, since no row recurs and the first has many digits.
    frequencies = counts[kinds.ravel()[: len(matched)]] / len(like)
    return float(np.log(frequencies).sum()) < math.log(_CHANCE_OF_A_MATCH)
