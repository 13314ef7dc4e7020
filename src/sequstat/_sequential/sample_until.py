"""The sequential procedure, drawing its own observations."""

import contextlib
import os
from collections.abc import Sequence
from typing import Any

from .._base import checks
from .._base.types import Seed
from .._run.report import report
from .._run.result import SequentialResult
from .._run.run import Engine
from .._run.settings import is_rank
from .._state.file import StateFile
from .._state.persistence import Journal
from .driver import Driver
from .monitor import Monitor
from .progress import Progress


def sample_until(
    statistic: Any,
    *sources: Any,
    half_width: float | None = None,
    relative_half_width: float | None = None,
    confidence_level: float = 0.95,
    rule: Any = "calibrated",
    min_n: int | None = None,
    max_n: int | None = None,
    max_time: float | None = None,
    costs: Sequence[float] | None = None,
    allocation: Sequence[float] | None = None,
    block_means: int | None = None,
    von_mises: bool = False,
    nan_policy: str = "raise",
    batch_size: int | None = None,
    shuffle: bool = False,
    rng: Seed = None,
    state: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> SequentialResult:
    """Sample until the confidence interval is as narrow as asked.

    Ctrl-C returns the result so far, with reason "interrupted". Any other exception during the run
    carries that result as its `partial_result`.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
    *sources
        One per sample: an array or frame (replayed in order), an iterable of observations, or a function
        ``draw(n)`` that returns n rows. No observation is asked for that goes unused.
    half_width, relative_half_width, confidence_level, rule, min_n, max_n, max_time, costs, allocation, \
block_means, von_mises, nan_policy
        As for `Monitor`.
    batch_size : int, optional
        Ask live sources for so many rows at a time. The result is the same, but the last may go unused.
    shuffle : bool
        Replay stored data in random order: the remedy for a sorted file.
    rng : int or numpy.random.Generator, optional
        For `shuffle`.
    state : path, optional
        Keep every observation in this file as it comes, and resume from it if it exists.
    progress : bool
        Show n, the interval and the projected remainder.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(1)
    >>> s = su.sample_until("variance", lambda n: rng.normal(size=n), half_width=0.1)
    >>> s.converged, s.interval[0] < 1 < s.interval[1]
    (True, True)
    """
    monitor = Monitor(
        statistic,
        half_width=half_width,
        relative_half_width=relative_half_width,
        confidence_level=confidence_level,
        rule=rule,
        min_n=min_n,
        max_n=max_n,
        max_time=max_time,
        costs=costs,
        allocation=allocation,
        block_means=block_means,
        von_mises=von_mises,
        nan_policy=nan_policy,
        n_samples=len(sources) if sources and is_rank(statistic) else None,
    )
    engine = monitor._engine
    batch_size = None if batch_size is None else checks.count("batch_size", batch_size)
    driver = Driver(engine, sources, batch_size, checks.flag("progress", progress) or state is not None)
    seed = checks.seed(rng) if checks.flag("shuffle", shuffle) else None
    with contextlib.ExitStack() as stack:
        if state is not None:
            file = StateFile(state)
            stack.enter_context(file.locked())
            _attach(driver, Journal(engine, file), seed)
        elif seed is not None:
            driver.shuffle(seed)
        if progress:
            driver.progress = stack.enter_context(contextlib.closing(Progress(engine)))
        try:
            driver.run()
        except KeyboardInterrupt:
            if (partial := _partial(engine)) is None:
                raise
            return partial
        except Exception as error:
            if (partial := _partial(engine)) is not None:
                vars(error)["partial_result"] = partial
                error.add_note(
                    f"The result from the {partial.n:,} observations so far is in .partial_result."
                )
            raise
    return monitor.result()


def _attach(driver: Driver, journal: Journal, seed: int | None) -> None:
    if seed is not None:
        seed = seed if journal.shuffle_seed is None else journal.shuffle_seed
        driver.shuffle(seed)
    for k in range(len(journal.resumed)):
        journal.require_labels(k, driver.labels(k))
    for k, batch in driver.stored.items():
        journal.require_prefix(k, batch.rows, shuffled=seed is not None)
    journal.open(seed)
    driver.journal = journal


def _partial(engine: Engine) -> SequentialResult | None:
    """The result at the rows reached or, if a look was cut short or those rows fail, at the last look."""
    reading = engine.last
    if any(engine.needed()) and engine.has_estimate():
        with contextlib.suppress(Exception):
            reading = engine.current()
    return (
        None if reading is None else report(engine, reading, engine.reason if engine.done else "interrupted")
    )
