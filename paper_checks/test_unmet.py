"""These checks repeat part of the study of bounded scores, ratios and quotients, on problems not tuned on."""

import pytest
import unmet
from monte_carlo import rate_error

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.mark.parametrize(
    ("name", "asked", "runs"),
    [
        ("4 or 5 stars, 7.0% of 1", {"n": 20}, 1000),
        ("own kernel, uniform(20, 30), 2.5% of 100", {"half_width": 1}, 300),
        ("ratio without bounds 0.8, 4% said", {"n": 100}, 500),
        ("ratio without bounds 0.97, 25% said", {"half_width": 0.02}, 300),
        ("mean_ratio, gamma, 20 over 1.5 errors, n = 200", {"n": 200}, 500),
        ("cost per gain, over 1 errors", {"n": 100}, 500),
    ],
)
def test_coverage(name, asked, runs):
    assert unmet.study(name, runs, **asked, seed=1).coverage >= unmet.LEAST - rate_error(unmet.LEAST, runs)
