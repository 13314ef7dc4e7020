"""A progress line for a run, on standard error or in a notebook."""

import math
import time

from .._base import show
from .._run.report import projected_n
from .._run.run import Run
from .._sources.calls import REDRAW_INTERVAL
from .functions import Functions

#: After a redraw, the next waits at least this many times as long as it took, so the run is slowed little.
_PAUSE_FACTOR = 10


class Progress:
    """The line that shows a run's size, its calls, its interval and how much more it is expected to need."""

    def __init__(self, run: Run, functions: Functions | None) -> None:
        from tqdm.auto import tqdm

        self._run = run
        self._functions = functions
        self._began = time.monotonic()
        self._next_redraw = 0.0
        self._bar = tqdm(
            unit=" obs", leave=False, dynamic_ncols=True, bar_format="n = {n_fmt}{postfix} [{elapsed}]"
        )

    def show(self) -> None:
        """Redraw the line, unless it was drawn too recently."""
        start = time.monotonic()
        if start < self._next_redraw:
            return
        run = self._run
        look = run.schedule.current()
        self._bar.n = run.settings.block * sum(run.schedule.rows_at(look.sizes))
        parts = []
        if self._functions is not None:
            counts = self._functions.counts()
            parts.append(f"{counts.done:,} done, {counts.in_flight} in flight, {counts.failed} failed")
        if look.always is not None:
            parts.append(f"{look.estimate[0]:.4g} in [{look.always[0]:.4g}, {look.always[1]:.4g}]")
        elif math.isfinite(look.half_width):
            half_widths, _ = look.shape()
            parts += [
                f"{show(value, h)} ± {h:.3g}" for value, h in zip(look.estimate, half_widths, strict=True)
            ]
        if look.reading.drifts:
            parts.append("drifting")
        if not run.done and (total := projected_n(run, look)) is not None:
            parts.append(("at most " if look.always else "") + self._remainder(total - self._bar.n))
        self._bar.set_postfix_str(", ".join(parts))
        now = time.monotonic()
        self._next_redraw = now + max(REDRAW_INTERVAL, _PAUSE_FACTOR * (now - start))

    def _remainder(self, n_more: int) -> str:
        """Say that `n_more` observations remain, and how long they would take at the pace so far."""
        n_new = self._bar.n - sum(self._run.resumed or ())
        if n_new <= 0:
            return f"about {n_more:,} more"
        seconds = (time.monotonic() - self._began) * n_more / n_new
        return f"about {n_more:,} more, {self._bar.format_interval(seconds)} left"

    def close(self) -> None:
        self._bar.close()
