"""A progress line for a run, on standard error or in a notebook."""

import math
import threading
import time
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from .._base import checks, progress_bar, short_names, show
from .._run.report import projected_n
from .._run.run import Collector, Run
from .._sources.dispatcher import REDRAW_INTERVAL
from .._statistic import Look
from .functions import NOTABLE_WAIT, Functions

#: After a redraw, the next waits at least this many times as long as it took, so the run is slowed little.
_PAUSE_FACTOR = 10
#: The seconds between redraws while the run's own thread is inside a call. More would disturb timed calls.
_WATCH_INTERVAL = 0.5


C = TypeVar("C", bound=Collector)


class Progress(ABC, Generic[C]):
    """The line that shows the size and the calls of a run or a race, and how it stands."""

    def __init__(self, functions: Functions | None) -> None:
        #: The run, which is None while the first calls are still to show what it estimates.
        self.run: C | None = None
        self._functions = functions
        self._began = time.monotonic()
        self._next_redraw = 0.0
        #: What the line says, apart from the call that it waits for.
        self._parts: list[str] = []
        self._bar = progress_bar(
            unit=" obs", dynamic_ncols=True, bar_format="n = {n_fmt}{postfix} [{elapsed}]"
        )
        self._is_closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        if functions is not None:
            self._watcher.start()

    def show(self) -> None:
        """Redraw the line, unless it was drawn too recently."""
        start = time.monotonic()
        if start < self._next_redraw:
            return
        parts = []
        if self._functions is not None:
            counts = self._functions.counts()
            done = checks.plural(counts.done, "call")
            parts.append(f"{done} done, {counts.in_flight} in flight, {counts.failed} failed")
        self._parts = parts if self.run is None else parts + self._of_run(self.run)
        self._draw()
        now = time.monotonic()
        self._next_redraw = now + max(REDRAW_INTERVAL, _PAUSE_FACTOR * (now - start))

    def _draw(self) -> None:
        """Draw the line. A call that holds up the run comes first, since a terminal may cut off the end."""
        wait = self._functions.longest_wait() if self._functions else None
        waiting = (
            [f"waiting {wait.seconds:.0f} s for {wait.name}"] if wait and wait.seconds >= NOTABLE_WAIT else []
        )
        self._bar.set_postfix_str(", ".join(waiting + self._parts))

    def _watch(self) -> None:
        """Keep the line up to date from another thread, since a single job hangs in the run's own."""
        while not self._is_closed.wait(_WATCH_INTERVAL):
            if time.monotonic() > self._next_redraw + _WATCH_INTERVAL:
                self._draw()

    @abstractmethod
    def _of_run(self, run: C) -> list[str]:
        """Set the line's n, and return what it says of how the run stands."""

    def close(self) -> None:
        self._is_closed.set()
        if self._watcher.is_alive():
            self._watcher.join()
        self._bar.close()


class RunProgress(Progress[Run]):
    """The line of a run, with its interval and how much more it is expected to need."""

    def _of_run(self, run: Run) -> list[str]:
        look = run.schedule.current()
        self._bar.n = run.settings.block * sum(run.schedule.rows_at(look.sizes))
        parts = []
        if look.always is not None:
            parts.append(f"{look.estimate[0]:.4g} in [{look.always[0]:.4g}, {look.always[1]:.4g}]")
        elif look.gate is not None or math.isfinite(look.half_width):
            parts.append(_interval_in_words(run, look))
        if look.reading.drifts:
            parts.append("drifting")
        if not run.done and (total := projected_n(run, look)) is not None:
            parts.append(
                ("at most " if run.settings.goal.thresholds else "")
                + self._remainder(run, total - self._bar.n)
            )
        return parts

    def _remainder(self, run: Run, n_more: int) -> str:
        """Say that `n_more` observations remain, and how long they would take at the pace so far."""
        n_new = self._bar.n - sum(run.resumed or ())
        if n_new <= 0:
            return f"about {n_more:,} more"
        seconds = (time.monotonic() - self._began) * n_more / n_new
        return f"about {n_more:,} more, {self._bar.format_interval(seconds)} left"


def _interval_in_words(run: Run, look: Look) -> str:
    """The estimate ± its half-width. Of a list, only the statistic that holds up the run is named."""
    statistic, slowest = run.settings.statistic, run.settings.goal.slowest(look)
    half_width = look.shape()[0][slowest or 0]
    interval = f"{show(look.estimate[slowest or 0], half_width)} ± {half_width:.3g}"
    if slowest is None:
        return interval
    names = short_names([one.among(None, run.stores[0].labels) for one in statistic.namings])
    return f"{names[slowest]} (slowest to finish): {interval}"
