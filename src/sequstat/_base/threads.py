"""Using several cores for work that releases the interpreter's lock.

Threads live for one call only, so nothing is left behind for a fork to break.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")


def _workers() -> int:
    """joblib sets NUMBA_NUM_THREADS in its workers, which then do not compete."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, int(os.environ.get("NUMBA_NUM_THREADS", 8)))


def each(function: Callable[[A], B], items: Sequence[A], threaded: bool) -> Iterator[B]:
    """`map`, in order, on several threads if that is worth their start."""
    if not threaded or len(items) < 2 or _workers() < 2:
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(min(_workers(), len(items)))
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
