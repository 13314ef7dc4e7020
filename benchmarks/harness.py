"""What a job is, and the data and peers that several use."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sequstat._base.r_session import interface


class Job(NamedTuple):
    ours: Callable[[], Any]
    peer: Callable[[], Any]
    #: Raises unless our result and the peer's agree.
    check: Callable[[Any, Any], None]


class Entry(NamedTuple):
    title: str
    peer: str
    #: The least speed-up that counts: 0.1 means at most ten times the peer's time.
    target: float | None
    make: Callable[..., Job]
    #: The time's growth at ten times the size, by the stated complexity; None where that is not run.
    growth: float | None


JOBS: list[Entry] = []
LINEAR, N_LOG_N = 10.0, 11.7


def job(title, peer, target, growth=None, **fixed):
    def register(make):
        JOBS.append(Entry(title, peer, target, lambda scale=1: make(scale, **fixed), growth))
        return make

    return register


def close(ours, theirs, tolerance=1e-9):
    np.testing.assert_allclose(ours, theirs, rtol=tolerance)


def scipy_stats():
    from scipy import stats

    return stats


def r(code, *arrays):
    interface()  # starts R without letting it change how child processes load libraries
    from rpy2 import robjects

    function, vectors = robjects.r(code), [robjects.FloatVector(array) for array in arrays]
    return lambda: np.array(function(*vectors))


def lazily(make):
    """Set a peer up at its first call, which is not timed."""
    made = []
    return lambda: (made or made.append(make()) or made)[0]()


def pairs(n):
    return np.random.default_rng(0).standard_normal((n, 2)) @ [[1, 0.5], [0, 0.75**0.5]]


def two_samples(n):
    rng = np.random.default_rng(0)
    return rng.normal(0.5, 1, n), rng.normal(0, 1, n)
