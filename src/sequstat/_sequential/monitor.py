"""The sequential procedure, in the caller's loop."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._kernels.layout import Batch
from .._run.report import report
from .._run.result import SequentialResult
from .._run.run import Engine
from .._run.settings import is_rank, make_settings
from .._sources.live import as_batch
from .._state.description import arguments
from .._state.file import StateFile
from .._state.persistence import resume, snapshot


class Monitor:
    """Take observations as they come, and say when a statistic is precise enough.

    The stopping size and the result depend on the data alone, not on how they were batched. Rows beyond
    those the rule asks for are kept, and used only if it comes to ask for them.

    Parameters
    ----------
    statistic : str, kernel, or a list of them
        Also "hodges_lehmann" and "median".
    half_width, relative_half_width : float
        Give one: the half-width to reach, or that as a share of the estimate. For a list, it bounds the
        longest semi-axis of the confidence ellipsoid.
    confidence_level : float
    rule : str or a rule from `sequstat.rules`
    min_n, max_n : int, optional
        Limits on the total. `min_n` can only delay a rule's own first look. `max_n` defaults to 1e8.
    max_time : float, optional
        Seconds from now.
    costs : sequence of float, optional
        The cost of one observation from each sample; the allocation minimises the total.
    allocation : sequence of float, optional
        Fixed proportions instead, for data that arrive as they come.
    block_means : int, optional
        Work on the means of blocks of so many consecutive rows: the remedy for a correlated stream.
    von_mises : bool
    nan_policy : {"raise", "omit"}
    n_samples : int, optional
        1 or 2, for "hodges_lehmann". By default the first `update` decides.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(1)
    >>> m = su.Monitor("mean", half_width=0.1)
    >>> while not m.done:
    ...     _ = m.update(rng.normal(size=m.needed))
    >>> m.result().reason
    'precision'
    """

    __module__ = "sequstat"

    def __init__(
        self,
        statistic: Any,
        *,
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
        n_samples: int | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name != "self"}
        shares: Any = allocation if costs is None else costs
        if is_rank(statistic) and n_samples is None and np.ndim(shares) == 1:
            given["n_samples"] = len(shares)
        self._engine = Engine(make_settings(given))
        self._final: SequentialResult | None = None

    @property
    def done(self) -> bool:
        """Whether the run has ended, for any reason."""
        return self._engine.done

    @property
    def needed(self) -> Any:
        """How many more observations are certain to be used: a number, or a tuple with one per sample."""
        needed = self._engine.needed()
        return tuple(needed) if len(needed) > 1 else needed[0]

    def update(self, *batches: Any) -> "Monitor":
        """Add observations: one argument per sample (None for none), each a row or a batch of rows.

        A batch that is refused leaves the monitor as it was.
        """
        engine = self._engine
        given = engine.settings.given
        undecided = (
            engine.layout.names == "hodges_lehmann"
            and is_rank(given["statistic"])
            and given["n_samples"] is None
        )
        if undecided and len(batches) == 2 and len(engine.stores) == 1 and not engine.stores[0].n_offered:
            engine = Engine(make_settings(given | {"n_samples": 2}))
            engine.deadline = self._engine.deadline
        items = engine.layout.arrange(batches)
        if len(items) == 1 and items[0] is None:
            items = [[None]]  # with one sample, None can only be a missing observation
        admitted = {
            k: engine.admit(k, as_batch(engine, k, data)) for k, data in enumerate(items) if data is not None
        }
        try:
            engine.add(admitted)
        except KeyboardInterrupt:  # the rows are kept; the look they were in must be taken again
            engine.replay()
            raise
        self._engine = engine
        return self

    def mark_exhausted(self, sample: int | None = None) -> "Monitor":
        """Say that a sample (counted from 0; by default all) will get no more rows.

        The run goes on with the others while they can still reach the precision.
        """
        stores = self._engine.stores
        if sample is not None and checks.count("sample", sample, 0) >= len(stores):
            raise ValueError(f"sample={sample}, but there are {len(stores)}, counted from 0")
        chosen = range(len(stores)) if sample is None else [sample]
        least = self._engine.layout.minimum
        self._engine.layout.require_rows(
            [stores[k].n_units if k in chosen else n for k, n in enumerate(least)]
        )
        for k in chosen:
            stores[k].closed = True
        self._engine.advance()
        return self

    def result(self) -> SequentialResult:
        """The result so far. Only under ``rule="anytime"`` is it safe to stop because of what it shows."""
        engine = self._engine
        if self._final is not None:
            return self._final
        result = report(engine, engine.current(), engine.reason)
        if engine.done:
            self._final = result
            for message in result.warnings:
                checks.warn(message)
        return result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and every observation to `path`, replacing an earlier save atomically."""
        file = StateFile(path)
        with file.locked():
            if file.occupied() and file.path.stat().st_size:
                file.require_ours()
            file.write(*snapshot(self._engine))

    @classmethod
    def load(cls, path: str | os.PathLike[str], **changes: Any) -> "Monitor":
        """Open a saved run.

        `changes` may give a smaller `half_width` or `relative_half_width`, or another `max_n` or
        `max_time`, to take it further. Your own `statistic`, or a `rule` that holds a function, must be
        given again, since code is never saved.
        """
        saved, batches = StateFile(path).read()
        monitor = cls(**arguments(saved["settings"], changes))
        resume(monitor._engine, saved, batches, path)
        return monitor

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._engine.settings.given, *snapshot(self._engine))

    def __repr__(self) -> str:
        engine = self._engine
        held = " + ".join(f"{store.n_rows:,}" for store in engine.stores)
        return f"<Monitor of {', '.join(engine.settings.statistic.labels)}: {held} rows, {engine.reason}>"


def _unpickle(given: dict[str, Any], saved: dict[str, Any], batches: list[tuple[int, Batch]]) -> Monitor:
    monitor = Monitor(**given)
    resume(monitor._engine, saved, batches, "the pickle")
    return monitor
