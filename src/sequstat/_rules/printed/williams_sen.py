"""Williams and Sen's (1974) multistage procedure, their (2.17)–(2.35).

Each stage adds observations, and divides them among the samples by the estimated best shares λ̂, which come
from allocation.py. The run stops once the confidence ellipsoid is small enough.

A `Summary` holds the estimates U and the covariance of each sample's W-statistics. That is the paper's S
times the degrees m_ki·m_kj, as in (2.14). For the commonest statistics, williams_sen_scan.py passes over
stages that cannot be the last, which never changes N.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._base import Floats, Samples, Sizes, checks, quantiles
from ..._design import Summary
from ..._statistic import Reading, Statistic
from ..._ustat.statistic import UStatistics
from ..allocation import apportion
from ..protocol import Goal, Plan, Procedure, Rule
from .sequences import check_sequence, term
from .stepwise import StepwiseProcedure
from .williams_sen_scan import scan_for


@dataclass(frozen=True, kw_only=True)
class WilliamsSen(Rule):
    r"""Williams and Sen's stopping rule for any number of U-statistics and samples, as it was published.

    This is the procedure (2.17)–(2.35) of [1]_. It adds observations in stages, and divides each stage among
    the samples in the proportions that it estimates to be best. The confidence region of the statistics is an
    ellipsoid. The rule stops when no point of the ellipsoid is further from its centre than the half-width
    :math:`d`, that is, when

    .. math::

        \sqrt{a_k \, \lambda_k} \le d.

    Here :math:`\lambda_k` is the largest eigenvalue of the estimates' covariance matrix after stage
    :math:`k`, and :math:`a_k` is a critical value of :math:`\chi^2`. For one statistic, the ellipsoid is the
    usual normal interval.

    The rule covers less than its confidence level at small sizes, and stops at once if the first stage shows
    no variation. So use it to reproduce the paper, and `Calibrated` otherwise. It takes only independent
    rows, and no threshold. Its name is "williams-sen".

    Parameters
    ----------
    n0 : int, default 10
        The number of observations that the first stage takes from each sample. It must exceed the degree of
        every kernel, so that all the variances can be estimated.
    stages : int, callable or sequence of int, default 1
        The number of observations that each later stage adds, in all the samples together. Give one number
        for all stages, a function of :math:`k = 1, 2, \ldots`, or a sequence. The last value of a sequence is
        used for all later stages.
    a : callable or sequence of float, optional
        Your own critical values :math:`a_0, a_1, \ldots`, where :math:`a_0` is for the first stage. Give a
        function of :math:`k`, or a sequence whose last value is used for all later stages. By default each is
        the :math:`\chi^2` quantile at the run's confidence level, with one degree of freedom for each
        statistic.

    Raises
    ------
    ValueError
        If `n0` is below 2, or a stage size or critical value is not positive. A run raises it if `n0` is too
        small for its kernels, or if a statistic is not built from U-statistics, as a quantile is not.

    References
    ----------
    .. [1] Williams, G. W. and Sen, P. K. (1974). On bounded maximum width sequential confidence ellipsoids
       based on generalized U-statistics. *Journal of Multivariate Analysis*, 4.

    Examples
    --------
    The second sample varies more, so the rule takes more observations from it.

    >>> import numpy as np, sequstat as su
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(1, 1, 1000), rng.normal(0, 3, 1000)
    >>> rule = su.rules.WilliamsSen(n0=20, stages=10)
    >>> su.sample_until("mean_difference", x, y, half_width=0.5, rule=rule).sizes
    (56, 184)
    """

    name: ClassVar[str] = "williams-sen"
    n0: int = 10
    stages: int | Callable[[int], int] | Sequence[int] = 1
    a: Callable[[int], float] | Sequence[float] | None = None

    def __post_init__(self) -> None:
        stages = self.stages if callable(self.stages) else np.atleast_1d(self.stages).tolist()
        self._set(
            n0=checks.count("n0", self.n0, 2),
            stages=check_sequence("stages", stages, checks.count),
            a=None if self.a is None else check_sequence("a", self.a, checks.positive),
        )

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        if not isinstance(statistic, UStatistics) or not statistic.has_terms:
            raise ValueError(
                "rule 'williams-sen' is for U-statistics, so use the default rule for "
                f"{statistic.layout.names}"
            )
        if self.n0 < max(statistic.layout.minimum):  # This is one more than (2.17) asks for.
            raise ValueError(
                f"n0={self.n0} is too few rows to estimate this statistic's variance; use at least "
                f"{max(statistic.layout.minimum)}"
            )
        return _Procedure(self, statistic, goal)


class _Procedure(StepwiseProcedure):
    """One run of Williams and Sen's rule."""

    def __init__(self, rule: WilliamsSen, statistic: UStatistics, goal: Goal) -> None:
        super().__init__(statistic, goal, [rule.n0] * statistic.layout.n_samples)
        assert not isinstance(rule.stages, int)  # `__post_init__` has made it a tuple.
        self._stages = rule.stages
        self._a = rule.a
        #: The number of the current stage, counted from 0.
        self._k = 0
        self._scan = None
        if rule.a is None and not callable(rule.stages) and len(rule.stages) == 1:
            self._scan = scan_for(statistic, goal, stage_size=rule.stages[0])

    def _root_a(self) -> float:
        """The square root of the current stage's a_k of (2.35).

        By default a_k is the χ² critical value, with a degree of freedom for each statistic.
        """
        if self._a is None:
            return quantiles.normal(self.goal.level, len(self.statistic.labels))
        return math.sqrt(term("a", self._a, self._k, 0, checks.positive))

    def reading_of(self, summary: Summary, methods: tuple[str, ...]) -> Reading:
        ellipsoid = _Ellipsoid(summary, self._root_a(), self.goal)
        return _Reading(
            summary.sizes,
            summary.estimate,
            ellipsoid.longest_semi_axis(summary.sizes),
            summary.std_error,
            summary,
            summary,
            methods,
            ellipsoid=ellipsoid,
        )

    def plan(self, reading: Reading, samples: Samples, available: Sequence[bool]) -> Plan:
        """Add a stage, and divide it so that the sizes come as near to the shares as they can.

        The shares are λ̂ of (2.21), unless the caller gave costs or an allocation.
        """
        self._k += 1
        stage_size = term("stages", self._stages, self._k, 1, checks.count)
        total = min(sum(reading.sizes) + stage_size, self.goal.max_n)
        shares = self.shares(reading, available)
        if len(reading.sizes) == 2 and all(available):  # This is (2.23), in which neither sample can shrink.
            wanted = math.floor(total * shares[0] / sum(shares))
            first = min(max(wanted, reading.sizes[0]), total - reading.sizes[1])
            sizes: Sizes = (first, total - first)
        else:  # Section 5 allows more samples, and leaves the rounding open.
            sizes = apportion(reading.sizes, total, shares)
        return Plan(sizes, look_due=self._scan is None)

    def fast_forward(self, samples: Samples, sizes: Sizes, available: Sequence[bool]) -> Plan:
        assert self._scan is not None
        return self._scan.advance(self.statistic.layout.view(0, samples), sizes, available)


