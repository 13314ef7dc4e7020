"""Every named statistic keeps the same contract. A new one is tested without being listed here."""

import pickle

import naive
import numpy as np
import pytest
from pytest import approx
from strategies import samples_for

import sequstat as su
from sequstat._catalog.names import all_names
from sequstat._kernels.built_in.functions import BY_NAME

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
every_statistic = pytest.mark.parametrize("name", all_names())


def test_every_named_kernel_is_exported():
    assert sorted([*BY_NAME, "quantile", "difference", "ratio"]) == sorted(su.kernels.__all__)


@pytest.mark.parametrize("name", [name for name, (degree, _, _) in naive.KERNELS.items() if degree == (2,)])
@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_the_bound_by_which_sproules_rule_skips_looks_is_true(name, unit, rng):
    _, _, h = naive.KERNELS[name]
    rows = unit * samples_for(name, rng, 40)[0]
    spreads = [np.std([h(a, b) for b in rows.squeeze()]) for a in rows.squeeze()]
    assert max(spreads) <= BY_NAME[name]().term_spread(rows) * (1 + 1e-12)


@every_statistic
def test_the_order_of_the_rows_does_not_matter(name, rng):
    samples = samples_for(name, rng, 30)
    fit, shuffled = su.estimate(name, *samples), su.estimate(name, *map(rng.permutation, samples))
    assert fit.statistic == name
    assert fit.interval[0] <= fit.estimate <= fit.interval[1]
    assert (shuffled.estimate, *shuffled.interval) == approx((fit.estimate, *fit.interval))


@every_statistic
def test_a_run_ends_with_the_estimate_of_its_rows(name, rng):
    samples = samples_for(name, rng, 20_000)
    d = su.sample_until(name, *samples, half_width=1e-9, max_n=400).half_width
    run = su.sample_until(name, *samples, half_width=d)
    used = [rows[:n] for rows, n in zip(samples, run.sizes, strict=True)]
    assert run.converged
    assert run.half_width <= d
    assert run.estimate == approx(su.estimate(name, *used).estimate)


@every_statistic
def test_a_monitor_survives_saving_and_pickling(name, rng, tmp_path):
    samples = samples_for(name, rng, 300)
    whole = su.Monitor(name, half_width=1e-3).update(*samples)
    su.Monitor(name, half_width=1e-3).update(*(rows[:70] for rows in samples)).save(tmp_path / "run")
    resumed = pickle.loads(pickle.dumps(su.Monitor.load(tmp_path / "run")))
    assert resumed.update(*(rows[70:] for rows in samples)).result() == whole.result()


@every_statistic
def test_a_studys_true_value_is_that_of_a_large_resample(name, rng):
    pilots = samples_for(name, rng, 41)
    truth = su.simulate(name, *pilots, n=20, replications=2, rng=0).truth
    large = su.estimate(name, *(rng.choice(rows, 50_000) for rows in pilots), confidence_level=0.9999)
    low, high = large.interval
    assert low <= truth <= high
    # The check above means something only if the interval is narrow.
    assert high - low < 0.15 * max(1, np.abs(truth))
