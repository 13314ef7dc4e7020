"""The scan of Williams and Sen's rule for a difference of means, or for an AUC in O(log n) a row.

The samples are x, of m rows, and y, of n. The compiled parts share this file because numba's cache would
not notice a change in another.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import quantiles
from ..._base.jit import jit, jit_early
from ..._base.types import Floats, Ints, Samples, Sizes
from ..._kernels.built_in.moments import MeanDifference
from ..._kernels.built_in.wilcoxon import Auc
from ..._ustat.statistic import UStatistics
from ..protocol import ENDLESS, Goal, Plan
from .scans import ROWS_PER_CALL, SLACK, trace_buffer


class _Settings(NamedTuple):
    is_auc: bool
    max_std_error: float  # d/z
    relative: bool  # whether d is a share of the estimate
    min_n: int
    max_n: int
    stage_size: int
    x_share: float  # NaN if it is to be estimated
    x_cost: float
    y_cost: float
    x_available: bool
    y_available: bool


class _Sample(NamedTuple):
    """The rows taken so far; for a difference of means, also their mean from the first, and Σ(x − x̄)²."""

    size: int = 0
    mean: float = 0.0
    squares: float = 0.0


class _Tree(NamedTuple):
    """The AUC's treap: a search tree of the distinct values, kept shallow by random priorities."""

    root: int = 0  # node 0 stands for no node, and holds zeros
    n_nodes: int = 0


class _State(NamedTuple):
    x: _Sample = _Sample()
    y: _Sample = _Sample()
    tree: _Tree = _Tree()
    next_traced: int = 0


# A row's placement is the number of rows of the other sample below it, a tie counting ½.
_NODE = np.dtype(
    (
        np.record,
        [
            ("value", np.float64),
            ("low", np.int32),  # the children
            ("high", np.int32),
            ("own_x", np.float64),  # the rows with this value
            ("own_y", np.float64),
            ("m", np.float64),  # the rows in its subtree
            ("n", np.float64),
            ("pairs", np.float64),  # within its subtree, the sum of the placements of x
            ("x_squares", np.float64),  # the sum of their squares
            ("y_squares", np.float64),  # and of the squares of those of y
        ],
    )
)


def scan_for(statistic: UStatistics, goal: Goal, stage_size: int) -> "TwoSampleScan | None":
    kernel, *others = statistic.items
    if others or not isinstance(kernel, Auc | MeanDifference) or kernel.samples is not None:
        return None
    return TwoSampleScan(isinstance(kernel, Auc), goal, stage_size)


class TwoSampleScan:
    def __init__(self, is_auc: bool, goal: Goal, stage_size: int) -> None:
        self._z = quantiles.normal(goal.level)
        self._settings = _Settings(
            is_auc=is_auc,
            max_std_error=SLACK * goal.d / self._z,
            relative=goal.relative,
            min_n=min(goal.min_n, ENDLESS),
            max_n=min(goal.max_n, ENDLESS),
            stage_size=stage_size,
            x_share=goal.allocation[0] / sum(goal.allocation) if goal.allocation else math.nan,
            x_cost=goal.costs[0],
            y_cost=goal.costs[1],
            x_available=True,
            y_available=True,
        )
        self._state = _State()
        self._nodes = np.zeros(1, _NODE)

    def advance(self, samples: Samples, sizes: Sizes, available: Sequence[bool]) -> Plan:
        x, y = (rows[: size + ROWS_PER_CALL, 0] for rows, size in zip(samples, sizes, strict=True))
        settings = self._settings
        if settings.is_auc and len(self._nodes) <= len(x) + len(y):
            grown = np.zeros(len(self._nodes) + len(x) + len(y), _NODE)
            grown[: len(self._nodes)] = self._nodes
            self._nodes = grown
        if not available[0]:
            settings = settings._replace(x_share=0.0, x_available=False)
        elif not available[1]:
            settings = settings._replace(x_share=1.0, y_available=False)
        trace = trace_buffer()
        self._state, m, n, may_stop, n_traced = _scan(
            x, y, sizes[0], sizes[1], settings, self._state, self._nodes, trace
        )
        trace = trace[:n_traced]
        passed = np.column_stack([trace["m"], trace["n"], trace["estimate"], trace["std_error"] * self._z])
        return Plan((int(m), int(n)), look_due=may_stop, passed=passed)


@jit_early
def _scan(
    x: Floats,
    y: Floats,
    m: int,
    n: int,
    settings: _Settings,
    state: _State,
    nodes: np.ndarray,
    trace: np.ndarray,
) -> tuple[_State, int, int, bool, int]:
    """Add stages, from sizes m and n, until the run may stop or a stage needs rows that have not come.

    At each stage `state` describes x[:m] and y[:n], which gives U, the two S, and the variance
    S_x/m + S_y/n. Rounding and overflow count in favour of stopping: a full look then decides.

    Returns the state, the sizes reached, whether the run may stop there, and the rows of `trace` filled.
    """
    of_x, of_y, tree, next_traced = state
    path = np.empty(256, np.int64)
    n_traced = 0
    may_stop = False
    while m <= len(x) and n <= len(y):
        if settings.is_auc:
            for i in range(of_x.size, m):
                tree = _insert(nodes, path, tree, x[i], True)
            for i in range(of_y.size, n):
                tree = _insert(nodes, path, tree, y[i], False)
            of_x, of_y = _Sample(m, 0.0, 0.0), _Sample(n, 0.0, 0.0)
            root = nodes[tree.root]
            reversed_pairs = float(m) * n - root.pairs
            estimate = root.pairs / m / n
            s_x = max(0.0, root.x_squares - root.pairs * root.pairs / m) / n / n / (m - 1)
            s_y = max(0.0, root.y_squares - reversed_pairs * reversed_pairs / n) / m / m / (n - 1)
            rounding = 1e-13 * (1 / m + 1 / n)
        else:
            for i in range(of_x.size, m):
                of_x = _with_row(of_x, x[i] - x[0])
            for i in range(of_y.size, n):
                of_y = _with_row(of_y, y[i] - y[0])
            estimate = (x[0] - y[0]) + (of_x.mean - of_y.mean)
            s_x = of_x.squares / (m - 1)
            s_y = of_y.squares / (n - 1)
            rounding = 0.0
        may_stop = _may_stop(settings, m + n, estimate, s_x / m, s_y / n, rounding)
        if may_stop:
            break
        if m + n >= next_traced:
            trace[n_traced].m = m
            trace[n_traced].n = n
            trace[n_traced].estimate = estimate
            trace[n_traced].std_error = math.sqrt(s_x / m + s_y / n)
            n_traced += 1
            next_traced = m + n + 1 + (m + n) // 100
        m, n = _next_sizes(settings, m, n, s_x, s_y)
    return _State(of_x, of_y, tree, next_traced), m, n, may_stop, n_traced


