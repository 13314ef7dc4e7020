"""What Srivastava and Sen's rule shares with Geertsema's: a first size, and one sample's rank estimate."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..._base import Message, checks
from ..._ranks.statistic import RankStatistic
from ..._statistic import Statistic
from ..protocol import Goal, Rule


@dataclass(frozen=True, kw_only=True)
class RankRule(Rule):
    """A printed rule for a rank estimate of one sample, whose first look comes at the size `n0`."""

    n0: int | None = None

    def __post_init__(self) -> None:
        self._set(n0=checks.optional_count("n0", self.n0, 2))

    def _check(self, statistic: Statistic, goal: Goal, names: Sequence[str]) -> RankStatistic:
        """Return the statistic, or refuse it unless it is one of `names` on one sample.

        A relative target is refused too.
        """
        has_one_sample = statistic.layout.n_samples == 1
        if not (isinstance(statistic, RankStatistic) and statistic.name in names and has_one_sample):
            raise ValueError(
                f"rule {self.name!r} is for {' or '.join(names)} of one sample; use the default rule"
            )
        if goal.relative:
            raise ValueError(
                Message(
                    "rule {rule!r} needs `half_width`, not `relative_half_width`; use the default rule",
                    rule=self.name,
                )
            )
        return statistic

    def _first_size(self, smallest: int, goal: Goal) -> int:
        """The size of the first look, given the `smallest` size at which the rule makes sense."""
        if self.n0 is not None and self.n0 < smallest:
            raise ValueError(
                f"n0={self.n0} is too small for rule {self.name!r} at this confidence level; use at least "
                f"{smallest}"
            )
        return max(self.n0 or smallest, goal.min_n)
