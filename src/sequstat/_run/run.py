"""The loop of looks that every rule and every kind of source goes through."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.samples import sample_name
from .._base.types import Floats, Sizes
from .._kernels.layout import Batch
from .._kernels.user import UserKernel
from .._ranks.statistic import RankStatistic
from .._rules.protocol import ENDLESS, Gauge, Reading
from .._statistic.look import unknown
from .settings import Settings
from .store import Store


class Look(NamedTuple):
    """One line of a run's trace."""

    sizes: Sizes
    estimate: Floats
    radius: float
    target: float


class Engine:
    """Stored rows, and the looks they allow. All but `max_time` is a function of the rows alone."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.layout = settings, settings.statistic.layout
        c = self.layout.n_samples
        self.stores = [Store(sample_name(k, c), settings.block) for k in range(c)]
        self.deadline = time.monotonic() + (settings.max_time or math.inf)
        self.on_look: Callable[[], None] | None = None
        self.fallible = any(isinstance(kernel, UserKernel) for kernel in self.layout.kernels)
        self._rewind()

    def _rewind(self) -> None:
        self.procedure = self.settings.rule._start(self.settings.statistic, self.settings.goal)
        self._gauge = self.procedure.gauge()
        self._spare_gauge: Gauge | None = None  # for readings between looks, which must not disturb the run
        self._next: Sizes = self.procedure.first
        self._due = not self.procedure.skims  # a full look is due there; otherwise the rule may skim past
        self.skimmed: list[Floats] = []
        self.spent = [False] * len(self.stores)
        self.looks: list[Look] = []
        self.last: Reading | None = None
        self.reason = "running"

    @property
    def done(self) -> bool:
        return self.reason != "running"

    def needed(self) -> list[int]:
        block = self.settings.block
        pairs = zip(self._next, self.stores, strict=True)
        return [0 if self.done or store.closed else max(0, n * block - store.n_rows) for n, store in pairs]

    def admit(self, k: int, data: Any) -> Batch:
        """Check rows for sample `k`, changing nothing."""
        store = self.stores[k]
        batch = self.layout.admit(k, data, self.settings.nan_policy, store.n_offered)
        if store.closed and len(batch.rows):
            raise ValueError(
                f"{sample_name(k, len(self.stores))} was marked as exhausted, so it takes no more rows"
            )
        store.check(batch)
        return batch

    def add(self, batches: dict[int, Batch], borrow: bool = False, eager: bool = True) -> None:
        """Store the batches and take the looks they allow, or fail and leave everything as it was.

        With `eager`, a row that a user's kernel cannot take is refused now, rather than at a later look.
        """
        marks = [(store.n_rows, store.n_omitted) for store in self.stores]
        looked, reason = len(self.looks), self.reason
        try:
            for k, batch in batches.items():
                self.stores[k].extend(batch, borrow)
            statistic = self.settings.statistic
            if isinstance(statistic, RankStatistic) and any(np.isinf(b.rows).any() for b in batches.values()):
                statistic.check_infinities([store.rows for store in self.stores])
            self.advance()
            if eager and self.fallible and not self.done:
                self.current()
        except Exception:
            for store, mark in zip(self.stores, marks, strict=True):
                store.truncate(*mark)
            self.replay(looked)
            self.reason = reason
            raise

    def replay(self, looks: float = math.inf) -> None:
        """Start again from the stored rows, and take up to so many looks."""
        self._rewind()
        while (len(self.looks) < looks or not self._due) and not self.done and not any(self.needed()):
            self._step()

    def replay_to(self, sizes: Sizes, reason: str) -> None:
        """Start again, and end where the clock once ended the run."""
        self._rewind()
        while not self.done and all(n <= end for n, end in zip(self._next, sizes, strict=True)):
            self._step(sizes)
        if not self.done:
            self._next = sizes
            self.stop(reason)

    def advance(self) -> None:
        while not self.done and not any(self.needed()):
            self._step()
            if self.on_look is not None:
                self.on_look()
            self._check_clock()
        self._check_clock()

    def _check_clock(self) -> None:
        if time.monotonic() >= self.deadline and not self.done and self.has_estimate():
            self.stop("max_time")

    def stop(self, reason: str) -> None:
        """End the run from outside, at the rows it has reached."""
        reading = self.current()
        if reading is not self.last:
            self._record(reading)
        self.reason = reason

    def _reached(self) -> list[Floats]:
        return [store.units(n) for store, n in zip(self.stores, self._next, strict=True)]

    def has_estimate(self) -> bool:
        return all(store.n_units >= n for store, n in zip(self.stores, self.layout.minimum, strict=True))

    def current(self) -> Reading:
        """The reading at the rows reached, whether or not a look is due."""
        samples = self._reached()
        if self.last is not None and (self.done or self.last.sizes == tuple(map(len, samples))):
            return self.last
        if not self.has_estimate():
            return unknown(self.settings.statistic, samples)
        if self._spare_gauge is None or not self.fallible:  # only enumeration is worth keeping
            self._spare_gauge = self.procedure.gauge()
        return self.procedure.judge(self._spare_gauge(samples))

    def _record(self, reading: Reading) -> None:
        self.last = reading
        self.looks.append(
            Look(reading.sizes, reading.estimate, reading.radius, self.settings.goal.target(reading.estimate))
        )

    def _step(self, limits: Sizes | None = None) -> None:
        if self._due:
            self._look()
            return
        limits = limits or tuple(store.n_units for store in self.stores)
        samples = [store.units(n) for store, n in zip(self.stores, limits, strict=True)]
        runs_out = any(have < wanted for have, wanted in zip(limits, self._next, strict=True))
        skimmed = self.procedure.skim(samples, self._next, tuple(not spent for spent in self.spent))
        self._next, self._due = skimmed.sizes, skimmed.due or runs_out
        if skimmed.trace is not None and len(skimmed.trace):
            self.skimmed.append(skimmed.trace)

    def _look(self) -> None:
        samples, goal = self._reached(), self.settings.goal
        sizes = tuple(map(len, samples))
        self.layout.require_rows(sizes, sum(store.n_omitted for store in self.stores))
        # A sample runs out when it fails a request, not when that is announced: batching must not matter.
        self.spent = [
            spent or n < wanted for spent, n, wanted in zip(self.spent, sizes, self._next, strict=True)
        ]
        if self.last is None or sizes != self.last.sizes:
            self._own = self._gauge(samples)
            self._record(self.procedure.judge(self._own))
        reading, target = self.last, self.looks[-1].target
        assert reading is not None
        if reading.meets(target) and self.procedure.may_stop(sizes):
            self.reason = "precision"
        elif reading.constant:
            self.reason = "constant"
        elif sum(sizes) >= goal.max_n:
            self.reason = "max_n"
        elif any(self.spent) and not self._others_can_help(reading, target):
            self.reason = "exhausted"
        else:
            self._next = self.procedure.plan(self._own, [not spent for spent in self.spent])
            self._due = not self.procedure.skims

    def _others_can_help(self, reading: Reading, target: float) -> bool:
        """Whether the remaining samples could bring the half-width within the target, with a little room."""
        limit = tuple(n if spent else ENDLESS for n, spent in zip(reading.sizes, self.spent, strict=True))
        return (
            not all(self.spent) and self.procedure.may_stop(limit) and reading.forecast(limit) < 0.99 * target
        )
