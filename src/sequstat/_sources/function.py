"""`sequstat.source`, which checks and records how a user's slow function is to be called."""

import concurrent.futures
import contextlib
import datetime
import functools
import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

from .._base import Seed, checks
from .._convert import as_frame, detached, from_r, reading_classes
from .arguments import fingerprint
from .failures import OnFailure

WhichExecutor = concurrent.futures.Executor | str | None

#: This many digits of a hash tell two partial functions apart, and are too few to reveal what they bind.
_HASH_DIGITS = 4
#: Only values of these types go into that hash, since the text of another object may change at every start.
_PLAIN_TYPES = (str, numbers.Real, os.PathLike)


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

    @property
    def name(self) -> str:
        """What a state file calls the function. Commands are told apart by their `labels` instead.

        A partial function's name ends with a short hash of the texts, numbers and paths that it binds. Those
        are not saved themselves, since one may be a password.
        """
        if self.is_command:
            return "a command"
        function, bound = self.function, {}
        if isinstance(function, functools.partial):
            bound = dict(enumerate(function.args)) | function.keywords
            function = function.func
        name = str(getattr(function, "__name__", type(function).__name__))
        plain = [f"{key}={value}" for key, value in bound.items() if isinstance(value, _PLAIN_TYPES)]
        return f"{name}#{fingerprint([*sorted(plain)])[:_HASH_DIGITS]}" if plain else name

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
    """Turn a slow function, of which each call gives one observation, into a source for `sample_until`.

    The calls can run in parallel. Their results are used in the order in which the calls were scheduled, and
    not in the order in which they finish. So the answer is the same for any `n_jobs` and `executor`. When a
    run reaches its aim, fewer than `n_jobs` calls are left unused.

    Parameters
    ----------
    function : callable or coroutine function
        A function of one argument, which is a seed or one of the `items`. It returns a number, a row of
        numbers, or a dict of metrics. In a run with ``cluster=True``, it returns the rows of one cluster. If
        it needs random numbers, it should make its generator from the seed. A generator that was made outside
        the function is copied to each worker process, and the copies all give the same numbers.
    items : iterable or DataFrame, optional
        The inputs to call the function with, such as the questions of a test set. Each is used at most once,
        in random order. The rows of a data frame are passed as dicts. Without `items`, each call gets a
        different integer seed below 2³¹.
    n_jobs : int, default 1
        The most calls that may run at once. Give -1 for one on each core.
    executor : {"processes", "threads"} or concurrent.futures.Executor, optional
        Where the calls run. Threads suit calls that mostly wait, such as requests to a server. By default a
        coroutine function runs on an event loop. Any other function runs in worker processes if `n_jobs` is
        above 1, and otherwise in this process. An executor of your own is not shut down afterwards.
    timeout : float or timedelta, optional
        The time limit for each attempt at a call, in seconds, not counting time in an executor's queue. An
        attempt that takes longer fails with a TimeoutError. A coroutine is then cancelled, and a worker
        process is killed. Python cannot stop a thread, so a call on a thread or in your own executor is left
        running, and its result is ignored.
    retries : int, default 0
        How many times to repeat a call that fails, with the same argument. The pauses before the repeats are
        0.25 s, 0.5 s, 1 s and so on, up to a minute.
    on_failure : "raise", "omit" or a value, default "raise"
        What to do when a call still fails after its retries. "raise" ends the run with the call's error.
        "omit" drops the call, and its partner too if the samples are paired. Any other value is used as the
        call's result, such as 0 for a wrong answer or ``math.inf`` for a latency. If the function returns
        several metrics, a single number stands for each of them. The run's ``n_failed`` counts these calls.
        Whatever you choose, a long streak of failures is taken for an outage, and ends the run with an error.
    rng : int or numpy.random.Generator, optional
        The seed or generator that fixes the calls' seeds, or the order of the items. Without it, a new run
        chooses at random, and a resumed run goes on with the seed that it saved. Paired sources all use the
        first `rng` that any of them has.

    Returns
    -------
    FunctionSource
        An object to pass to `sample_until` or `select_best`. No call is made until then, and it can be used
        in any number of runs.

    Raises
    ------
    TypeError
        If `function` is not callable, if `items` is a string, a dict or a set, or if another argument has the
        wrong type.
    ValueError
        If `items` is empty, or an option is out of range.

    See Also
    --------
    sample_until : Call the function until an interval is narrow enough.
    SequentialResult.observations : The table of the calls that a run used.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> def wait(seed):
    ...     return np.random.default_rng(seed).exponential()
    >>> run = su.sample_until("mean", su.source(wait, rng=0), half_width=0.2)
    >>> run.n, round(run.estimate, 2)
    (155, 0.97)

    With items, the function gets each one in place of a seed.

    >>> def is_right(question):
    ...     return question % 5 != 0
    >>> run = su.sample_until("proportion", su.source(is_right, range(1000), rng=0), half_width=0.05)
    >>> run.n, round(run.estimate, 2)
    (267, 0.81)
    """
    if not callable(function):
        raise TypeError(f"source takes a function of a seed or an item, got {function!r}")
    if isinstance(executor, str):
        checks.choice("executor", executor, ("processes", "threads"))
    elif executor is not None and not isinstance(executor, concurrent.futures.Executor):
        raise TypeError(
            f"executor must be 'processes', 'threads' or a concurrent.futures executor, got {executor!r}. "
            "For a Dask client, pass client.get_executor()"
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
