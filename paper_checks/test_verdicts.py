"""These checks repeat part of the study of how often a verdict is wrong."""

import pytest
import verdicts
from monte_carlo import rate_error

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize(("ratio", "most_pairs"), [(1.0, 450), (1.05, 80), (1.1, 27)])
def test_real_timings(ratio, most_pairs):
    """docs/decisions.md gives medians of 370, 64 and 22 pairs.

    A median of 300 runs has an error of about 5%, and each limit allows four of those and one more look.
    """
    wrong, pairs = verdicts.replay(ratio, 300, seed=1)
    assert wrong <= 0.05 + rate_error(0.05, 300)
    assert pairs <= most_pairs


def test_real_timings_on_the_edge_stay_undecided():
    wrong, pairs = verdicts.replay(1.02, 300, seed=1)
    assert wrong <= 0.05 + rate_error(0.05, 300)
    assert pairs == verdicts.MOST_PAIRS


def test_the_ordinary_interval_is_often_wrong_on_the_edge():
    """docs/decisions.md gives 54.3% from 600 runs. The difference from 300 runs has the error of 200."""
    wrong, _ = verdicts.replay(1.02, 300, is_ordinary=True, seed=1)
    assert wrong == pytest.approx(0.543, abs=rate_error(0.543, 200))


@pytest.mark.parametrize("name", ["mean, lognormal", "mean of differences of 0/1", "proportion, 0.01"])
def test_between_equals(name):
    assert verdicts.between_equals(name, 400, n=1000, seed=1) <= 0.05 + rate_error(0.05, 400)
