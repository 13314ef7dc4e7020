"""A run warns of sorted, correlated or heavy-tailed data, and the warning names a remedy."""

import numpy as np
import pytest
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
