"""The kernels behind Harrell's concordance index, in O(n log n) and exact with ties.

A row is (time, event, risk). Two rows are comparable if one is known to have failed first: it has an
event, and the other has a later time, or is censored at the same time.
"""

from typing import NamedTuple

import numpy as np

from ..._base import Flags, Floats, Ints, Samples, dense_ranks, jit, shared, sort_columns
from ..._convert import is_binary
from ..protocol import RowSumKernel
from .kendall import signs


def _fails_first(a: Floats, b: Floats) -> Flags:
    """Whether each row of `a` is known to have failed before the matching row of `b`."""
    is_earlier = (a[:, 0] < b[:, 0]) | ((a[:, 0] == b[:, 0]) & (b[:, 1] == 0))
    return is_earlier & (a[:, 1] == 1)


class Comparable(RowSumKernel):
    """The kernel that is 1 if two rows are comparable, and otherwise 0."""

    name = "comparable"
    takes_levels = True
    degree = (2,)
    width = 3
    bounds = (0.0, 1.0)
    order_only = True

    def check_rows(self, rows: Floats, name: str) -> None:
        super().check_rows(rows, name)
        events = rows[:, 1]
        if not is_binary(rows[:, 1:2]):
            other = events[(events != 0) & (events != 1)][0]
            raise ValueError(
                f"{self.name} takes the columns time, event and risk, but the second column of {name} holds "
                f"{other:g}. An event must be 1, or 0 if the time is censored"
            )

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        return (_fails_first(a, b) | _fails_first(b, a)).astype(np.float64)

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_pair_counts(samples[0]).comparable.copy()]


class Concordant(Comparable):
    """The kernel that is 1 if two rows are comparable, and the one that fails first has the higher risk.

    It is ½ if they are comparable and have equal risks, and otherwise 0.
    """

    name = "concordant"
    roles = ("time", "event", "risk")

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        is_riskier = (signs(a[:, 2], b[:, 2]) + 1) / 2
        return _fails_first(a, b) * is_riskier + _fails_first(b, a) * (1 - is_riskier)

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_pair_counts(samples[0]).concordant.copy()]


class _PairCounts(NamedTuple):
    """The row sums of the two kernels."""

    comparable: Floats
    concordant: Floats


@shared
def _pair_counts(rows: Floats) -> _PairCounts:
    """The row sums of both kernels, which are found together.

    The rows are sorted into "stages". A stage holds the events at one time, or the rows censored at one time.
    """
    times, risks = (dense_ranks(*column) for column in sort_columns([rows[:, 0], rows[:, 2]]))
    has_event = rows[:, 1] == 1
    stages = 2 * times + ~has_event  # At any one time, the censored rows come after the events.
    order = stages.argsort()
    stages, risks, has_event = stages[order], risks[order], has_event[order]

    # Each row is compared with the events before it. Then, with time and risk reversed, it is compared with
    # all the rows after it, which counts only if it has an event itself.
    earlier = _count_earlier(stages, risks, has_event)
    later = _count_earlier(stages[::-1].copy(), (risks.max() - risks)[::-1].copy(), np.ones(len(rows), bool))
    counts = np.empty((2, len(rows)))
    counts[:, order] = earlier + has_event * later[:, ::-1]
    return _PairCounts(*counts)


@jit
def _count_earlier(stages: Ints, risks: Ints, is_counted: Flags) -> Floats:
    """Compare each row with the rows of earlier stages for which `is_counted` is true.

    The first row of the answer has the number of such rows. The second has the number of them with a higher
    risk, where an equal risk counts ½. `stages` must be sorted, and `risks` are ranks.

    A stage's rows, from `start` to `stop`, are all compared before any is entered. A Fenwick tree holds the
    risks entered so far, so that the number below any risk takes log n steps.
    """
    n = len(stages)
    counts = np.empty((2, n))
    tree, at_risk = np.zeros(n + 1, np.int32), np.zeros(n, np.int32)
    entered = start = 0
    for stop in range(1, n + 1):
        if stop < n and stages[stop] == stages[start]:
            continue
        for i in range(start, stop):
            below, node = 0, int(risks[i])
            while node > 0:
                below += int(tree[node])
                node -= node & -node
            counts[0, i] = entered
            counts[1, i] = entered - below - at_risk[risks[i]] / 2
        for i in range(start, stop):
            if is_counted[i]:
                entered += 1
                at_risk[risks[i]] += 1
                node = int(risks[i]) + 1
                while node <= n:
                    tree[node] += 1
                    node += node & -node
        start = stop
    return counts
