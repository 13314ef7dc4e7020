"""`Monitor`, the sequential procedure for callers who supply the observations in their own loop."""

import math
import os
import time
from collections.abc import Sequence
from typing import Any, Generic, Self, Unpack, cast, overload

import numpy as np

from .._base import Floats, Message, V, Value, checks, warn
from .._catalog.names import OneStatistic, SeveralStatistics
from .._convert import reading_classes, with_clusters
from .._design import PopulationSize
from .._intake import as_batches
from .._rules.names import WhichRule
from .._rules.protocol import ENDLESS
from .._run.aims import HalfWidth
from .._run.report import current_result
from .._run.result import SequentialResult
from .._run.run import Run
from .._run.settings import PerSample, RunOptions, make_settings, run_options
from .._state.calls import CallLog
from .._state.description import Batches, Json, arguments, resume, snapshot
from .._state.file import StateFile
from .._statistic import WhichThreshold

#: Numbers of these types need no conversion or check of units, so `_add_one_row` takes them.
_PLAIN = {float, np.float64, int, bool}


class Monitor(Generic[V]):
    """Take observations as they come, and say when a statistic is precise enough.

    The stopping size and the result depend on the data alone, not on how they were batched. Rows beyond
    those the rule asks for are kept, and used only if it comes to ask for them.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        This is what to estimate: a name such as "mean", "p95" or "hodges_lehmann", a kernel from
        `sequstat.kernels`, or your own. A list of statistics gets intervals that hold together.
    half_width : float, timedelta, sequence or mapping, optional
        The run ends when the interval is the estimate ± this or narrower. For a list of statistics, a
        sequence or a mapping by name or column gives each its own target, while a single number bounds the
        longest semi-axis of their confidence ellipsoid.
    relative_half_width : float, sequence or mapping, optional
        This gives the target as a share of the estimate instead, such as 0.05 for ±5%. Each statistic of a
        list is held to its own estimate. Mappings may mix the two kinds, and may leave statistics out.
    threshold : float, (low, high) or mapping, optional
        The run ends with the verdict "below", "above" or, for a band, "within" as soon as an interval that
        holds at every look lies there. It needs no half-width; if you give one too, whichever is reached
        first ends the run. With ``joint="intervals"`` a list takes one for all or a mapping by name, and the
        run goes on until each statistic has its verdict or its precision.
    confidence_level : float, default 0.95
        The interval is meant to cover the true value with this probability.
    joint : {"region", "intervals", "none"}, optional
        This is the sense in which the intervals of a list hold. "region" is one ellipsoid that holds every
        combination of the statistics. With "intervals" just their own intervals hold together, which takes
        far fewer observations, and with "none" each holds on its own. The default is "region", or "intervals"
        if only some statistics have a target.
    rule : str or a rule from `sequstat.rules`, default "calibrated"
        The rule decides when to look at the data and when to stop. Under "anytime" the interval holds at
        every look. "sproule", "williams-sen", "srivastava-sen" and "geertsema" are the published rules as
        printed. Text may give parameters, as in "calibrated(n0=10)".
    min_n : int, optional
        The run claims no precision or verdict with fewer observations than this, in all the samples
        together, unless it has read a whole finite list. This can only delay the end.
    max_n : int, optional
        The run uses at most this many observations, in all the samples together. They are kept in memory,
        so the default is 1e8, or `min_n` if that is larger.
    max_time : float, optional
        The run ends at the first update after this many seconds, counted from when the monitor is made or
        loaded, provided that it has enough observations for an estimate.
    costs : sequence of float, optional
        These are the costs of one observation from each sample, which by default are equal. The run divides
        its observations among the samples so as to keep the total cost least.
    allocation : sequence of float, optional
        This fixes the proportions of the samples' sizes instead, as (1, 3) does. It cannot go with `costs`.
    serial : bool, default False
        If True, the rows are a series, and may be correlated in their order. Its warm-up is dropped.
    cluster : True or "shared", optional
        The rows come a whole cluster at a time, and `needed`, `min_n` and `max_n` count clusters. With
        "shared", the i-th clusters of all the samples are one cluster.
    population_size : int or sequence of int, optional
        The rows are drawn at random without replacement from a list this long, and the whole list's own
        value is wanted. Give a number for each sample, or for pairs the number of pairs. With `cluster`, it
        counts clusters.
    paired : bool, optional
        If True, the i-th rows of the samples belong together. A statistic that can take one sample is taken
        of their differences. A pair counts as two observations.
    block_means : int, optional
        The rule works on the means of blocks of this many consecutive rows. This is only for means, their
        differences and functions of them. `serial` allows for correlation without such a size.
    von_mises : bool, default False
        If True, the kernel is averaged over all tuples of rows, including those that repeat a row.
    nan_policy : {"raise", "omit"}, default "raise"
        A missing value is an error, unless "omit" drops its whole row and counts it in `n_omitted`.
    n_samples : int, optional
        This is the number of samples, for a statistic such as "hodges_lehmann" that can take one or two. By
        default the length of `costs` or `allocation` decides, or else the first `update` does.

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
        joint: str | None = None,
        rule: WhichRule = "calibrated",
        min_n: float | None = None,
        max_n: float | None = None,
        max_time: float | None = None,
        costs: PerSample = None,
        allocation: PerSample = None,
        serial: bool = False,
        cluster: object = None,
        population_size: PopulationSize = None,
        paired: bool | None = None,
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
        #: The result is kept once the run has ended, so that its warnings are issued only once.
        self._final: SequentialResult[Value] | None = None
        #: The calls that a loaded file held, and each stream's numbers of kept and omitted rows in that file.
        self._log: CallLog | None = None
        self._loaded: list[tuple[int, int]] = []
        #: The names that a loaded file gave its samples, which are saved again.
        self._sample_names: list[str] | None = None
        if self._n_samples not in (None, self._run.design.streams.n_samples):
            takes = checks.plural(self._run.design.streams.n_samples, "sample")
            raise ValueError(f"{self._run.layout.names} takes {takes}, got {self._n_samples}")

    @property
    def done(self) -> bool:
        """Whether the run has ended, for any reason."""
        return self._run.done

    @property
    def needed(self) -> int | tuple[int, ...]:
        """The number of further observations that are certain to be used; a tuple for several samples."""
        needed, design = self._run.schedule.needed(), self._run.design
        if design.streams.n_samples == 1:
            return needed[0]
        return tuple(needed[design.streams.of(k)] for k in range(design.streams.n_samples))

    def update(self, *batches: object) -> Self:
        """Add observations, and return the monitor. A call that is refused leaves the monitor as it was.

        Parameters
        ----------
        *batches
            Give one argument for each sample: a row, a batch of rows, or None if it has nothing new. Under
            `cluster`, each argument is one cluster's rows or a list of clusters.
        """
        run = self._run_for(len(batches))
        if _add_one_row(run, batches):
            return self
        with reading_classes(run.layout.class_columns):
            given = as_batches(run.settings.intake, batches, [store.width for store in run.stores])
            admitted = {k: run.admit(k, items) for k, items in given.items()}
        try:
            run.add(admitted)
        except KeyboardInterrupt:  # The rows are kept, but the look that was cut short must be taken again.
            run.replay()
            raise
        self._run = run
        return self

    def _run_for(self, n_batches: int) -> Run:
        """Return the run, or a new one if a first update shows that the statistic has more samples."""
        run = self._run
        has_more = (
            n_batches > run.design.streams.n_samples and n_batches in run.settings.statistic.sample_counts
        )
        if not has_more or self._n_samples is not None or run.stores[0].n_offered:
            return run
        return Run(make_settings(self._wanted, run.settings.given, n_batches), run.deadline)

    def mark_exhausted(self, sample: int | None = None) -> Self:
        """Say that a sample will get no more rows, and return the monitor.

        The run goes on with the other samples while they can still reach the precision.

        Parameters
        ----------
        sample : int, optional
            This is the number of the sample, counted from 0. By default all the samples are marked.
        """
        stores, design = self._run.stores, self._run.design
        if sample is not None and checks.count("sample", sample, 0) >= design.streams.n_samples:
            raise ValueError(f"sample={sample}, but there are {design.streams.n_samples}, counted from 0")
        chosen = range(len(stores)) if sample is None else [design.streams.of(sample)]
        self._run.settings.intake.require_enough(
            [store.n_units if k in chosen else ENDLESS for k, store in enumerate(stores)]
        )
        self._run.close(chosen)
        return self

    def result(self) -> SequentialResult[V]:
        """Return the result so far. Its warnings are issued at the first call after the run has ended.

        If you stop because of what it shows, its interval keeps its level only with a `threshold` or
        ``rule="anytime"``.
        """
        result = self._final or current_result(self._run)
        if self.done and self._final is None:
            self._final = result
            warn(*result.warnings)
        return cast("SequentialResult[V]", result)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and every observation to `path`, replacing an earlier save atomically."""
        with StateFile(path).locked() as file:
            if file.exists() and file.path.stat().st_size:
                file.require_ours()
            file.write(*self._snapshot())

    def _snapshot(self) -> tuple[Json, Batches]:
        """The run as it is saved. Calls that were loaded are saved again, unless rows have come since."""
        description, batches = snapshot(self._run)
        if self._sample_names:
            description["samples"] = self._sample_names
        if self._log is not None and self._loaded == [store.mark for store in self._run.stores]:
            description |= self._log.whole(are_checked=False)
        return description, batches

    def _resume(self, saved: Json, batches: Batches, origin: str) -> Self:
        """Go on from a saved run, and keep the calls of its functions for the result's `observations`."""
        resume(self._run, saved, batches, origin)
        self._sample_names = saved.get("samples")
        if saved.get("functions"):
            self._log = CallLog.of_file(saved)
            self._loaded = [store.mark for store in self._run.stores]
            self._run.used_calls = self._log.used
            self._run.has_items = all(one["items"] for one in self._log.functions.values())
        return self

    @classmethod
    def load(cls, path: str | os.PathLike[str], **changes: object) -> "Monitor[Any]":
        """Open a saved run, and return a monitor that goes on from it.

        Parameters
        ----------
        path : path-like
            This is a state file, written by `save` or by ``sample_until(..., state=path)``.
        **changes
            With another `half_width`, `relative_half_width`, `threshold`, `confidence_level`, `joint`,
            `nan_policy`, `population_size`, `max_n` or `max_time`, the run ends as a fresh one would on the
            same rows. Your own `statistic`, or a `rule` that holds a function, must be given again, since
            code is never saved. Any other change is refused.
        """
        saved, batches = StateFile(path).read()
        return cls(**arguments(saved["settings"], changes))._resume(saved, batches, str(path))

    def __reduce__(self) -> tuple[object, ...]:
        run = self._run
        n_samples = run.design.streams.n_samples if run.design.streams.n_samples > 1 else self._n_samples
        given = {"statistic": self._wanted, "n_samples": n_samples, **run.settings.given}
        return _unpickle, (given, *self._snapshot())

    def __repr__(self) -> str:
        run = self._run
        held = " + ".join(f"{store.n_rows:,}" for store in run.stores)
        return f"<Monitor of {', '.join(run.settings.statistic.labels)}: {held} rows, {run.schedule.reason}>"


