"""How one stream's part of a standard error changes with its size."""

import math
from typing import NamedTuple


class Scaling(NamedTuple):
    """The defaults are for independent rows. `n` counts a stream's rows, pairs or clusters."""

    n_warmup: int = 0
    #: How many of the n make one of `units`: a series' memory, or for clusters more than 1 if unequal.
    span: float = 1.0
    #: How many make one of `summands`.
    per_summand: float = 1.0
    #: The integrated autocorrelation time: how many make one of `trials`.
    tau: float = 1.0
    population: float = math.inf
    #: A run may not stop before this size.
    least_size: float = 0.0
    drifts: bool = False

    def error(self, sd: float, n: int) -> float:
        return sd / math.sqrt(max(n - self.n_warmup, 1)) * math.sqrt(self.unread(n))

    def unread(self, n: int) -> float:
        """The share of the list that is left, by which the variance shrinks (Nandi and Sen 1963)."""
        return max(0.0, 1 - n / self.population)

    def units(self, n: int) -> float:
        """The nearly independent parts, which give degrees of freedom."""
        return max(2.0, (n - self.n_warmup) / self.span)

    def summands(self, n: int) -> float:
        """For how near normal the error is. Late in a list, it is the sum of the few rows that are left."""
        return max(2.0, min((n - self.n_warmup) / self.per_summand, self.population - n))

    def trials(self, n: int) -> float:
        """For the rule of three: so many independent rows would miss a rare kind as often."""
        if self.population == math.inf:
            return (n - self.n_warmup) / self.tau
        return -self.population * math.log(self.unread(n)) if n < self.population else math.inf
