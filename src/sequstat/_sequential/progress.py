"""A progress line for a run, on standard error or in a notebook."""

import math
import time

from .._base.results import show
from .._run.report import projected_n
from .._run.run import Engine


class Progress:
    def __init__(self, engine: Engine) -> None:
        from tqdm.auto import tqdm

        self._engine, self._due = engine, 0.0
        self._bar = tqdm(
            unit=" obs", leave=False, dynamic_ncols=True, bar_format="n = {n_fmt}{postfix} [{elapsed}]"
        )

    def show(self) -> None:
        """Redraw, but spend at most a tenth of the time on it."""
        start, engine = time.monotonic(), self._engine
        if start < self._due:
            return
        reading = engine.current()
        self._bar.n = engine.settings.block * sum(reading.sizes)
        parts = []
        if math.isfinite(reading.radius):
            estimates = ", ".join(show(value, reading.radius) for value in reading.estimate)
            parts.append(f"{estimates} ± {reading.radius:.3g}")
        if not engine.done and (total := projected_n(engine, reading)) is not None:
            parts.append(f"about {total - self._bar.n:,} more")
        self._bar.set_postfix_str(", ".join(parts))
        now = time.monotonic()
        self._due = now + max(0.1, 10 * (now - start))

    def close(self) -> None:
        self._bar.close()