def _add_one_row(run: Run, arguments: Sequence[Any]) -> bool:
    """Take a short cut for the commonest update, which is one row of plain numbers with no look due.

    The arguments must be one finite number for each column of each sample, or the only sample's row. If the
    short cut does not apply, this changes nothing and returns False.
    """
    if not run.stores_rows_as_given or run.done or time.monotonic() >= run.deadline:
        return False
    numbers = _numbers(run, arguments)
    if not numbers or not _PLAIN.issuperset(map(type, numbers)) or not all(map(math.isfinite, numbers)):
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
    for k, store in enumerate(run.stores):
        run.layout.check_rows(k, rows[k], store.n_offered.__add__)
    for k, store in enumerate(run.stores):
        store.extend_plainly(rows[k])
    return True


def _numbers(run: Run, arguments: Sequence[Any]) -> Sequence[Any]:
    """The values in the arguments as one flat sequence. It is empty if they cannot be a row per sample."""
    if len(run.stores) > 1:
        return arguments if len(arguments) == len(run.stores) else ()
    if len(arguments) != 1:
        return arguments if arguments and run.layout.takes_columns(len(arguments)) else ()
    (row,) = arguments
    if type(row) is np.ndarray and row.shape == (run.stores[0].width,) and row.dtype == np.float64:
        return row.tolist()
    return row if type(row) in (list, tuple) and len(row) == run.stores[0].width else arguments


def _unpickle(given: dict[str, Any], saved: Json, batches: Batches) -> Monitor[Value]:
    """Rebuild a pickled monitor. Released pickles name this function, so it must keep its name and place."""
    return Monitor(**given)._resume(saved, batches, "the pickle")
