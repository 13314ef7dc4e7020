"""The scan of Williams and Sen's rule for a difference of means, or for an AUC in O(log n) per row.

The samples are x, with m rows, and y, with n. The rule needs the estimate U and the variances S_x and S_y of
each sample's components, the paper's (2.12) and (2.13). scans.py says what a scan is.

For a difference of means, S_x and S_y are the samples' own variances. For an AUC they come from placements. A
row's placement is the number of rows of the other sample below it, with a tie counting ½. One new row changes
many placements, so their sums and sums of squares are kept in a search tree.

All the compiled parts are in this one file, because numba's cache would not notice a change in another.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import Floats, Ints, Samples, Sizes, jit, jit_early, quantiles
from ..._kernels.built_in.moments import MeanDifference
from ..._kernels.built_in.wilcoxon import Auc
from ..._ustat.statistic import UStatistics
from ..protocol import ENDLESS, Goal, Plan
from .scans import ROWS_PER_CALL, SLACK, trace_buffer

#: An AUC's S is a difference of two terms, which may cancel. This much is allowed for rounding in each S, so
#: that the scan cannot pass a stage at which the rule would stop.
_AUC_ROUNDING = 1e-13
#: Once a sample has run out, a full look is due if its part of the variance is at least this share of the
#: largest variance that meets the target. The run gives up at a share of 0.99² (see `Procedure.worthwhile`),
#: so with a larger value here the scan could pass the stage at which the run should end.
_EXHAUSTED_SHARE = 0.98
#: A variance that is not above this is 0 or may have underflowed, and a full look decides.
_MIN_VARIANCE = 1e-290
#: A variance that is not below this may have overflowed, and a full look decides.
_MAX_VARIANCE = 1e290
#: A stage is recorded in the trace each time the total size has grown by one part in this many. A larger
#: number needs a longer `trace_buffer`.
_TRACE_PARTS = 100


class _Settings(NamedTuple):
    """The goal and the rule's options, in a form that compiled code can take."""

    is_auc: bool
    #: The target half-width d over the normal critical value z.
    max_std_error: float
    #: Whether d is a share of the estimate, so that `max_std_error` must be multiplied by the estimate.
    relative: bool
    min_n: int
    max_n: int
    #: The number of rows that each stage adds to the two samples together.
    stage_size: int
    #: The share of the rows that x is to have, or NaN if the best share is to be estimated.
    x_share: float
    x_cost: float
    y_cost: float
    #: Whether each sample's source can still give rows.
    x_available: bool
    y_available: bool


class _Sample(NamedTuple):
    """A summary of the rows taken from one sample. An AUC uses only its size."""

    size: int = 0
    #: The mean, measured from the sample's first row.
    mean: float = 0.0
    #: The sum of squares about the mean.
    squares: float = 0.0


class _Tree(NamedTuple):
    """The AUC's search tree of the distinct values in both samples, whose nodes are in an array of `_NODE`.

    It is a treap: each node has a pseudo-random priority below its parent's, which keeps the tree shallow.
    """

    #: The number of the root node. The number 0 stands for no node, and that record holds zeros.
    root: int = 0
    n_nodes: int = 0


class _State(NamedTuple):
    """What the scan carries from one call to the next."""

    x: _Sample = _Sample()
    y: _Sample = _Sample()
    tree: _Tree = _Tree()
    #: The total size from which the next stage is recorded in the trace.
    next_traced: int = 0


#: One node of the tree. Its totals and placements count only the rows in its own subtree.
_NODE = np.dtype(
    (
        np.record,
        [
            ("value", np.float64),
            # These are the numbers of the children, which hold the lower and the higher values.
            ("low", np.int32),
            ("high", np.int32),
            # These count the rows of x and of y that have exactly this value.
            ("own_x", np.float64),
            ("own_y", np.float64),
            # These count the rows of x and of y in the subtree.
            ("m", np.float64),
            ("n", np.float64),
            # This is the sum of the placements of x, which is Mann and Whitney's count of pairs.
            ("pairs", np.float64),
            # These are the sums of the squared placements of x and of y.
            ("x_squares", np.float64),
            ("y_squares", np.float64),
        ],
    )
)


def scan_for(statistic: UStatistics, goal: Goal, stage_size: int) -> "TwoSampleScan | None":
    """A scan if the statistic is one AUC or difference of means of the two samples, and otherwise None."""
    kernel, *others = statistic.items
    if others or not isinstance(kernel, Auc | MeanDifference) or kernel.samples is not None:
        return None
    return TwoSampleScan(isinstance(kernel, Auc), goal, stage_size)


