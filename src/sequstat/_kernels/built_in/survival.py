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
    is_earlier = (a[:, 0] < b[:, 0]) | ((a[:, 0] == b[:, 0]) & (b[:, 1] == 0))
    return is_earlier & (a[:, 1] == 1)


class Comparable(RowSumKernel):
    """1 if two rows are comparable."""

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
                f"{self.name} takes the columns time, event and risk, where event is 1, or 0 if the time is "
                f"censored; but the second column of {name} holds {other:g}"
            )

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        return (_fails_first(a, b) | _fails_first(b, a)).astype(np.float64)

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_pair_counts(samples[0]).comparable.copy()]


class Concordant(Comparable):
    """1 if the one that fails first has the higher risk, and ½ if they are comparable with equal risks."""

    name = "concordant"
    roles = ("time", "event", "risk")

    def values(self, *rows: Floats) -> Floats:
        a, b = rows
        is_riskier = (signs(a[:, 2], b[:, 2]) + 1) / 2
        return _fails_first(a, b) * is_riskier + _fails_first(b, a) * (1 - is_riskier)

    def row_sums(self, samples: Samples) -> list[Floats]:
        return [_pair_counts(samples[0]).concordant.copy()]


class _PairCounts(NamedTuple):
    """For each row."""

    comparable: Floats
    concordant: Floats


@shared
def _pair_counts(rows: Floats) -> _PairCounts:
    times, risks = (dense_ranks(*column) for column in sort_columns([rows[:, 0], rows[:, 2]]))
    has_event = rows[:, 1] == 1
    stages = 2 * times + ~has_event  # at one time, the censored come after the events
    order = stages.argsort()
    stages, risks, has_event = stages[order], risks[order], has_event[order]

    # Each row against the events before it; then, with time and risk reversed, against all after it.
    earlier = _count_earlier(stages, risks, has_event)
    later = _count_earlier(stages[::-1].copy(), (risks.max() - risks)[::-1].copy(), np.ones(len(rows), bool))
    counts = np.empty((2, len(rows)))
    counts[:, order] = earlier + has_event * later[:, ::-1]
    return _PairCounts(*counts)


@jit
def _count_earlier(stages: Ints, risks: Ints, is_counted: Flags) -> Floats:
    """For each row, the counted rows of earlier stages; and those of them with a higher risk, a tie being ½.

    A stage's rows, from `start` to `stop`, are all compared before any is entered. Fenwick's tree holds
    the risks entered so far, so that the number below any risk takes log n steps.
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
