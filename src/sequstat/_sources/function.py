"""`sequstat.source`."""

import concurrent.futures
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

from .._base import Seed, checks
from .._convert import as_frame, from_r

WhichExecutor = concurrent.futures.Executor | str | None


@dataclass(frozen=True, repr=False)
class FunctionSource:
    """Made by `source`. It holds no progress, so each run that is given it starts from its first call."""

    function: Callable[[Any], object]
    items: list[object] | None
    n_jobs: int
    executor: WhichExecutor
    retries: int
    seed: int | None
    #: As `Source.labels`. Only the command line gives them.
    labels: tuple[str, ...] | None = None
    #: A command may ignore its seed, and may print any number of rows.
    is_command: bool = False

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
    retries: int = 0,
    rng: Seed = None,
) -> FunctionSource:
    """Make a slow function a source for `sample_until`: one call, one observation.

    Results count in the order the calls were scheduled, so the answer is the same for any `n_jobs` and
    executor. Fewer than `n_jobs` calls go unused.

    Parameters
    ----------
    function : callable or coroutine function
        It takes a seed or an item. It returns a number, a row, a dict of metrics or, under
        ``cluster=True``, one cluster's rows.
    items : iterable or DataFrame, optional
        It gets these in random order, each once; a frame's rows as dicts. Without them it gets distinct
        integer seeds below 2³¹.
    n_jobs : int
        Calls in flight; -1 for one per core.
    executor : {"processes", "threads"} or concurrent.futures.Executor, optional
        By default an event loop for a coroutine function, processes if `n_jobs` is above 1, and otherwise
        this process. Your own executor is left running.
    retries : int
        How often to repeat a call that fails, after pauses of 0.25 s, 0.5 s, 1 s and so on.
    rng : int or numpy.random.Generator, optional
        For the seeds, or the items' order. Without it a resumed run takes the saved one.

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
    return FunctionSource(
        function=function,
        items=None if items is None else _listed(items),
        n_jobs=_n_jobs(n_jobs),
        executor=executor,
        retries=checks.count("retries", retries, 0),
        seed=None if rng is None else checks.seed(rng),
    )


def _n_jobs(given: object) -> int:
    if given != -1:
        return checks.count("n_jobs", given)
    import joblib

    return joblib.cpu_count()


def _listed(items: Any) -> list[object]:
    items = from_r(items)
    if isinstance(items, str | bytes | Mapping | Set) or not isinstance(items, Iterable):
        raise TypeError(f"items must be a list, array or frame, got a {type(items).__name__}")
    if not isinstance(items, list | tuple) and (frame := as_frame(items, "items")) is not None:
        columns: list[Any] = list(frame.columns)
        plain = [column.to_pylist() if hasattr(column, "to_pylist") else column for column in columns]
        items = [dict(zip(frame.names, row, strict=True)) for row in zip(*plain, strict=True)]
    if not (listed := list(items)):
        raise ValueError("items is empty")
    return listed
