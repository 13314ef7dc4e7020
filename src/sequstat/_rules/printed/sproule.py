"""Sproule's (1985) rule (6): N is the first k at which s²_w + k^(−γ) ≤ k·d²/a_k².

Here s²_w is the sample variance of the W-statistics of the first k rows, d is the half-width to reach, and
the critical values a_k tend to the normal one.

sproule_procedure.py has the rule as printed, with a look after every row. Its subclass in sproule_skipping.py
passes over sizes at which (6) cannot hold, which never changes N.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..._base import checks
from ..._statistic import Statistic
from ..._ustat.statistic import UStatistics
from ..protocol import Goal, Procedure, Rule
from .sequences import check_sequence
from .sproule_skipping import Skipping


@dataclass(frozen=True, kw_only=True)
class Sproule(Rule):
    r"""Sproule's stopping rule for one U-statistic of one sample, as it was published.

    This is rule (6) of [1]_. For the half-width :math:`d`, it stops at the first sample size :math:`k` at
    which

    .. math::

        s_w^2 + k^{-\gamma} \le \frac{k d^2}{a_k^2}.

    Here :math:`a_k` is a critical value, and :math:`s_w^2 / k` estimates the variance of the statistic.
    :math:`s_w^2` is the sample variance of Sproule's *W-statistics*, one for each observation, which measure
    how much that observation contributes to the estimate. For a mean they are the observations themselves.
    The interval is the estimate :math:`\pm d`.

    The rule reaches its confidence level only as :math:`d` tends to 0, and covers far less at small sizes.
    The term :math:`k^{-\gamma}` also makes the stopping size depend on the data's unit. So use it to
    reproduce the paper, and `Calibrated` otherwise. It takes only independent rows, and no threshold. Its
    name is "sproule".

    Parameters
    ----------
    gamma : float, default 1
        The exponent :math:`\gamma > 0` of the term that keeps the rule from stopping very early. A smaller
        value delays stopping for longer.
    a : {"normal", "t"}, callable or sequence of float, default "normal"
        The critical values :math:`a_k`. "normal" takes the normal one for the run's confidence level, and "t"
        takes Student's on :math:`k - 1` degrees of freedom. For your own, give a function of :math:`k`, or a
        sequence that starts at :math:`a_1`. The last value of a sequence is used for all later sizes.

    Raises
    ------
    ValueError
        If `gamma` or a critical value is not positive, or `a` is an unknown name. A run raises it if it has
        several samples or statistics, or a statistic that is not built from U-statistics, such as a quantile.

    See Also
    --------
    WilliamsSen : The published rule for several statistics or samples.

    References
    ----------
    .. [1] Sproule, R. N. (1985). Sequential nonparametric fixed-width confidence intervals for U-statistics.
       *The Annals of Statistics*, 13.

    Examples
    --------
    >>> import numpy as np, sequstat as su
    >>> x = np.random.default_rng(0).normal(size=1000)
    >>> run = su.sample_until("gini", x, half_width=0.1, rule=su.rules.Sproule(a="t"))
    >>> run.n, np.round(run.interval, 3)
    (203, array([1.001, 1.201]))
    """

    name: ClassVar[str] = "sproule"
    gamma: float = 1.0
    a: str | Callable[[int], float] | Sequence[float] = "normal"

    def __post_init__(self) -> None:
        self._set(gamma=checks.positive("gamma", self.gamma))
        if isinstance(self.a, str):
            checks.choice("a", self.a, ("normal", "t"))
        else:
            self._set(a=check_sequence("a", self.a, checks.positive))

    def _start(self, statistic: Statistic, goal: Goal) -> Procedure:
        if not isinstance(statistic, UStatistics) or not statistic.has_terms:
            raise ValueError(
                f"rule 'sproule' is for U-statistics, so use the default rule for {statistic.layout.names}. "
                "For the median or hodges_lehmann of one sample, there is also the rule 'geertsema'"
            )
        if len(statistic.labels) > 1 or statistic.layout.n_samples > 1:
            raise ValueError(
                "rule 'sproule' is for one statistic of one sample; use 'williams-sen' or the default rule"
            )
        return Skipping(statistic, goal, self.gamma, self.a)
