"""Running replications, each on its own random stream."""

import contextlib
import numbers
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._base import checks
from .._base.results import Result
from .._base.samples import as_floats
from .._base.types import Seed
from .._kernels.base import Kernel
from .._kernels.names import BY_NAME
from . import scenario
from .study import Study, summarize

Procedure = Callable[[np.random.Generator], Any]
_FIELDS = ("estimate", "n", "sizes", "pvalue", "converged", "reason", "confidence_level")


def simulate(
    procedure: Any,
    *populations: Any,
    replications: int = 1000,
    truth: Any = None,
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    n: Any = None,
    **options: Any,
) -> Study:
    """Repeat a procedure: what will it cost, and will it hold?

    Replications run through joblib, so the result is the same for any number of workers, and under
    ``joblib.parallel_config(backend="dask")``.

    Parameters
    ----------
    procedure : function of a Generator, or a statistic
        A function returns a result, or a dict with any of `interval`, `covered`, `n`, `pvalue` and
        columns of your own. A statistic is passed to `sample_until` with `options`.
    *populations
        With a statistic, one per sample: a name such as "lognormal" or "t(5)", a frozen SciPy
        distribution, or pilot data to resample.
    replications : int
    truth : float or sequence, optional
        The value that intervals should hold. With a statistic it is worked out if not given.
    alpha : float
        The level at which a p-value rejects.
    rng : int or numpy.random.Generator, optional
    n_jobs : int, optional
        Worker processes; -1 for one per core.
    progress : bool, optional
        By default a bar shows in a terminal or notebook.
    n : int or sequence of int, optional
        With a statistic, study `estimate` at this fixed size instead.

    Examples
    --------
    >>> import sequstat as su
    >>> study = su.simulate("mean", "exponential", half_width=0.2, truth=1, replications=200, rng=0)
    >>> study.coverage > 0.9, 100 < study.mean_n < 200
    (True, True)
    """
    replications = checks.count("replications", replications, 2)
    alpha, seed, truth_error = checks.probability("alpha", alpha), checks.seed(rng), None
    if n_jobs is not None and checks.count("n_jobs", n_jobs, -1024) == 0:
        raise ValueError("n_jobs=0 leaves nobody to work; use 1 or more, or -1 for one per core")
    if callable(procedure) and not isinstance(procedure, Kernel) and procedure not in BY_NAME.values():
        if populations or options or n is not None:
            raise TypeError(
                f"a function of rng takes no populations or options, got {[*options] or 'some'}; put "
                "them inside it"
            )
        run = procedure
    else:
        run = scenario.procedure(procedure, populations, n, options)
        if truth is None:
            with checks.quietly():
                stream, policy = np.random.default_rng([seed, 1]), options.get("nan_policy", "raise")
                truth, truth_error = scenario.true_value(
                    procedure, populations, policy, _one(run, stream).n, stream
                )
    if truth is not None:
        truth = as_floats(truth, "truth")
        if not np.isfinite(truth).all():
            raise ValueError(f"truth must be finite, got {truth}")
    study = summarize(
        _run_all(run, replications, truth, seed, n_jobs, progress), alpha, truth, truth_error, seed
    )
    for message in study.warnings:
        checks.warn(message)
    return study


def _run_all(
    run: Procedure, count: int, truth: Any, seed: int, n_jobs: int | None, progress: bool | None
) -> list[dict[str, Any]]:
    import joblib

    size = max(1, min(250, count // (8 * joblib.effective_n_jobs(n_jobs))))
    chunks = (range(start, min(count, start + size)) for start in range(0, count, size))
    tasks = (joblib.delayed(_run_chunk)(run, chunk, truth, seed) for chunk in chunks)
    records: list[dict[str, Any]] = []
    with contextlib.ExitStack() as stack:
        bar = None
        if progress or (progress is None and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
            from tqdm.auto import tqdm

            bar = stack.enter_context(tqdm(total=count, unit=" runs", leave=False))
        for part in joblib.Parallel(n_jobs=n_jobs, return_as="generator", batch_size=1)(tasks):
            records += part
            if bar is not None:
                bar.update(len(part))
    return records


def _run_chunk(run: Procedure, indices: range, truth: Any, seed: int) -> list[dict[str, Any]]:
    records = []
    with checks.quietly():
        for index in indices:
            try:
                records.append(
                    _record(
                        _one(run, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))),
                        truth,
                    )
                )
            except Exception as error:
                error.add_note(f"in replication {index} of the study with rng={seed}")
                raise
    return records


def _one(run: Procedure, rng: np.random.Generator) -> Any:
    result = run(rng)
    if getattr(result, "reason", None) == "interrupted":  # Ctrl-C is meant for the study, not for one run
        raise KeyboardInterrupt
    return result


def _record(result: Any, truth: Any) -> dict[str, Any]:
    if isinstance(result, Mapping):
        record = dict(result)
        interval = record.pop("interval", None)
    else:
        record = {name: value for name in _FIELDS if (value := getattr(result, name, None)) is not None}
        interval = getattr(result, "interval", None)
        if isinstance(result, Result):
            record["warned"] = bool(getattr(result, "warnings", ()))
    if not record and interval is None:
        raise TypeError(
            f"the procedure must return a result, or a dict with 'interval', 'n' or 'pvalue', got {result!r}"
        )
    if interval is None:
        return record
    record["low"], record["high"] = low, high = interval
    if truth is not None:
        if truth.size != (1 if isinstance(low, numbers.Real) else len(low)):
            raise ValueError(
                f"truth has {checks.plural(truth.size, 'value')}, but the procedure estimates {np.size(low)}"
            )
        if truth.size > 1 and not isinstance(result, Mapping):
            region = result.region if hasattr(result, "region") else result.confidence_region()
            record["covered"] = region.contains(truth)
        else:
            record["covered"] = bool(((low <= truth) & (truth <= high)).all())
    return record
