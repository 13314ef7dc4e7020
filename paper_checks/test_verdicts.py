"""A part of the study of verdicts."""

import pytest
import verdicts
from monte_carlo import rate_error

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize(
    ("ratio", "most_pairs"), [(1.0, 450), (1.02, verdicts.MOST_PAIRS), (1.05, 200), (1.1, 45)]
)
def test_real_timings(ratio, most_pairs):
    wrong, pairs = verdicts.replay(ratio, 300, seed=1)
    assert wrong <= 0.05 + rate_error(0.05, 300)
    assert pairs <= most_pairs


def test_the_ordinary_interval_is_often_wrong_on_the_edge():
    assert verdicts.replay(1.02, 300, is_ordinary=True, seed=1)[0] > 0.2


@pytest.mark.parametrize("name", ["mean, lognormal", "mean of differences of 0/1", "proportion, 0.01"])
def test_between_equals(name):
    assert verdicts.between_equals(name, 400, n=1000, seed=1) <= 0.05 + rate_error(0.05, 400)
