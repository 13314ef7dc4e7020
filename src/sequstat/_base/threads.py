"""Using several cores for work that releases Python's global interpreter lock.

The threads live for one call only, so none is left behind for a later fork to break.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

#: The most threads to start, unless NUMBA_NUM_THREADS is set. It keeps one call from filling a large machine.
_MAX_THREADS = 8

A = TypeVar("A")
B = TypeVar("B")


def _n_threads() -> int:
    """The number of threads that this process may use.

    joblib sets NUMBA_NUM_THREADS in its worker processes, which keeps them from competing for the cores.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, int(os.environ.get("NUMBA_NUM_THREADS", _MAX_THREADS)))


def each(function: Callable[[A], B], items: Sequence[A], threaded: bool) -> Iterator[B]:
    """Yield function(item) for each item in order, using several threads if `threaded` is true."""
    if not threaded or len(items) < 2 or _n_threads() < 2:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(min(_n_threads(), len(items)))
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