class TwoSampleScan:
    """A scan that passes over the stages at which Williams and Sen's rule cannot stop."""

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
        """Follow the rule from the stage with these `sizes`, as far as the rows at hand allow.

        The plan has the sizes of the first stage that may end the run, or that needs more rows than were
        scanned. `available` says whether each sample's source can still give rows.
        """
        x, y = (rows[: size + ROWS_PER_CALL, 0] for rows, size in zip(samples, sizes, strict=True))
        settings = self._settings
        if settings.is_auc and len(self._nodes) <= len(x) + len(y):
            # Every row may need a node of its own, and node 0 is reserved.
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
    """Add stages, from the sizes m and n on, until the run may stop or a stage needs rows that have not come.

    At each stage the state is brought up to x[:m] and y[:n]. That gives the estimate, S_x and S_y, and so the
    estimate's variance S_x/m + S_y/n. Rounding and overflow count in favour of stopping, since a full look
    then decides.

    Returns the state, the two sizes reached, whether the run may stop there, and the number of records
    written to `trace`.
    """
    of_x, of_y, tree, next_traced = state
    path = np.empty(len(nodes), np.int64)  # Rows in an unlucky order can make the tree one long chain.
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
            reversed_pairs = float(m) * n - root.pairs  # This is the sum of the placements of y.
            estimate = root.pairs / m / n
            s_x = max(0.0, root.x_squares - root.pairs * root.pairs / m) / n / n / (m - 1)
            s_y = max(0.0, root.y_squares - reversed_pairs * reversed_pairs / n) / m / m / (n - 1)
            rounding = _AUC_ROUNDING * (1 / m + 1 / n)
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
            next_traced = m + n + 1 + (m + n) // _TRACE_PARTS
        m, n = _next_sizes(settings, m, n, s_x, s_y)
    return _State(of_x, of_y, tree, next_traced), m, n, may_stop, n_traced


@jit
def _may_stop(
    settings: _Settings, total: int, estimate: float, x_part: float, y_part: float, rounding: float
) -> bool:
    """Whether the run may end, for any reason, at a stage with `total` rows.

    The estimate's variance is x_part + y_part, and `rounding` is the most by which that may be too high.
    """
    variance = x_part + y_part
    max_std_error = settings.max_std_error * (estimate if settings.relative else 1.0)
    limit = max_std_error * max_std_error
    if variance - rounding <= limit and total >= settings.min_n:
        return True
    # If a sample has run out, its part cannot shrink, and more rows of the other may be of no use.
    if not settings.x_available and x_part >= _EXHAUSTED_SHARE * limit:
        return True
    if not settings.y_available and y_part >= _EXHAUSTED_SHARE * limit:
        return True
    return total >= settings.max_n or not _MIN_VARIANCE < variance < _MAX_VARIANCE


@jit
def _next_sizes(settings: _Settings, m: int, n: int, s_x: float, s_y: float) -> tuple[int, int]:
    """The sizes of x and y after one more stage.

    The best share for x is the paper's λ̂ of (2.21), which has a closed form for one statistic. As in (2.23),
    the sizes come as near to that share as they can without either sample's shrinking.
    """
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
    """The sample's summary after one more value, by Welford's update of the mean and the sum of squares."""
    size = sample.size + 1
    step = value - sample.mean
    return _Sample(size, sample.mean + step / size, sample.squares + step * step * sample.size / size)


@jit
def _insert(nodes: np.ndarray, path: Ints, tree: _Tree, value: float, is_x: bool) -> _Tree:
    """Add a row of x or of y to the tree, and return the tree's root and size.

    It walks down to the value's node, noting the way in `path`, and makes that node if there is none. It
    counts the row there, and renews the totals on the way back up. A node is rotated above a parent of lower
    priority, which keeps the depth near log n even if the rows come sorted.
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
    """A node's priority. It is a hash of the node's number, which saves storing a random number."""
    mixed = int(node) * 1597334677 & 0xFFFFFFFF
    mixed = (mixed ^ (mixed >> 15)) * 1935289751 & 0xFFFFFFFF
    return mixed ^ (mixed >> 13)


@jit
def _renew_totals(nodes: np.ndarray, index: int) -> None:
    """Compute a node's totals from its own rows and its children's totals.

    The placements in the low child stay as they are. Each placement in the high child grows by the number of
    rows of the other sample that are in the low child or in the node itself.
    """
    node = nodes[index]
    low, high = nodes[node.low], nodes[node.high]
    # These are the placements of the node's own rows.
    x_placement = low.n + node.own_y / 2
    y_placement = low.m + node.own_x / 2
    # These count the rows below the high child.
    x_below = low.m + node.own_x
    y_below = low.n + node.own_y
    # Over the placements p of x in the high child, the squares grow by Σ(p + y_below)² − Σp²; likewise for y.
    x_growth = y_below * (2 * high.pairs + high.m * y_below)
    y_growth = x_below * (2 * (high.m * high.n - high.pairs) + high.n * x_below)
    node.m = x_below + high.m
    node.n = y_below + high.n
    node.pairs = low.pairs + node.own_x * x_placement + high.pairs + high.m * y_below
    node.x_squares = low.x_squares + node.own_x * x_placement * x_placement + high.x_squares + x_growth
    node.y_squares = low.y_squares + node.own_y * y_placement * y_placement + high.y_squares + y_growth
