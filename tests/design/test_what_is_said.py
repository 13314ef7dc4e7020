"""A result says when its warm-up was more than a start, and when it is of the differences of pairs."""

import numpy as np
import pytest
import series_grid

import sequstat as su
from sequstat._design.dependence import Drawing
from sequstat._design.series import Series
from sequstat._design.streams import Streams
from sequstat._design.warmup import was_steady

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def is_doubted(result):
    return "doubtful_warmup" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("statistic", ["mean", "median", ["mean", "p90"]])
@pytest.mark.parametrize("n_chains", [4, 20])
def test_a_chain_that_is_dropped_as_warm_up(statistic, n_chains, rng):
    x = rng.normal(size=1000 * n_chains)
    x[:1000] += 5
    assert is_doubted(su.estimate(statistic, x, serial=True))
    assert is_doubted(su.sample_until(statistic, x, serial=True, half_width=0.001))


@pytest.mark.parametrize("name", [name for name in series_grid.SERIES if "from" in name or "high" in name])
def test_an_ordinary_start_gets_no_warning(name, rng):
    result = su.estimate("mean", series_grid.SERIES[name].begin(rng)(10_000), serial=True)
    assert result.n_warmup > 0
    assert not is_doubted(result)


@pytest.mark.parametrize(
    ("n_dropped", "n", "is_long"),
    [(150, 400, False), (151, 400, True), (200, 1000, False), (201, 1000, True)],
)
def test_how_long_a_decaying_warm_up_may_be(n_dropped, n, is_long):
    dropped, kept = np.linspace([9], [0], n_dropped), np.zeros((n - n_dropped, 1))
    assert bool(Series().doubts(Drawing([kept], Streams(), (n,), (), False, False, [dropped]))) == is_long


@pytest.mark.parametrize(
    ("levels", "n", "is_steady"),
    [
        ([9] * 5, 40, True),
        ([9] * 5, 39, False),
        ([50, 10, 10, 10, 7.6], 50, True),
        ([50, 10, 10, 10, 7.4], 50, False),
        ([5.1] * 5, 50, True),
        ([4.9] * 5, 50, False),
    ],
)
def test_which_warm_ups_were_steady(levels, n, is_steady):
    kept = np.repeat([1.0, -1.0] * 10, n // 5)[:, None]
    assert was_steady(np.repeat(levels, -(-n // 5))[:n, None], kept) == is_steady


@pytest.mark.parametrize("statistic", ["p95", "sd", "median"])
def test_a_statistic_of_differences_says_so(statistic, rng):
    x, y = rng.normal(size=(2, 200))
    for result in (
        su.estimate(statistic, x, y, paired=True),
        su.sample_until(statistic, x, y, paired=True, half_width=1),
    ):
        assert str(result).startswith(f"{statistic} of the differences")
        assert result.statistic == statistic


def test_a_statistic_of_two_paired_samples_does_not(rng):
    assert "of the differences" not in str(su.estimate("mean_ratio", *rng.random((2, 30)), paired=True))