@jit
def _may_stop(
    settings: _Settings, total: int, estimate: float, x_part: float, y_part: float, rounding: float
) -> bool:
    """Whether a run may end here for any reason, when each sample adds its part to the variance."""
    variance = x_part + y_part
    max_std_error = settings.max_std_error * (estimate if settings.relative else 1.0)
    limit = max_std_error * max_std_error
    if variance - rounding <= limit and total >= settings.min_n:
        return True
    # A little looser than the run's own test of whether the other sample can help.
    if not settings.x_available and x_part >= 0.98 * limit:
        return True
    if not settings.y_available and y_part >= 0.98 * limit:
        return True
    return total >= settings.max_n or not 1e-290 < variance < 1e290


@jit
def _next_sizes(settings: _Settings, m: int, n: int, s_x: float, s_y: float) -> tuple[int, int]:
    """λ̂ of (2.21), which has a closed form for one statistic, and then (2.23)."""
    share = settings.x_share
    if math.isnan(share):
        x_weight = math.sqrt(s_x / settings.x_cost)
        y_weight = math.sqrt(s_y / settings.y_cost)
        share = x_weight / (x_weight + y_weight)
    total = min(m + n + settings.stage_size, settings.max_n)
    m = min(max(int(total * share), m), total - n)
    return m, total - m


@jit
def _with_row(sample: _Sample, value: float) -> _Sample:
    """Welford's update, which keeps the mean and Σ(x − x̄)² = (m − 1)·S exact as each row is added."""
    size = sample.size + 1
    step = value - sample.mean
    return _Sample(size, sample.mean + step / size, sample.squares + step * step * sample.size / size)


@jit
def _insert(nodes: np.ndarray, path: Ints, tree: _Tree, value: float, is_x: bool) -> _Tree:
    """Walk down to the value's node, count the row there, and renew the totals on the way back up.

    A node rises above a parent of lower priority, which keeps the depth near log n in any order of rows.
    """
    node, n_nodes = tree
    depth = 0
    while node and nodes[node].value != value:
        path[depth] = node
        depth += 1
        low, high = nodes[node].low, nodes[node].high
        node = high if value > nodes[node].value else low
    if not node:
        n_nodes += 1
        node = n_nodes
        nodes[node].value = value
    if is_x:
        nodes[node].own_x += 1
    else:
        nodes[node].own_y += 1
    _renew_totals(nodes, node)
    for level in range(depth - 1, -1, -1):
        parent = path[level]
        is_high = value > nodes[parent].value
        if _priority(node) > _priority(parent):
            if is_high:
                nodes[parent].high, nodes[node].low = nodes[node].low, parent
            else:
                nodes[parent].low, nodes[node].high = nodes[node].high, parent
            _renew_totals(nodes, parent)
        else:
            nodes[parent].high = node if is_high else nodes[parent].high
            nodes[parent].low = nodes[parent].low if is_high else node
            node = parent
        _renew_totals(nodes, node)
    return _Tree(node, n_nodes)


@jit
def _priority(node: int) -> int:
    """A hash of the node's number, in place of a stored random number."""
    mixed = int(node) * 1597334677 & 0xFFFFFFFF
    mixed = (mixed ^ (mixed >> 15)) * 1935289751 & 0xFFFFFFFF
    return mixed ^ (mixed >> 13)


@jit
def _renew_totals(nodes: np.ndarray, index: int) -> None:
    """A node's totals from its children's. Each placement in the high child grows by the rows below it."""
    node = nodes[index]
    low, high = nodes[node.low], nodes[node.high]
    x_placement = low.n + node.own_y / 2  # of the node's own rows
    y_placement = low.m + node.own_x / 2
    x_below = low.m + node.own_x  # the rows below the high child
    y_below = low.n + node.own_y
    x_growth = y_below * (2 * high.pairs + high.m * y_below)  # Σ(p + y_below)² − Σp²
    y_growth = x_below * (2 * (high.m * high.n - high.pairs) + high.n * x_below)
    node.m = x_below + high.m
    node.n = y_below + high.n
    node.pairs = low.pairs + node.own_x * x_placement + high.pairs + high.m * y_below
    node.x_squares = low.x_squares + node.own_x * x_placement * x_placement + high.x_squares + x_growth
    node.y_squares = low.y_squares + node.own_y * y_placement * y_placement + high.y_squares + y_growth
