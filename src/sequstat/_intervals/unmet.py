"""The allowance for rows of a kind that has not been met yet.

After n rows, a kind of row that has not appeared may still have a share of 1 − α^(1/n). At 95% that is about
3/n, which is the "rule of three". So an interval must reach as far as that share of the worst possible rows
would move the estimate.

A statistic that reads means has `UnmetRows`, which mixes such rows in and evaluates the statistic again. It
serves fixed samples, verdicts, runs and lists alike. A kernel of a higher degree has no such rows to mix in.
It gets the `unmet_share` of its terms, from `rule_of_three` in a run and from `Jackknife` otherwise.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from .._base import Floats, Ints
from .protocol import Coverage
from .reach import Reach

#: The tail probabilities at which a result keeps the allowance, besides the one that was asked for.
_TAILS = (0.5, 0.35, 0.25, 0.15, 0.1, 0.05, 0.025, 0.01, 5e-3, 1e-3, 5e-4, 1e-4, 1e-6, 1e-9, 1e-17)
_BELOW_ONE = math.nextafter(1.0, 0.0)

N = TypeVar("N", float, np.ndarray)


def unmet_share(n_terms: N, level: float | N) -> N:
    """The share of a kind of term that `n_terms` independent terms all miss with the chance 1 − level."""
    return -np.expm1(np.log1p(-level) / n_terms)


def rule_of_three(
    max_deviation: Floats | None, degrees: Ints, sizes: Sequence[float] | Ints, level: float | Floats
) -> Floats:
    """How far values not yet met in each sample (row) could move each statistic (column).

    A sample holds n // degree terms that share no row. Their `unmet_share` moves the mean by at most that
    share of `max_deviation`, the distance to the farther bound.
    """
    if max_deviation is None:
        return np.zeros(degrees.shape)
    terms = np.maximum(np.floor(np.asarray(sizes)[:, None] / np.maximum(degrees, 1)), 1)
    return np.where(degrees > 0, unmet_share(terms, level), 0.0) * max_deviation


class UnmetKinds(NamedTuple):
    """The worst kinds of row that one stream could still give."""

    stream: int
    #: For each kind, the means that the statistic would read if all the stream's rows were of that kind.
    extremes: Sequence[Floats]
    #: The number of chances to meet such a row that each of the stream's `Scaling.trials` gives.
    chances_per_trial: float
    #: Whether the statistic is a ratio, for which only some of the stream's rows count.
    is_ratio: bool


class UnmetRows(NamedTuple):
    """A statistic made of means, and the kinds of row that could still move it."""

    #: The statistic's value at given means, or NaN if it has none there.
    value: Callable[[Floats], float]
    estimate: float
    means: Floats
    #: A stream is missing here if its values have no known range.
    streams: Sequence[UnmetKinds]
    #: Whether no stream that the statistic reads is missing.
    is_complete: bool

    def ends(
        self, coverage: Coverage, trials: Sequence[float], is_fixed: bool = False
    ) -> tuple[float, float]:
        """The lowest and highest value that unmet rows could give, after so many trials of each stream.

        In a fixed sample, the other end may miss as well, so each end gets only its own tail of α, as a
        proportion's exact limits do. A run's other end seldom misses, so it gives all of α to unmet rows,
        unless the statistic is a ratio.
        """
        values = [self.estimate]
        for kinds in self.streams:
            level = min(1 - coverage.tail if is_fixed or kinds.is_ratio else coverage.level, _BELOW_ONE)
            share = unmet_share(max(1.0, trials[kinds.stream] * kinds.chances_per_trial), level)
            with np.errstate(all="ignore"):  # A user's function may overflow far from the data.
                values += [self.value(self.means + share * (one - self.means)) for one in kinds.extremes]
        defined = [value for value in values if not math.isnan(value)]
        return min(defined), max(defined)

    def tabulated(self, coverage: Coverage, trials: Sequence[float], is_fixed: bool) -> Reach:
        """The `ends` as a table, by the normal critical value of their tail. It is exact at `coverage`.

        Only the result of a fixed sample is ever asked for another level, so only its table has more rows.
        """
        tails = sorted({*(_TAILS if is_fixed else ()), coverage.tail}, reverse=True)
        levels = [1 - coverage.sides * tail for tail in tails]
        ends = [self.ends(Coverage(level, coverage.alternative), trials, is_fixed) for level in levels]
        return Reach(-special.ndtri(tails), *np.transpose(ends))