class _Ellipsoid(NamedTuple):
    """The confidence ellipsoid (2.33), for data that have this summary.

    The rule (2.32) stops once ν ≥ a_k·g*/d², where ν is the total size and g* is the largest eigenvalue of Γ̂
    = ν·Cov(U). Rearranged, it says that the ellipsoid's longest semi-axis, √(a_k·g*/ν), is at most d.
    """

    summary: Summary
    root_a: float
    goal: Goal

    def longest_semi_axis(self, sizes: Sizes) -> float:
        """The ellipsoid's longest semi-axis at these sizes.

        If each statistic has its own target, it is the number that `Precision.attained` gives instead.
        """
        errors = self.summary.errors_at(sizes)
        if len(self.summary.estimate) == 1:
            return self.root_a * math.hypot(*errors[:, 0].tolist())
        return self.root_a * self.goal.attained(*self.summary.combine(errors), self.summary.estimate)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Reading(Reading):
    """A reading whose forecasts and region come from the paper's ellipsoid."""

    ellipsoid: _Ellipsoid

    def forecast(self, sizes: Sizes, at_least: float = 0.0) -> float:
        return self.ellipsoid.longest_semi_axis(sizes)

    def shape(self, at_least: float = 0.0) -> tuple[Floats, Floats]:
        summary, root_a, _ = self.ellipsoid
        return summary.combine(root_a * summary.errors)
