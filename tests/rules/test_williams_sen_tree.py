import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sequstat as su
from sequstat._rules.printed.williams_sen_scan import _priority


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
def test_rows_that_make_the_tree_a_chain_give_the_right_auc(both_ways):
    """Values in the order of the nodes' own priorities leave the search tree as deep as it has nodes."""
    values = np.array([_priority(node) for node in range(1, 621)], float)
    x, y = np.r_[values[:300], values[600:610]], np.r_[values[300:600], values[610:]]
    run = su.sample_until("auc", x, y, half_width=0.001, rule=su.rules.WilliamsSen(n0=300))
    m, n = run.sizes
    assert run.estimate == approx(stats.mannwhitneyu(x[:m], y[:n]).statistic / (m * n))
