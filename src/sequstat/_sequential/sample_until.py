"""The sequential procedure, drawing its own observations."""

import contextlib
import math
import os
import time
from typing import Unpack, overload

from .._base import Floats, Seed, Value, checks, warn
from .._catalog.names import OneStatistic, SeveralStatistics
from .._convert import with_clusters
from .._design import PopulationSize
from .._rules.names import WhichRule
from .._run.half_widths import HalfWidth
from .._run.report import current_result, report
from .._run.result import SequentialResult
from .._run.run import Run
from .._run.settings import PerSample, RunOptions, make_settings, run_options
from .._sources.function import FunctionSource
from .._state.file import StateFile
from .._state.journal import Journal
from .._statistic import WhichThreshold
from .driver import Driver
from .functions import Functions
from .metrics import before_any_call, for_metrics
from .progress import Progress


class SamplingOptions(RunOptions, total=False):
    """The keywords of `sample_until`, for type checkers."""

    batch_size: int | None
    shuffle: bool
    rng: Seed
    state: str | os.PathLike[str] | None
    progress: bool


@overload
def sample_until(  # type: ignore[overload-overlap]
    statistic: OneStatistic, *sources: object, **options: Unpack[SamplingOptions]
) -> SequentialResult[float]: ...
@overload
def sample_until(
    statistic: SeveralStatistics, *sources: object, **options: Unpack[SamplingOptions]
) -> SequentialResult[Floats]: ...
def sample_until(
    statistic: OneStatistic | SeveralStatistics,
    *sources: object,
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
    batch_size: int | None = None,
    shuffle: bool = False,
    rng: Seed = None,
    state: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> SequentialResult[Value]:
    """Sample until the confidence interval is as narrow as asked.

    Ctrl-C returns the result so far, with reason "interrupted". Any other exception during the run
    carries that result as its `partial_result`.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
    *sources
        One per sample: an array or frame (replayed in order), an iterable of observations, a function
        ``draw(n)`` that returns n rows, or a slow function from `source`. No observation is asked for that
        goes unused, but for calls in flight.
    half_width, relative_half_width, threshold, confidence_level, rule, min_n, max_n, max_time, costs, \
allocation, serial, population_size, paired, block_means, von_mises, nan_policy
        As for `Monitor`.
    cluster : True, "shared" or array_like, optional
        As for `Monitor`: each item of a source is one cluster's rows. Stored data may have a label for each
        row instead, as in `estimate`.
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
    data, cluster = with_clusters(sources, cluster)
    given = run_options(locals())
    n_samples = len(sources) or None
    has_functions = any(isinstance(one, FunctionSource) for one in sources)
    settings = make_settings(statistic, before_any_call(given) if has_functions else given, n_samples)
    deadline = time.monotonic() + (settings.max_time or math.inf)
    batch_size = checks.optional_count("batch_size", batch_size)
    is_watched = checks.flag("progress", progress) or state is not None
    shuffle_seed = checks.seed(rng) if checks.flag("shuffle", shuffle) else None
    with contextlib.ExitStack() as stack:
        file = None if state is None else StateFile(state)
        if file is not None:
            stack.enter_context(file.locked())
        functions = None
        if has_functions:
            functions = stack.enter_context(Functions(data, settings.design, file, deadline))
            data = functions.sources
            if shuffle_seed is None:  # with shuffle, the driver refuses them before any is called
                first = functions.first_outcome(may_omit=settings.intake.nan_policy == "omit")
                settings = make_settings(*for_metrics(statistic, given, first), n_samples)
        run = Run(settings, deadline)
        driver = Driver(run, data, batch_size, is_watched)
        journal = None if file is None else Journal(run, file, has_functions)
        if journal is not None:
            driver.save_to(journal, shuffle_seed)
        elif shuffle_seed is not None:
            driver.shuffle(shuffle_seed)
        if progress:
            driver.show_progress = stack.enter_context(contextlib.closing(Progress(run, functions))).show
        if functions is not None:
            functions.join_run(run, journal, driver.show_progress)
        try:
            driver.drive()
        except KeyboardInterrupt:
            if functions is not None:
                functions.is_patient = False
            if (partial := _partial(run)) is None:
                raise
            return partial
        except Exception as error:
            if (partial := _partial(run)) is not None:
                vars(error)["partial_result"] = partial
                error.add_note(
                    f"The result from the {partial.n:,} observations so far is in .partial_result."
                )
            raise
    result = current_result(run)
    warn(*result.warnings)
    return result


def _partial(run: Run) -> SequentialResult[Value] | None:
    """The result at the rows reached or, if a look was cut short or those rows fail, at the last look."""
    schedule = run.schedule
    look = schedule.last
    if any(schedule.needed()) and schedule.has_estimate():
        with contextlib.suppress(Exception):
            look = schedule.current()
    if look is None:
        return None
    return report(run, look, schedule.reason if schedule.done else "interrupted")
