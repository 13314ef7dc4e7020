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
    """Sproule's (1985) rule as printed: stop at the first size k with s²_w + k^(−γ) ≤ k·d²/a_k².

    Here s²_w is the sample variance of the W-statistics, and d is the half-width. The rule covers far less
    than its level at small sizes, and the term k^(−γ) makes N depend on the data's unit.

    Parameters
    ----------
    gamma : float
        This is the exponent γ > 0 of the term that delays stopping. A smaller one delays it longer.
    a : {"normal", "t"}, function of k, or sequence
        The critical value a_k is the normal one, Student's on k − 1 degrees of freedom, or your own. A
        sequence starts at a_1, and its last value holds from there on.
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
                f"rule 'sproule' is for U-statistics; for {statistic.layout.names} use the default, or for "
                "one sample's median or hodges_lehmann, 'geertsema'"
            )
        if len(statistic.labels) > 1 or statistic.layout.n_samples > 1:
            raise ValueError(
                "rule 'sproule' is for one statistic of one sample; use 'williams-sen' or the default"
            )
        return Skipping(statistic, goal, self.gamma, self.a)
