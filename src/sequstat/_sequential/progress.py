"""A progress line for a run, on standard error or in a notebook."""

import math
import time

from .._base.printing import show
from .._run.report import projected_n
from .._run.run import Run


class Progress:
    def __init__(self, run: Run) -> None:
        from tqdm.auto import tqdm

        self._run = run
        self._next_redraw = 0.0
        self._bar = tqdm(
            unit=" obs", leave=False, dynamic_ncols=True, bar_format="n = {n_fmt}{postfix} [{elapsed}]"
        )

    def show(self) -> None:
        """Redraw, but spend at most a tenth of the time on it."""
        start, run = time.monotonic(), self._run
        if start < self._next_redraw:
            return
        look = run.schedule.current()
        self._bar.n = run.settings.block * sum(run.schedule.rows_at(look.sizes))
        parts = []
        if math.isfinite(look.half_width):
            half_widths, _ = look.shape()
            parts += [
                f"{show(value, h)} ± {h:.3g}" for value, h in zip(look.estimate, half_widths, strict=True)
            ]
        if look.drifts:
            parts.append("drifting")
        if not run.done and (total := projected_n(run, look)) is not None:
            parts.append(f"about {total - self._bar.n:,} more")
        self._bar.set_postfix_str(", ".join(parts))
        now = time.monotonic()
        self._next_redraw = now + max(0.1, 10 * (now - start))

    def close(self) -> None:
        self._bar.close()
