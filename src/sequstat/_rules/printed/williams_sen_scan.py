"""The skim for Williams and Sen's rule on a difference of means or an AUC, in O(log n) a row."""

import math

import numpy as np

from ..._base.jit import jit
from ..._base.types import Floats, Ints, Samples, Sizes
from ..goal import Goal
from .scans import LEAP, SLACK, Skimmed, trace_buffer

# The AUC keeps a treap of the distinct values. Beside its own x and y, a node counts those of its subtree,
# and sums there each x's number of lower y (a tie is ½), its square, and the like square for each y.
_VALUE, _OWN_X, _OWN_Y, _X, _Y, _PAIRS, _X_SQUARES, _Y_SQUARES = range(8)
_ROOT, _USED, _MARK = 2, 3, 4  # in `counters`, after the rows taken from each sample


class TwoSampleSkim:
    def __init__(self, is_auc: bool, goal: Goal, z: float, stage: int) -> None:
        self._is_auc, self._goal, self._z, self._stage = is_auc, goal, z, stage
        self._counters, self._moments = np.zeros(5, np.int64), np.zeros(4)
        self._nodes: np.ndarray = np.zeros((1, 8))
        self._links: np.ndarray = np.zeros((1, 2), np.int32)

    def advance(self, samples: Samples, sizes: Sizes, available: tuple[bool, ...]) -> Skimmed:
        goal, z = self._goal, self._z
        x, y = (rows[: n + LEAP, 0] for rows, n in zip(samples, sizes, strict=True))
        if self._is_auc and len(self._nodes) <= len(x) + len(y):
            self._nodes, self._links = (
                np.pad(a, ((0, len(x) + len(y)), (0, 0))) for a in (self._nodes, self._links)
            )
        fixed = goal.allocation[0] / sum(goal.allocation) if goal.allocation else -1.0
        settings = np.array([SLACK * goal.width / z, goal.relative, fixed, *goal.costs, *available])
        at, trace = np.array([*sizes, self._stage, goal.min_n, goal.max_n]), trace_buffer(2)
        state = self._counters, self._moments, self._nodes, self._links
        due, kept = _scan(x, y, self._is_auc, at, settings, *state, np.empty(256, np.int64), trace)
        return Skimmed((int(at[0]), int(at[1])), due, trace[:kept] * [1, 1, 1, z])


@jit
def _scan(
    x: Floats,
    y: Floats,
    is_auc: bool,
    at: Ints,
    settings: Floats,
    counters: Ints,
    moments: Floats,
    nodes: Floats,
    links: np.ndarray,
    path: Ints,
    trace: Floats,
) -> tuple[bool, int]:
    m, n, stage, min_n, max_n, kept = at[0], at[1], at[2], at[3], at[4], 0
    width, relative, fixed, x_open, y_open = settings[0], settings[1], settings[2], settings[5], settings[6]
    while m <= len(x) and n <= len(y):
        for k in range(2):
            for i in range(counters[k], n if k else m):
                if is_auc:
                    _insert(nodes, links, counters, path, y[i] if k else x[i], k)
                else:
                    step = (y[i] - y[0] if k else x[i] - x[0]) - moments[k]
                    moments[k] += step / (i + 1)
                    moments[2 + k] += step * step * i / (i + 1)
        counters[0], counters[1] = m, n
        estimate, a, b, rounding = (x[0] - y[0]) + (moments[0] - moments[1]), moments[2], moments[3], 0.0
        if is_auc:
            root = counters[_ROOT]
            pairs, others = nodes[root, _PAIRS], float(m) * n - nodes[root, _PAIRS]
            estimate, rounding = pairs / m / n, 1e-13 * (1 / m + 1 / n)
            a = max(0.0, nodes[root, _X_SQUARES] - pairs * pairs / m) / n / n
            b = max(0.0, nodes[root, _Y_SQUARES] - others * others / n) / m / m
        a, b = a / (m - 1), b / (n - 1)
        variance, limit = a / m + b / n, (width * (estimate if relative else 1.0)) ** 2
        # A little looser than the engine's test of whether the other sample can help, which then decides.
        beyond_help = (0.0 if x_open else a / m) + (0.0 if y_open else b / n) >= 0.98 * limit
        may_end = (variance - rounding <= limit and m + n >= min_n) or (
            beyond_help and not (x_open and y_open)
        )
        if may_end or m + n >= max_n or not 1e-290 < variance < 1e290:
            return True, kept
        if m + n >= counters[_MARK]:
            trace[kept, 0], trace[kept, 1], trace[kept, 2], trace[kept, 3] = (
                m,
                n,
                estimate,
                math.sqrt(variance),
            )
            kept, counters[_MARK] = kept + 1, m + n + 1 + (m + n) // 100
        first, second = math.sqrt(a / settings[3]), math.sqrt(b / settings[4])
        share = x_open if x_open != y_open else fixed if fixed >= 0 else first / (first + second)
        total = min(m + n + stage, max_n)
        m = min(max(int(total * share), m), total - n)  # (2.23)
        n = total - m
        at[0], at[1] = m, n
    return False, kept


@jit
def _insert(nodes: Floats, links: np.ndarray, counters: Ints, path: Ints, value: float, k: int) -> None:
    node, depth = counters[_ROOT], 0
    while node and nodes[node, _VALUE] != value:
        path[depth], depth = node, depth + 1
        node = links[node, int(value > nodes[node, _VALUE])]
    if not node:
        counters[_USED] += 1
        node = counters[_USED]
        nodes[node, _VALUE] = value
    nodes[node, _OWN_X + k] += 1
    _total(nodes, links, node)
    for level in range(depth - 1, -1, -1):
        parent = path[level]
        side = int(value > nodes[parent, _VALUE])
        if _priority(node) > _priority(parent):
            links[parent, side], links[node, 1 - side] = links[node, 1 - side], parent
            _total(nodes, links, parent)
        else:
            links[parent, side], node = node, parent
        _total(nodes, links, node)
    counters[_ROOT] = node


@jit
def _priority(node: int) -> int:
    mixed = int(node) * 1597334677 & 0xFFFFFFFF
    mixed = (mixed ^ (mixed >> 15)) * 1935289751 & 0xFFFFFFFF
    return mixed ^ (mixed >> 13)


@jit
def _total(nodes: Floats, links: np.ndarray, node: int) -> None:
    low, high, own_x, own_y = links[node, 0], links[node, 1], nodes[node, _OWN_X], nodes[node, _OWN_Y]
    x_at, y_at = nodes[low, _X] + own_x / 2, nodes[low, _Y] + own_y / 2
    x_below, y_below = nodes[low, _X] + own_x, nodes[low, _Y] + own_y
    high_x, high_y, high_pairs = nodes[high, _X], nodes[high, _Y], nodes[high, _PAIRS]
    x_moved = y_below * (2 * high_pairs + high_x * y_below)
    y_moved = x_below * (2 * (high_x * high_y - high_pairs) + high_y * x_below)
    nodes[node, _X], nodes[node, _Y] = x_below + high_x, y_below + high_y
    nodes[node, _PAIRS] = nodes[low, _PAIRS] + own_x * y_at + high_pairs + high_x * y_below
    nodes[node, _X_SQUARES] = nodes[low, _X_SQUARES] + own_x * y_at * y_at + nodes[high, _X_SQUARES] + x_moved
    nodes[node, _Y_SQUARES] = nodes[low, _Y_SQUARES] + own_y * x_at * x_at + nodes[high, _Y_SQUARES] + y_moved
