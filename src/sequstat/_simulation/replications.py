"""Running the replications of a study, and keeping a small record of each.

Each replication has a random stream of its own, which depends only on the seed and its number. So a study
gives the same result however the work is divided.
"""

import contextlib
import numbers
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .._base import Floats, Result, Value, add_note, checks, progress_bar, quietly

#: The replications are divided into about this many chunks for each worker, so that none is left idle for
#: long.
_CHUNKS_PER_WORKER = 8
#: A chunk has at most this many replications, so that the progress bar keeps moving.
_MAX_CHUNK = 250
#: An interval that is a single point holds the truth if they agree to this relative tolerance. A finite list
#: that was read whole gives such a point, but its sums may have been rounded in another order.
_POINT_TOLERANCE = 1e-11

#: What is kept of one replication. A user's procedure may put anything in it.
Replication = dict[str, Any]
#: A function that makes one replication with the given generator, and returns its result.
Experiment = Callable[[np.random.Generator], object]
T = TypeVar("T")
#: The attributes of a result that are kept, if it has them.
_FIELDS = ("estimate", "n", "sizes", "n_clusters", "pvalue", "converged", "reason", "confidence_level")


def replicate(
    run: Experiment, count: int, truth: Floats | None, seed: int, n_jobs: int | None, progress: bool | None
) -> list[Replication]:
    """Make `count` replications, and return their records in order.

    If `progress` is None, a progress bar shows in a terminal or a notebook.
    """
    import joblib

    size = max(1, min(_MAX_CHUNK, count // (_CHUNKS_PER_WORKER * joblib.effective_n_jobs(n_jobs))))
    chunks = (range(start, min(count, start + size)) for start in range(0, count, size))
    try:
        parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator", batch_size=1)
    except ValueError:  # The "multiprocessing" backend returns only lists, and cannot pickle a closure.
        parallel = joblib.Parallel(n_jobs=n_jobs, batch_size=1)
        run = joblib.wrap_non_picklable_objects(run)
    tasks = (joblib.delayed(_run_chunk)(run, chunk, truth, seed) for chunk in chunks)
    records: list[Replication] = []
    with contextlib.ExitStack() as stack:
        bar = None
        if progress or (progress is None and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
            bar = stack.enter_context(progress_bar(total=count, unit=" runs"))
        for part in parallel(tasks):
            records += part
            if bar is not None:
                bar.update(len(part))
    return records


def _run_chunk(run: Experiment, indices: range, truth: Floats | None, seed: int) -> list[Replication]:
    """Make the replications with these numbers, without issuing their warnings."""
    records = []
    with quietly():
        for index in indices:
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
            try:
                records.append(_record(run_once(run, rng), truth))
            except Exception as error:
                add_note(error, f"in replication {index} of the study with rng={seed}")
                raise
    return records


def run_once(run: Callable[[np.random.Generator], T], rng: np.random.Generator) -> T:
    """Make one replication. A run that Ctrl-C has ended raises it again, since it is meant for the study."""
    result = run(rng)
    if getattr(result, "reason", None) == "interrupted":
        raise KeyboardInterrupt
    return result


def _record(result: Any, truth: Floats | None) -> Replication:
    """The record of a result or of a user's dict, with whether its interval or region holds `truth`."""
    if isinstance(result, Mapping):
        record = dict(result)
        interval = record.pop("interval", None)
    else:
        record = {name: value for name in _FIELDS if (value := getattr(result, name, None)) is not None}
        interval = getattr(result, "interval", None)
        if getattr(result, "threshold", None) is not None:
            record["verdict"] = _verdicts(result)
        if isinstance(result, Result):
            record["warned"] = bool(getattr(result, "warnings", ()))
    if not record and interval is None:
        raise TypeError(
            f"the procedure must return a result, or a dict with 'interval', 'n' or 'pvalue', got {result!r}"
        )
    if interval is None:
        return record
    low, high = interval
    record.update(low=low, high=high)
    if truth is not None:
        if truth.size != (1 if isinstance(low, numbers.Real) else len(low)):
            raise ValueError(
                f"truth has {checks.plural(truth.size, 'value')}, but the procedure estimates {np.size(low)}"
            )
        record["covered"] = _covered(result, low, high, truth)
    return record


def _verdicts(result: Any) -> str | dict[str, str]:
    """A run's verdict, or those on the statistics of a list that have a threshold, by their names."""
    if not isinstance(result.verdict, tuple):
        return result.verdict or "undecided"
    each = zip(result._names(), result.threshold, result.verdict, strict=True)
    return {name: verdict or "undecided" for name, threshold, verdict in each if threshold is not None}


def _covered(result: Any, low: Value, high: Value, truth: Floats) -> float:
    """Whether the result holds the truth in the sense that it claims.

    If each interval of a list claims to hold only on its own, this is the share of them that do.
    """
    if truth.size == 1 or isinstance(result, Mapping) or np.all(low == high):
        return _holds(low, high, truth)
    joint = getattr(result, "joint", None) if getattr(result, "_has_own_joint", True) else None
    if joint == "intervals":
        return _holds(low, high, truth)
    if joint == "none":
        return float(np.mean(list(map(_holds, np.ravel(low), np.ravel(high), truth))))
    return (result.region if hasattr(result, "region") else result.confidence_region()).contains(truth)


def _holds(low: Value, high: Value, truth: Floats) -> bool:
    """Whether every interval holds its true value."""
    is_the_point = (low == high) & (abs(low - truth) <= _POINT_TOLERANCE * abs(truth))
    return bool(np.all(((low <= truth) & (truth <= high)) | is_the_point))
