"""Warning during a run, or refusing to go on with it, if it looks as if it would never end."""

import math
from collections.abc import Sequence

from .._base import Notice, warn
from .._design import DRIFT_WARNING
from .._rules.protocol import Goal
from .._run.run import Run
from .._statistic import Look

#: A run warns that it may never end only after this many units, so that ordinary runs stay quiet.
_LONG_RUN = 100_000
#: A chain with a long memory looks like a trend at first, so drift is reported only from this many units on.
_MIN_DRIFT_SIZE = 1000
#: For the same reason, the drift must have lasted while the run grew by this factor.
_DRIFT_GROWTH = 8
#: With fewer units than this, the size that a run will need is too uncertain to refuse the run for it.
_MIN_SIZE_TO_PROJECT = 50
#: The projected size is divided by this, so that a run is refused only if it is far out of reach.
_PROJECTION_MARGIN = 4
#: The ratio of a half-width to its target is capped at this, so that its square cannot overflow.
_MAX_WIDTH_RATIO = 1e6


class Alarms:
    """The watch over one run. It issues each kind of warning at most once."""

    def __init__(self, run: Run, stored_sizes: Sequence[int | None]) -> None:
        """`stored_sizes` has the number of units of each stream in memory, and None for each live one."""
        self._run = run
        self._stored_sizes = stored_sizes
        #: The codes of the warnings that have been issued.
        self._issued: set[str] = set()
        #: The size at which the present spell of drift began. It is infinite while there is no drift.
        self._drifting_since = math.inf

    def check(self) -> None:
        """Warn or raise an error, if the latest look suggests that the run will not end."""
        look, settings = self._run.schedule.last, self._run.settings
        if look is None or self._run.done:
            return
        n = sum(look.sizes)
        self._drifting_since = min(self._drifting_since, n) if look.reading.drifts else math.inf
        if n >= max(_MIN_DRIFT_SIZE, _DRIFT_GROWTH * self._drifting_since):
            self._warn_once(
                Notice(
                    "drift",
                    "after {n:,} observations, {drift}. The run will go on for as long as the drift lasts; "
                    "set `max_n` to limit it",
                    n=n,
                    drift=DRIFT_WARNING,
                )
            )
        if settings.max_time is not None:  # The run is sure to end.
            return
        if n >= _LONG_RUN and settings.goal.may_be_zero(look):
            self._warn_once(
                Notice(
                    "may_be_zero",
                    "the interval still holds 0 after {n:,} observations. If the true value is 0, no "
                    "`relative_half_width` can be reached; give `half_width`, or set `max_n`",
                    n=n,
                )
            )
        if not settings.goal.thresholds:
            self._require_feasible(look)
        elif n >= _LONG_RUN and not _each_has_a_target(settings.goal) and settings.given["max_n"] is None:
            self._warn_once(
                Notice(
                    "still_undecided",
                    "still undecided after {n:,} observations. If the true value equals the threshold, no "
                    "verdict will ever come. So that the run can end, give a band around the threshold, a "
                    "`half_width`, or `max_n`",
                    n=n,
                )
            )

    def _warn_once(self, notice: Notice) -> None:
        if notice.code not in self._issued:
            self._issued.add(notice.code)
            warn(notice)

    def _require_feasible(self, look: Look) -> None:
        """Refuse a precision that would take too many evaluations of a user's kernel."""
        statistic, goal, design = self._run.settings.statistic, self._run.settings.goal, self._run.design
        target = goal.target(look.estimate)
        if not statistic.is_enumerated or sum(look.sizes) < _MIN_SIZE_TO_PROJECT:
            return
        if 0 < target < look.half_width < math.inf:
            # The half-width shrinks as 1/√n. No stream can outgrow its finite list, its data or `max_n`.
            growth = min(look.half_width / target, _MAX_WIDTH_RATIO) ** 2 / _PROJECTION_MARGIN
            populations = map(design.dependence.population, range(design.streams.count))
            limits = [
                population if population < math.inf else stored_size or goal.max_n
                for population, stored_size in zip(populations, self._stored_sizes, strict=True)
            ]
            factors = [min(growth, limit / n) for n, limit in zip(look.sizes, limits, strict=True)]
            rows = self._run.schedule.rows_at(look.sizes)[: statistic.layout.n_samples]
            statistic.require_feasible(
                [int(n * factors[design.streams.of(k)]) for k, n in enumerate(rows)], look.reading
            )


def _each_has_a_target(goal: Goal) -> bool:
    """Whether every statistic with a threshold also has a half-width, at which it lets the run end."""
    return goal.has_target == goal.has_aim
