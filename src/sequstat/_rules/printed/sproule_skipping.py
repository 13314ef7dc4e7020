"""Passing over the sizes at which Sproule's rule cannot stop.

Before the rows have come, a lower bound on s_w tells how many are sure to be needed. Once they are at
hand, some kernels have a scan that passes over them faster than looks could.
"""

from collections.abc import Sequence
from typing import Protocol, cast

import numpy as np

from ..._base import Floats, Samples, Sizes, first_true, quantiles
from ..._kernels.built_in.kendall import Kendall
from ..._kernels.built_in.moments import Covariance, Mean
from ..._statistic import Reading
from ..._ustat.fit import Fit
from ..._ustat.statistic import UStatistics
from ..protocol import PATIENCE, Goal, Plan
from .scans import ROWS_PER_CALL, SLACK
from .sproule_kendall import KendallScan
from .sproule_moments import Boundary, MomentScan
from .sproule_procedure import CriticalPoints, SprouleProcedure
from .stepwise import LowerBound, Stepwise

#: Without an exact scan, a look comes at the latest when the sample has grown by this factor. That renews the
#: lower bound on s_w, which gets weaker with every row.
_MAX_GROWTH = 4


class Scan(Protocol):
    """A cheap pass over the rows, which finds the first size at which (6) may hold.

    It takes a_k to be the normal critical value. That is safe for Student's too, which is larger.
    """

    #: Whether the scan follows s_w itself, and so needs no look to start from.
    exact: bool

    def restart(self, rows: Floats, estimate: float, deviations: Floats) -> bool:
        """Take note of a full look at `rows`, and say whether it pays to scan from there.

        `estimate` and `deviations` are the estimate and the components at that look.
        """

    def advance(self, rows: Floats) -> tuple[int | None, np.ndarray | None]:
        """Scan the rows that are new, and return the first size at which (6) may hold, or None.

        The second value is the filled part of a `trace_buffer`, or None if the scan keeps no trace.
        """

    def lower_bound(self) -> LowerBound:
        """A lower bound on s_w at each later size, for use after `advance` has passed all the rows."""


class Skipping(SprouleProcedure):
    """Sproule's procedure, without the looks that cannot end the run."""

    def __init__(self, statistic: UStatistics, goal: Goal, gamma: float, points: CriticalPoints) -> None:
        super().__init__(statistic, goal, gamma, points)
        #: The first size at which the rule may stop.
        (self._first,) = super().first_plan().sizes
        #: The bounds and scans hold only for a plain U-statistic, not a function of several or a von Mises
        #: one.
        self._is_u_statistic = self.statistic.is_kernel[0] and not self.statistic.von_mises
        self._users_own_a = not isinstance(points, str)
        self._scan = self._choose_scan()
        self._scan_is_exact = self._scan is not None and self._scan.exact
        #: The size at the latest look, and the absolute value of the estimate there.
        self._looked_at = 0
        self._estimate = 0.0
        #: The size at which the next look comes at the latest, to notice a constant source or renew a bound.
        self._horizon = min(self.goal.max_n, max(PATIENCE, self._first))

    def _choose_scan(self) -> Scan | None:
        """The scan for this statistic, or None if it has none or the user gave the a_k."""
        if self._users_own_a or not self._is_u_statistic:
            return None
        (kernel,), goal = self.statistic.kernels, self.goal
        max_std_error = SLACK * goal.d / quantiles.normal(goal.level)
        boundary = Boundary(max_std_error, goal.relative, self.gamma)
        if isinstance(kernel, Mean | Covariance):
            return MomentScan(kernel, boundary, self._first)
        return KendallScan(kernel, boundary) if isinstance(kernel, Kendall) else None

    def new_running(self) -> Stepwise:
        """A new running form. With a scan the looks are few, so it need not keep running moments."""
        return super().new_running() if self._scan is None else Stepwise(self.statistic)

    def first_plan(self) -> Plan:
        return Plan((self._first,), look_due=not self._scan_is_exact)

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        if (summary := reading.summary) is None:
            return super().plan(reading, samples, available)
        (n,), running, max_n = summary.sizes, self.running, self.goal.max_n
        self._looked_at = n
        self._estimate = abs(float(summary.estimate[0]))
        if n < PATIENCE:
            self._horizon = min(max_n, PATIENCE)
        else:
            self._horizon = max_n if self._scan_is_exact else min(max_n, _MAX_GROWTH * n)
        if self._scan and self._scan.restart(
            self._rows(samples), self._estimate, cast(Fit, running.latest).deviations[0][0]
        ):
            return Plan((n,), look_due=False)  # `fast_forward` then names the next size that is needed.
        least_s_w = running.lower_bound(samples, summary) if self._is_u_statistic else lambda size: 0.0
        return Plan((self._first_possible(n, least_s_w),))

    def fast_forward(self, samples: Samples, sizes: Sizes, available: Sequence[bool]) -> Plan:
        assert self._scan is not None
        rows = self._rows(samples)[: min(self._horizon, sizes[0] + ROWS_PER_CALL)]
        size, trace = self._scan.advance(rows)
        passed = None
        if trace is not None:
            a_k = [self.a(int(k)) for k in trace["n"]] if self.points == "t" else self.a(1)
            passed = np.column_stack([trace["n"], trace["estimate"], trace["std_error"] * a_k])
        if size is not None or len(rows) == self._horizon:
            return Plan((size or self._horizon,), look_due=True, passed=passed)
        return Plan((self._first_possible(len(rows), self._scan.lower_bound()),), False, passed)

    def _rows(self, samples: Samples) -> Floats:
        """The columns of the sample that the kernel reads."""
        return self.statistic.layout.view(0, samples)[0]

    def _first_possible(self, n: int, least_s_w: LowerBound) -> int:
        """The first size after n at which (6) could hold, whatever the data turn out to be."""
        goal, statistic = self.goal, self.statistic
        if goal.relative and not (self._is_u_statistic and statistic.bounded[0]):
            return n + 1
        # U_k moves by at most the kernel's range times its degree times the share of rows that are new.
        swing = float(np.ptp(statistic.bounds)) * int(statistic.degrees[0, 0]) if goal.relative else 0.0

        def possible(k: int) -> bool:
            largest_d = goal.d
            if goal.relative:
                largest_d *= self._estimate + swing * (k - self._looked_at) / k
            return self.half_width(self.a(k), least_s_w(k), k) <= largest_d * SLACK

        if self._users_own_a:  # A user's a_k may rise, so `possible` may turn false again.
            return next((k for k in range(n + 1, self._horizon) if possible(k)), self._horizon)
        return first_true(possible, n + 1, self._horizon)
