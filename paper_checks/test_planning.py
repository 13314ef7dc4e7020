"""The range of n that is planned from a pilot holds the size of a real run nine times in ten."""

import math

import numpy as np
import pytest

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize("law", ["logistic", "weibull"])
def test_it_holds_nine_real_runs_in_ten(law):
    rng, pilots, held = np.random.default_rng(0), 60, 0
    draw = {"logistic": lambda n: rng.logistic(0, 0.4, n), "weibull": lambda n: rng.weibull(1.3, n)}[law]
    for _ in range(pilots):
        low, high = su.simulate("mean", draw(30), half_width=0.08, replications=20, rng=rng).likely_n_range
        held += low <= su.sample_until("mean", draw, half_width=0.08).n <= high
    assert held / pilots > 0.9 - 4 * math.sqrt(0.9 * 0.1 / pilots)
