"""Speaking up, while a run goes on, if it looks as if it would never end."""

import math
from collections.abc import Sequence

from .._base import Notice, warn
from .._design import DRIFT_WARNING
from .._run.run import Run
from .._statistic import Look

_LARGE = 100_000
#: A chain with a long memory looks like a trend at first, so a drift must last to this size, and so long.
_DRIFT_SIZE, _DRIFT_GROWTH = 1000, 8


class Alarms:
    def __init__(self, run: Run, stored_sizes: Sequence[int | None]) -> None:
        """`stored_sizes` has each stream's number of units if they are in memory, and None if it is live."""
        self._run = run
        self._stored_sizes = stored_sizes
        self._issued: set[str] = set()
        self._drifting_since = math.inf

    def check(self) -> None:
        look, settings = self._run.schedule.last, self._run.settings
        if look is None or self._run.done:
            return
        n = sum(look.sizes)
        self._drifting_since = min(self._drifting_since, n) if look.reading.drifts else math.inf
        if n >= max(_DRIFT_SIZE, _DRIFT_GROWTH * self._drifting_since):
            self._warn_once(
                Notice(
                    "drift",
                    "after {n:,} observations, {drift}. The run goes on while it lasts; set `max_n`",
                    n=n,
                    drift=DRIFT_WARNING,
                )
            )
        if settings.max_time is not None:
            return
        if n >= _LARGE and settings.goal.may_be_zero(look):
            self._warn_once(
                Notice(
                    "may_be_zero",
                    "the interval still holds 0 after {n:,} observations. If the true value is 0, no "
                    "`relative_half_width` can be reached; give `half_width`, or set `max_n`",
                    n=n,
                )
            )
        if settings.goal.threshold is None:
            self._require_feasible(look)
        elif n >= _LARGE and math.isnan(settings.goal.d) and settings.given["max_n"] is None:
            self._warn_once(
                Notice(
                    "still_undecided",
                    "still undecided after {n:,} observations. If the true value is on the threshold, no "
                    "verdict will come; give a band around it, a `half_width`, or `max_n`",
                    n=n,
                )
            )

    def _warn_once(self, notice: Notice) -> None:
        if notice.code not in self._issued:
            self._issued.add(notice.code)
            warn(notice)

    def _require_feasible(self, look: Look) -> None:
        statistic, goal, design = self._run.settings.statistic, self._run.settings.goal, self._run.design
        target = goal.target(look.estimate)
        if statistic.is_enumerated and sum(look.sizes) >= 50 and 0 < target < look.half_width < math.inf:
            growth = min(look.half_width / target, 1e6) ** 2 / 4  # well under the projection
            lists = map(design.dependence.population, range(design.streams.count))
            each = zip(lists, self._stored_sizes, strict=True)
            limits = [length if length < math.inf else size or goal.max_n for length, size in each]
            factors = [min(growth, limit / n) for n, limit in zip(look.sizes, limits, strict=True)]
            rows = self._run.schedule.rows_at(look.sizes)[: statistic.layout.n_samples]
            statistic.require_feasible(
                [int(n * factors[design.streams.of(k)]) for k, n in enumerate(rows)], look.reading
            )
