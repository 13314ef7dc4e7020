"""`sequstat.source`, which checks and records how a user's slow function is to be called."""

import concurrent.futures
import contextlib
import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

from .._base import Seed, checks
from .._convert import as_frame, detached, from_r, reading_classes
from .failures import OnFailure

WhichExecutor = concurrent.futures.Executor | str | None


@dataclass(frozen=True, repr=False)
class FunctionSource:
    """What `source` returns. It holds no progress, so it can be given to any number of runs."""

    function: Callable[[Any], object]
    items: list[object] | None
    n_jobs: int
    executor: WhichExecutor
    retries: int
    seed: int | None
    timeout: float | None = None
    on_failure: object = "raise"
    #: The names of the columns that the function returns. Only the command line gives them.
    labels: tuple[str, ...] | None = None
    #: Whether the function runs a command, which may ignore its seed and may print any number of rows.
    is_command: bool = False
    #: Whether a single job runs in the run's own thread even under a deadline, as one that is timed must.
    stays_in_thread: bool = False

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        arguments = "seeds" if self.items is None else checks.plural(len(self.items), "item")
        return f"<source of {name} on {arguments}, {self.n_jobs} at a time>"


def source(
    function: Callable[[Any], object],
    items: Iterable[object] | None = None,
    *,
    n_jobs: int = 1,
    executor: WhichExecutor = None,
    timeout: float | datetime.timedelta | None = None,
    retries: int = 0,
    on_failure: object = "raise",
    rng: Seed = None,
) -> FunctionSource:
    """Make a slow function a source for `sample_until`, where each call gives one observation.

    Results count in the order in which the calls were scheduled, so the answer is the same for any `n_jobs`
    and executor. Fewer than `n_jobs` calls go unused.

    Parameters
    ----------
    function : callable or coroutine function
        The function takes one argument, a seed or an item. It returns a number, a row, a dict of metrics
        or, under ``cluster=True``, one cluster's rows. It should make its random generator from the seed,
        since each worker process gets a copy of one that was made outside it.
    items : iterable or DataFrame, optional
        The function gets each of these once, in random order. The rows of a frame come as dicts. Without
        items, the function gets distinct integer seeds below 2³¹.
    n_jobs : int, default 1
        Up to this many calls are in flight at once. With -1 there is one for each core.
    executor : {"processes", "threads"} or concurrent.futures.Executor, optional
        This says where the calls run. By default a coroutine function runs on an event loop. Any other
        function runs in worker processes if `n_jobs` is above 1, and otherwise in this process. Your own
        executor is left running afterwards.
    timeout : float or timedelta, optional
        An attempt that takes more than this many seconds fails with a TimeoutError. Time in an executor's
        queue does not count. A coroutine is cancelled and a worker process is killed. A thread cannot be
        ended, so it is abandoned and a new one takes its place; the same is done inside your own executor.
    retries : int, default 0
        A call that fails is repeated up to this many times with the same argument. The pauses before the
        repeats are 0.25 s, 0.5 s, 1 s and so on, up to a minute.
    on_failure : "raise", "omit" or a value, default "raise"
        This says what a call counts as once its retries are spent. By default it ends the run with its
        error. "omit" drops it, together with its partner in a pair. Any other value is scored in its place,
        such as 0 for a wrong answer or ``math.inf`` for a latency; a single number serves for every metric.
        The result counts such calls in `n_failed`. A long streak of failures ends the run in any case.
    rng : int or numpy.random.Generator, optional
        This fixes the seeds, or the order of the items. Without it, a resumed run goes on with the seed
        that it saved. Paired sources share the first `rng` that is given.

    Returns
    -------
    FunctionSource
        Pass this to `sample_until` as a source. No call is made until then.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> def simulate(seed):
    ...     return np.random.default_rng(seed).exponential()
    >>> run = su.sample_until("mean", su.source(simulate, rng=0), half_width=0.2)
    >>> run.converged, list(run.observations.columns)
    (True, ['seed', 'value'])
    """
    if not callable(function):
        raise TypeError(f"source takes a function of a seed or an item, got {function!r}")
    if isinstance(executor, str):
        checks.choice("executor", executor, ("processes", "threads"))
    elif executor is not None and not isinstance(executor, concurrent.futures.Executor):
        raise TypeError(
            f"executor must be 'processes', 'threads' or a concurrent.futures executor, got {executor!r}; "
            "of a Dask client, pass client.get_executor()"
        )
    if isinstance(timeout, datetime.timedelta):
        timeout = timeout.total_seconds()
    _check_on_failure(on_failure)
    return FunctionSource(
        function=function,
        items=None if items is None else _listed(items),
        n_jobs=_n_jobs(n_jobs),
        executor=executor,
        retries=checks.count("retries", retries, 0),
        seed=None if rng is None else checks.seed(rng),
        timeout=None if timeout is None else checks.positive("timeout", timeout),
        on_failure=on_failure,
    )


def _check_on_failure(given: object) -> None:
    """Refuse an `on_failure` that suits neither a cluster nor a row. Only the run knows which is wanted."""
    with reading_classes():
        with contextlib.suppress(TypeError, ValueError):
            OnFailure.checked(given, of_clusters=True)
            return
        OnFailure.checked(given, of_clusters=False)


def _n_jobs(given: object) -> int:
    """Check `n_jobs`, and replace -1 by the number of cores."""
    if given != -1:
        return checks.count("n_jobs", given)
    import joblib

    return joblib.cpu_count()


def _listed(items: Any) -> list[object]:
    """Check the user's items and return them as a list. Each row of a frame becomes a dict."""
    items = from_r(items)
    frame = None if isinstance(items, list | tuple) else as_frame(items, "items")
    if isinstance(items, str | bytes | Mapping | Set) or not isinstance(items, Iterable):
        raise TypeError(f"items must be a list, array or frame, got a {type(items).__name__}")
    if frame is not None:
        columns: list[Any] = list(frame.columns)
        plain = [column.to_pylist() if hasattr(column, "to_pylist") else column for column in columns]
        items = [dict(zip(frame.names, row, strict=True)) for row in zip(*plain, strict=True)]
    if not (listed := list(map(detached, items) if isinstance(items, Iterator) else items)):
        raise ValueError("items is empty")
    return listed
