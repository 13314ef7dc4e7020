"""The kernel behind Spearman's correlation, in O(n log n) and exact with ties."""

import itertools

import numpy as np

from ..._base import Floats, Samples, for_each_column, has_ties, shared, sorted_columns
from ..protocol import Components, DirectKernel
from .kendall import signed_counts, signed_totals, signs


class RankProduct(DirectKernel):
    """The kernel 3·sign(x₁ − x₂)·sign(y₁ − y₃), averaged over the orders of its three rows.

    `pair` says which columns x and y are, and they may be the same. Σ_j sign(x_i − x_j) is twice the distance
    of row i's midrank from the mean rank. So over all triples, repeats included, the kernel averages to a
    multiple of the covariance of the midranks. It is always averaged in that way, as a von Mises statistic.
    """

    name = "rank_product"
    takes_levels = True
    degree = (3,)
    width = 2
    bounds = (-1.0, 1.0)
    order_only = True

    def __init__(self, pair: tuple[int, int]) -> None:
        self._pair = pair

    def values(self, *rows: Floats) -> Floats:
        x, y = self._pair
        each = [signs(a[:, x], b[:, x]) * signs(a[:, y], c[:, y]) for a, b, c in itertools.permutations(rows)]
        return np.sum(each, axis=0) / 2

    def components(self, samples: Samples, von_mises: bool) -> Components:
        (rows,) = samples
        n, (x, y) = len(rows), self._pair
        ordered, ranks = sorted_columns(rows), _centred_ranks(rows)
        if x == y and not has_ties(ordered[x][0]):  # The ranks' variance is then known.
            return Components(1 - 1 / n**2, [np.zeros(n)])
        sums = ranks[x] * ranks[y]  # These are the terms that have the row as their first argument.
        estimate = 3 * float(sums.sum()) / n**3
        places = [(x, y)] if x == y else [(x, y), (y, x)]
        totals = for_each_column(lambda pair: signed_totals(*ordered[pair[0]], ranks[pair[1]]), places, n)
        sums -= totals[0]  # These have it as their second.
        sums -= totals[-1]  # These have it as their third, and are the same if x is y.
        sums -= sums.mean()
        sums *= 3 / n**2
        return Components(estimate, [sums])


@shared
def _centred_ranks(rows: Floats) -> list[Floats]:
    """The sum Σ_j sign(x_i − x_j) for each row i, as one vector for each column x."""
    return for_each_column(lambda column: signed_counts(*column, -1), sorted_columns(rows), len(rows))
