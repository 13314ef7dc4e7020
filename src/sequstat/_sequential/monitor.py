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
    """Take observations from your own loop, and say when there are enough.

    A monitor applies the same procedure as `sample_until`, but you collect the data. Pass them to `update`
    until `done` is True, and then call `result`. Give at least one of `half_width`, `relative_half_width` and
    `threshold`.

    The result depends only on the observations and their order, and not on how you divide them into batches.
    If a batch has more rows than the rule needs so far, the rest are kept until it needs them.

    Parameters
    ----------
    statistic : str, Kernel, or a list of them
        What to estimate. Give a name such as "mean", "p95" or "hodges_lehmann", a statistic from
        `sequstat.kernels`, or your own from `kernel` or `function_of`. The statistics of a list are all
        estimated from the same observations.
    half_width : float, timedelta, sequence or mapping, optional
        The precision to reach: the run ends when the interval is the estimate ± this much, or narrower. For a
        list of statistics, give each its own target in a sequence, or in a mapping from its name or column. A
        single number applies to each of them, except under ``joint="region"``, where it limits the distance
        from the centre of their confidence ellipsoid to its furthest point.
    relative_half_width : float, sequence or mapping, optional
        The precision to reach as a share of the estimate, such as 0.05 for ±5%. In a list of statistics, each
        target is a share of that statistic's own estimate. With mappings, some statistics may have a
        `half_width`, others a `relative_half_width`, and others no target at all.
    threshold : float, (low, high) or mapping, optional
        A value, or a band of values, with which to compare the statistic. The run ends with the verdict
        "below" or "above" as soon as the whole interval lies on that side, or with "within" if it lies inside
        the band. This interval is wider than the usual one, so that it stays valid however often it is
        checked. If you also give a half-width, the run ends at the verdict or at the precision, whichever
        comes first. A list of statistics needs ``joint="intervals"``, and takes one threshold for all or a
        mapping by name. The run then goes on until each statistic has its verdict or its precision.
    confidence_level : float, default 0.95
        The probability with which the interval should cover the true value.
    joint : {"region", "intervals", "none"}, optional
        What the confidence level refers to, for a list of statistics.

        - "region": one confidence ellipsoid covers all the true values, so that it also gives an interval for
          every linear combination of them.
        - "intervals": the statistics' own intervals all cover their true values at once. This can take far
          fewer observations than a region.
        - "none": each interval has the level on its own, with no allowance for the others.

        The default is "region". It is "intervals" if only some statistics have a target, or if the thresholds
        are given by name.
    rule : str or a rule from `sequstat.rules`, default "calibrated"
        The stopping rule, which decides when to look at the data and when to stop. The default is tuned to
        keep its level in small samples. With "anytime" the interval is valid whenever you stop, but takes
        more observations. "sproule", "williams-sen", "srivastava-sen" and "geertsema" are the published
        rules, exactly as in their papers. A name may carry parameters, as in "calibrated(n0=10)".
    min_n : int, optional
        The fewest observations, in all the samples together, at which the run may report its precision or a
        verdict. It can only make a run longer. A run that has read a whole population of `population_size`
        rows ends regardless.
    max_n : int, optional
        The most observations that the run may use, in all the samples together. Because they are kept in
        memory, the default is 100 million, or `min_n` if that is larger.
    max_time : float, optional
        A time limit in seconds, counted from when the monitor is made or loaded. The run ends at the first
        update after that, provided that it has enough observations for an estimate.
    costs : sequence of float, optional
        The cost of one observation from each sample. The run divides its observations among the samples so as
        to reach its precision at the least total cost. By default the costs are equal.
    allocation : sequence of float, optional
        Fixed proportions for the sizes of the samples. For example, (1, 3) takes three observations of the
        second sample for each one of the first. It cannot be given together with `costs`.
    serial : bool, default False
        If True, the rows are a time series, in which nearby rows may be correlated. If the series begins with
        a warm-up, before it has settled, those rows are found and dropped.
    cluster : True or "shared", optional
        Says that the rows come in clusters, within which they may be correlated. Pass whole clusters to
        `update`. `needed`, `min_n` and `max_n` then count clusters. "shared" also says that the i-th clusters
        of all the samples belong together, as two models' answers to one question do.
    population_size : int or sequence of int, optional
        The size of a finite population, such as a test set, from which the rows are drawn at random without
        replacement. The interval is then for the statistic's value on that whole population. Give a size for
        each sample, or the number of pairs if the samples are paired. With `cluster`, give the number of
        clusters.
    paired : bool, optional
        If True, the i-th rows of the samples belong together, as two models' scores on one question do. A
        statistic of one sample, such as "mean", is then applied to the differences within the pairs. A pair
        counts as two observations.
    block_means : int, optional
        If given, each block of this many consecutive rows is replaced by its mean before the rule sees it
        (the method of batch means). This is only for means, their differences and functions of them. `serial`
        also allows for correlated rows, and needs no block length.
    von_mises : bool, default False
        If True, the kernel is averaged over all tuples of rows, including those that repeat a row. This gives
        the V-statistic in place of the U-statistic; for example, the variance is divided by n and not by n −
        1.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with a missing value. "raise" gives an error. "omit" drops the whole row, and counts it in
        the result's ``n_omitted``.
    n_samples : int, optional
        The number of samples, for a statistic such as "hodges_lehmann" that can take one or two. By default
        it is the length of `costs` or `allocation`, or else the number of arguments in the first `update`.

    Raises
    ------
    ValueError
        If the statistic is unknown, if neither a half-width nor a threshold is given, or if an option is out
        of range or conflicts with another.
    TypeError
        If an argument has the wrong type, as when `cluster` is an array of labels.

    See Also
    --------
    sample_until : The same procedure, which draws the observations from your sources itself.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(1)
    >>> monitor = su.Monitor("mean", half_width=0.1)
    >>> while not monitor.done:
    ...     _ = monitor.update(rng.normal(5, 1, monitor.needed))
    >>> monitor.result()
    mean (calibrated rule)
      estimate        4.89038
      standard error  0.049268
      95% interval    [4.79038, 4.99038]
      n               345
      stopped         precision reached (±0.1)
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
                Message(
                    "a Monitor takes no cluster labels; give `cluster=True`, and update it with whole "
                    "clusters"
                )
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
        """Whether the run has ended, for any reason.

        The result's ``converged`` says if it reached its aim.
        """
        return self._run.done

    @property
    def needed(self) -> int | tuple[int, ...]:
        """How many more observations to collect now.

        The run is certain to use that many, and may then ask for more. For several samples, it is a tuple
        with a number for each. It is 0 once the run has ended.
        """
        needed, design = self._run.schedule.needed(), self._run.design
        if design.streams.n_samples == 1:
            return needed[0]
        return tuple(needed[design.streams.of(k)] for k in range(design.streams.n_samples))

    def update(self, *batches: object) -> Self:
        """Add observations.

        Parameters
        ----------
        *batches : float, array_like, DataFrame or None
            One argument for each sample: a single observation, a batch of them, or None if that sample has
            nothing new. With ``cluster``, each argument holds the rows of one cluster, or is a list of
            clusters.

        Returns
        -------
        Monitor
            This monitor, so that calls can be chained.

        Raises
        ------
        ValueError
            If the number of arguments or columns does not suit the statistic, if a value is missing under
            ``nan_policy="raise"``, or if the sample was marked as exhausted. The monitor is then left as it
            was.
        TypeError
            If the observations are not numbers.

        Examples
        --------
        >>> import sequstat as su
        >>> monitor = su.Monitor("mean_difference", half_width=0.5)
        >>> monitor.update(5.1, 4.2).update([4.8, 5.6], None)
        <Monitor of mean_difference: 3 + 1 rows, running>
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
        """Say that a sample will get no more observations.

        The run goes on with the other samples for as long as they can still bring it to its precision.
        Otherwise it ends, with the reason "exhausted".

        Parameters
        ----------
        sample : int, optional
            The position of the sample, counted from 0. By default all the samples are marked.

        Returns
        -------
        Monitor
            This monitor, so that calls can be chained.

        Raises
        ------
        ValueError
            If there is no such sample, or if it has too few observations for any estimate.

        Examples
        --------
        >>> import sequstat as su
        >>> monitor = su.Monitor("mean", half_width=0.01).update([5.1, 4.2, 4.8, 5.6])
        >>> monitor.mark_exhausted().done, monitor.result().reason
        (True, 'exhausted')
        """
        stores, design = self._run.stores, self._run.design
        n_samples = design.streams.n_samples
        if sample is not None and checks.count("sample", sample, 0) >= n_samples:
            has = checks.plural(n_samples, "sample")
            raise ValueError(f"sample={sample} does not exist; the monitor has {has}, counted from 0")
        chosen = range(len(stores)) if sample is None else [design.streams.of(sample)]
        self._run.settings.intake.require_enough(
            [store.n_units if k in chosen else ENDLESS for k, store in enumerate(stores)]
        )
        self._run.close(chosen)
        return self

    def result(self) -> SequentialResult[V]:
        """Return the result so far, whether or not the run has ended.

        You may look at any time. But if you stop early because of what you see, the interval keeps its level
        only if the monitor has a ``threshold`` or ``rule="anytime"``.

        Returns
        -------
        SequentialResult
            The estimate and its interval. Its ``reason`` is "running" until the run has ended.

        Warns
        -----
        SequstatWarning
            If there is a reason to doubt the interval. The warnings are issued once, at the first call after
            the run has ended.

        Examples
        --------
        >>> import numpy as np, sequstat as su
        >>> rng = np.random.default_rng(1)
        >>> su.Monitor("mean", half_width=0.1).update(rng.normal(5, 1, 100)).result()
        mean (calibrated rule)
          estimate        4.92639
          standard error  0.0855847
          95% interval    [4.74122, 5.11156]
          n               100
          running         the precision is not reached yet
          projected n     about 299
        """
        result = self._final or current_result(self._run)
        if self.done and self._final is None:
            self._final = result
            warn(*result.warnings)
        return cast("SequentialResult[V]", result)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and all the observations to a file, from which `load` can resume the run.

        An earlier save is replaced in one step, so a crash cannot leave a half-written file.

        Parameters
        ----------
        path : path-like
            The state file to write.

        Raises
        ------
        ValueError
            If the folder does not exist, if another run is using the file, or if `path` holds something other
            than a saved run. Such a file is not overwritten.
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import pathlib, tempfile, sequstat as su
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "run.state")
        ...     su.Monitor("mean", half_width=0.1).update([5.1, 4.2, 4.8]).save(path)
        ...     su.Monitor.load(path)
        <Monitor of mean: 3 rows, running>
        """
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
            A state file, written by `save` or by ``sample_until(..., state=path)``.
        **changes
            Settings to replace, as keywords of `Monitor`. You may change the aim (``half_width``,
            ``relative_half_width``, ``threshold``), the level (``confidence_level``, ``joint``), the limits
            (``max_n``, ``max_time``), ``nan_policy`` and ``population_size``. The run then ends as a fresh
            one with those settings would on the same rows. Code is never saved, so if the run had your own
            statistic, or a rule that holds a function, give it again as ``statistic`` or ``rule``.

        Returns
        -------
        Monitor
            A monitor that holds the saved observations. It does not write to the file unless you call `save`.

        Raises
        ------
        ValueError
            If the file is not a state file or is damaged, if `changes` alters any other setting, or if your
            own statistic or rule is not given again.
        OSError
            If the file cannot be read.

        Examples
        --------
        A finished run goes on if it is loaded with a narrower target.

        >>> import pathlib, tempfile, numpy as np, sequstat as su
        >>> rng = np.random.default_rng(1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "run.state")
        ...     run = su.sample_until("mean", lambda n: rng.normal(5, 1, n), half_width=0.2, state=path)
        ...     monitor = su.Monitor.load(path, half_width=0.1)
        >>> run.converged, monitor.done
        (True, False)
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
