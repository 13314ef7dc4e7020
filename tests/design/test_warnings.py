"""A run warns of sorted, correlated or heavy-tailed data, and the warning names a remedy."""

import warnings

import numpy as np
import pytest
from laws import rows
from pytest import approx
from scipy import signal

import sequstat as su


def test_sorted_data_warn_and_shuffling_is_the_remedy(rng):
    x = np.sort(rng.normal(size=5000))
    with pytest.warns(su.SequstatWarning, match="sorted.*shuffle=True"):
        su.sample_until("mean", x, half_width=0.1)
    shuffled = su.sample_until("mean", x, half_width=0.1, shuffle=True, rng=0)
    assert shuffled.estimate == approx(x.mean(), abs=4 * x.std() / np.sqrt(shuffled.n))


def test_a_correlated_stream_warns_and_block_means_are_the_remedy(rng):
    x = signal.lfilter([1], [1, -0.5], rng.normal(size=50_000))
    with pytest.warns(su.SequstatWarning, match="serially correlated.*block_means"):
        su.sample_until("mean", x, half_width=0.1)
    run, twin = (
        su.sample_until("mean", x, half_width=0.1, block_means=20),
        su.sample_until("mean", x.reshape(-1, 20).mean(axis=1), half_width=0.1),
    )
    assert run.n == 20 * twin.n
    assert run.interval == approx(twin.interval)


def test_heavy_tails_warn(rng):
    with pytest.warns(su.SequstatWarning, match="tails too heavy.*hodges_lehmann"):
        su.sample_until("mean", rng.standard_cauchy(2000), half_width=0.01)


def doubts_the_order(x):
    with warnings.catch_warnings(action="ignore"):
        return any("serially correlated" in warning for warning in su.estimate("mean", x).warnings)


@pytest.mark.parametrize(("start", "is_doubted"), [(9900, True), (10_000, False)])
def test_only_the_first_ten_thousand_rows_are_tested_for_their_order(start, is_doubted):
    x = rows("white", 0, 20_000)
    x[start : start + 100] = 3
    assert doubts_the_order(x) == is_doubted


@pytest.mark.parametrize(("n_pairs", "is_doubted"), [(4, False), (5, True)])
def test_it_takes_five_pairs_of_neighbouring_rare_events_to_raise_an_alarm(n_pairs, is_doubted):
    x = np.zeros(2000)
    for start in range(0, 300 * n_pairs, 300):
        x[start : start + 2] = 1
    assert doubts_the_order(x) == is_doubted


@pytest.mark.parametrize(("n", "is_doubted"), [(255, False), (256, True)])
def test_from_256_rows_on_the_limits_for_outliers_come_from_every_other_row(n, is_doubted):
    x = rows("ar_0.6", 0, n)
    x[[101, 201]] = 1000, 1001  # Two outliers hide the correlation unless both are clipped.
    assert doubts_the_order(x) == is_doubted
