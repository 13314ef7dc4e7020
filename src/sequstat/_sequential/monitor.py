"""The sequential procedure, in the caller's loop."""

import math
import os
import time
from collections.abc import Sequence
from typing import Any, Generic, Self, Unpack, cast, overload

import numpy as np

from .._base import Floats, Message, V, Value, checks, warn
from .._catalog.names import OneStatistic, SeveralStatistics
from .._convert import with_clusters
from .._design import PopulationSize
from .._intake import as_batches
from .._rules.names import WhichRule
from .._rules.protocol import ENDLESS
from .._run.half_widths import HalfWidth
from .._run.report import current_result
from .._run.result import SequentialResult
from .._run.run import Run
from .._run.settings import PerSample, RunOptions, make_settings, run_options
from .._state.description import Batches, Json, arguments, resume, snapshot
from .._state.file import StateFile
from .._statistic import WhichThreshold

_PLAIN = {float, np.float64, int, bool}


class Monitor(Generic[V]):
    """Take observations as they come, and say when a statistic is precise enough.

    The stopping size and the result depend on the data alone, not on how they were batched. Rows beyond
    those the rule asks for are kept, and used only if it comes to ask for them.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        Also "hodges_lehmann" and "median".
    half_width, relative_half_width : float, sequence or mapping
        Give one: the half-width to reach, or that as a share of the estimate. For a list of statistics,
        a share holds each to its own estimate, and a sequence or mapping gives each its own number. A
        single `half_width` bounds the longest semi-axis of their confidence ellipsoid.
    threshold : float or (low, high), optional
        End with the `verdict` "below", "above" or "within" as soon as an interval that holds at every
        look allows it. It needs no half-width; given both, whichever comes first ends the run.
    confidence_level : float
    rule : str or a rule from `sequstat.rules`
    min_n, max_n : int, optional
        Limits on the total. `min_n` can only delay the end. `max_n` defaults to 1e8.
    max_time : float, optional
        Seconds from now.
    costs : sequence of float, optional
        The cost of one observation from each sample; the allocation minimises the total.
    allocation : sequence of float, optional
        Fixed proportions instead, for data that arrive as they come.
    serial, population_size, paired
        How the rows are drawn, as in `estimate`. A pair counts as two rows.
    cluster : True or "shared", optional
        Rows come a cluster at a time, and `needed`, `min_n` and `max_n` count clusters. With "shared", the
        i-th clusters of all the samples are one.
    block_means : int, optional
        Work on the means of blocks of so many consecutive rows. `serial` needs no such size.
    von_mises : bool
    nan_policy : {"raise", "omit"}
    n_samples : int, optional
        1 or 2, for "hodges_lehmann". By default the first `update` decides.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(1)
    >>> m = su.Monitor("mean", half_width=0.1)
    >>> while not m.done:
    ...     _ = m.update(rng.normal(size=m.needed))
    >>> m.result().reason
    'precision'
    """

    __module__ = "sequstat"

    @overload
    def __init__(
        self: "Monitor[float]",
        statistic: OneStatistic,
        *,
        n_samples: int | None = None,
        **options: Unpack[RunOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: "Monitor[Floats]",
        statistic: SeveralStatistics,
        *,
        n_samples: int | None = None,
        **options: Unpack[RunOptions],
    ) -> None: ...
    def __init__(
        self,
        statistic: OneStatistic | SeveralStatistics,
        *,
        half_width: HalfWidth = None,
        relative_half_width: HalfWidth = None,
        threshold: WhichThreshold = None,
        confidence_level: float = 0.95,
        rule: WhichRule = "calibrated",
        min_n: float | None = None,
        max_n: float | None = None,
        max_time: float | None = None,
        costs: PerSample = None,
        allocation: PerSample = None,
        serial: bool = False,
        cluster: object = None,
        population_size: PopulationSize = None,
        paired: bool = False,
        block_means: int | None = None,
        von_mises: bool = False,
        nan_policy: str = "raise",
        n_samples: int | None = None,
    ) -> None:
        if not (cluster is None or isinstance(cluster, bool | np.bool_ | str)):
            raise TypeError(
                Message("a Monitor takes no labels; give `cluster=True`, and update it with whole clusters")
            )
        _, cluster = with_clusters((), cluster)
        given = run_options(locals())
        self._wanted = statistic
        self._n_samples = checks.optional_count("n_samples", n_samples)
        self._run = Run(make_settings(statistic, given, self._n_samples))
        self._final: SequentialResult[Value] | None = None
        if self._n_samples not in (None, self._run.design.streams.n_samples):
            takes = checks.plural(self._run.design.streams.n_samples, "sample")
            raise ValueError(f"{self._run.layout.names} takes {takes}, got {self._n_samples}")

    @property
    def done(self) -> bool:
        """Whether the run has ended, for any reason."""
        return self._run.done

    @property
    def needed(self) -> int | tuple[int, ...]:
        """How many more observations are certain to be used: a number, or a tuple with one per sample."""
        needed, design = self._run.schedule.needed(), self._run.design
        if design.streams.n_samples == 1:
            return needed[0]
        return tuple(needed[design.streams.of(k)] for k in range(design.streams.n_samples))

    def update(self, *batches: object) -> Self:
        """Add observations: one argument per sample (None for none), each a row or a batch of rows.

        Under `cluster`, each is one cluster's rows or a list of clusters. A batch that is refused leaves
        the monitor as it was.
        """
        run = self._run_for(len(batches))
        if _add_one_row(run, batches):
            return self
        given = as_batches(run.settings.intake, batches, [store.width for store in run.stores])
        admitted = {k: run.admit(k, items) for k, items in given.items()}
        try:
            run.add(admitted)
        except KeyboardInterrupt:  # the rows are kept; the look they were in must be taken again
            run.replay()
            raise
        self._run = run
        return self

    def _run_for(self, n_batches: int) -> Run:
        """The run; or a new one, if a first update shows that the statistic is to have more samples."""
        run = self._run
        has_more = (
            n_batches > run.design.streams.n_samples and n_batches in run.settings.statistic.sample_counts
        )
        if not has_more or self._n_samples is not None or run.stores[0].n_offered:
            return run
        return Run(make_settings(self._wanted, run.settings.given, n_batches), run.deadline)

    def mark_exhausted(self, sample: int | None = None) -> Self:
        """Say that a sample (counted from 0; by default all) will get no more rows.

        The run goes on with the others while they can still reach the precision.
        """
        stores, design = self._run.stores, self._run.design
        if sample is not None and checks.count("sample", sample, 0) >= design.streams.n_samples:
            raise ValueError(f"sample={sample}, but there are {design.streams.n_samples}, counted from 0")
        chosen = range(len(stores)) if sample is None else [design.streams.of(sample)]
        self._run.settings.intake.require_enough(
            [s.n_units if k in chosen else ENDLESS for k, s in enumerate(stores)]
        )
        self._run.close(chosen)
        return self

    def result(self) -> SequentialResult[V]:
        """The result so far. Only with `threshold` or ``rule="anytime"`` may what it shows make you stop."""
        result = self._final or current_result(self._run)
        if self.done and self._final is None:
            self._final = result
            warn(*result.warnings)
        return cast("SequentialResult[V]", result)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and every observation to `path`, replacing an earlier save atomically."""
        file = StateFile(path)
        with file.locked():
            if file.exists() and file.path.stat().st_size:
                file.require_ours()
            file.write(*snapshot(self._run))

    @classmethod
    def load(cls, path: str | os.PathLike[str], **changes: object) -> "Monitor[Any]":
        """Open a saved run.

        `changes` may give a smaller `half_width` or `relative_half_width`, or another `max_n` or
        `max_time`, to take it further. Your own `statistic`, or a `rule` that holds a function, must be
        given again, since code is never saved.
        """
        saved, batches = StateFile(path).read()
        monitor = cls(**arguments(saved["settings"], changes))
        resume(monitor._run, saved, batches, str(path))
        return monitor

    def __reduce__(self) -> tuple[object, ...]:
        run = self._run
        n_samples = run.design.streams.n_samples if run.design.streams.n_samples > 1 else self._n_samples
        given = {"statistic": self._wanted, "n_samples": n_samples, **run.settings.given}
        return _unpickle, (given, *snapshot(run))

    def __repr__(self) -> str:
        run = self._run
        held = " + ".join(f"{store.n_rows:,}" for store in run.stores)
        return f"<Monitor of {', '.join(run.settings.statistic.labels)}: {held} rows, {run.schedule.reason}>"


def _add_one_row(run: Run, arguments: Sequence[Any]) -> bool:
    """Do what `Monitor.update` would, or else nothing and return False.

    The arguments must be one number for each column of each sample, or the only sample's row.
    """
    if not run.stores_rows_as_given or run.done or time.monotonic() >= run.deadline:
        return False
    numbers = _numbers(run, arguments)
    if not (len(numbers) and _PLAIN.issuperset(map(type, numbers)) and all(map(math.isfinite, numbers))):
        return False
    width = len(numbers) // len(run.stores)
    is_look_due = True
    for store, planned in zip(run.stores, run.schedule.plan.sizes, strict=True):
        if store.closed or store.unit != "" or store.width != width:
            return False
        if store.n_rows + 1 < planned:
            is_look_due = False
    if is_look_due:
        return False
    rows = np.array(numbers, np.float64).reshape(-1, 1, width)
    for k in range(len(rows)):
        run.layout.check_rows(k, rows[k])
    for k, store in enumerate(run.stores):
        store.extend_plainly(rows[k])
    return True


def _numbers(run: Run, arguments: Sequence[Any]) -> Sequence[Any]:
    """Empty, if the arguments cannot be one row for each sample."""
    if len(run.stores) > 1:
        return arguments if len(arguments) == len(run.stores) else ()
    if len(arguments) != 1:
        return arguments if arguments and run.layout.takes_columns(len(arguments)) else ()
    (row,) = arguments
    if type(row) is np.ndarray and row.shape == (run.stores[0].width,) and row.dtype == np.float64:
        return row.tolist()
    return row if type(row) in (list, tuple) and len(row) == run.stores[0].width else arguments


def _unpickle(given: dict[str, Any], saved: Json, batches: Batches) -> Monitor[Value]:
    """Pickles name this function."""
    monitor = Monitor(**given)
    resume(monitor._run, saved, batches, "the pickle")
    return monitor
