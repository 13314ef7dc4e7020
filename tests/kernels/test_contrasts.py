"""Differences and ratios between two samples, the ratio of totals, and the geometric mean."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from strategies import samples_for

import sequstat as su
from sequstat._catalog.statistics import make_statistic
from sequstat._kernels.built_in.functions import BY_NAME

K = su.kernels
pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
OF_ONE_SAMPLE = [name for name in BY_NAME if make_statistic(name).layout.n_samples == 1] + ["p50", "p75"]


@pytest.mark.parametrize("name", OF_ONE_SAMPLE)
def test_the_estimate_and_error_follow_from_each_samples_own(name, rng):
    (x,), (y,) = samples_for(name, rng, 24), samples_for(name, rng, 30)
    first, second = su.estimate(name, x), su.estimate(name, y)
    difference = su.estimate(f"difference({name})", x, y)
    assert difference.estimate == approx(first.estimate - second.estimate)
    assert difference.std_error == approx(np.hypot(first.std_error, second.std_error))
    ratio = su.estimate(K.ratio(name), x, y)
    assert ratio.estimate == approx(first.estimate / second.estimate)
    relative = np.hypot(first.std_error / first.estimate, second.std_error / second.estimate)
    assert ratio.std_error == approx(abs(ratio.estimate) * relative)
    assert ratio.interval[0] <= ratio.estimate <= ratio.interval[1]


DESIGNS = [{"paired": True}, {"serial": True}, {"population_size": 400}, {"cluster": np.arange(400) // 4}]


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: next(iter(design)))
def test_it_is_the_same_as_a_users_own_function_under_each_design(design, rng):
    x, y = rng.gamma(3, size=(2, 400)) + rng.gamma(3, size=400)
    own = su.function_of(K.sd(samples=0), K.sd(samples=1))(lambda a, b: a - b)
    ours, theirs = (su.sample_until(one, x, y, half_width=0.6, **design) for one in ("difference(sd)", own))
    assert ours.sizes == theirs.sizes
    assert ours.std_error == approx(theirs.std_error)


def test_pairs_give_the_difference_of_the_medians_and_a_verdict(rng):
    x, y = rng.lognormal(size=(2, 3000)) * [[1.5], [1]]
    assert su.estimate("difference(median)", x, y, paired=True).estimate == approx(
        np.median(x) - np.median(y)
    )
    assert su.sample_until("ratio(median)", x, y, paired=True, threshold=1).verdict == "above"


@pytest.mark.parametrize("name", ["mean", "median", "p90", "sd", "geometric_mean", "gini"])
def test_a_ratio_of_positive_statistics_stays_positive(name, rng):
    x, y = rng.lognormal(0, 2, (2, 200)) * [[0.1], [1]]
    assert su.estimate(K.ratio(name), x[:6], y[:6]).interval[0] >= 0
    assert su.sample_until(K.ratio(name), x, y, half_width=5).interval[0] == 0


def test_a_ratio_whose_denominator_may_be_zero_is_unbounded():
    z = stats.norm.ppf((np.arange(50) + 0.5) / 50)
    assert su.estimate("ratio(median)", 1 + z, 0.1 + z).interval[1] == np.inf
    assert su.estimate("ratio_of_totals", 1 + z[::-1], 0.1 + z).interval == (-np.inf, np.inf)
    with pytest.raises(ValueError, match="the second sample's median is 0"):
        su.estimate("ratio(median)", [1, 2, 3], [-1, 0, 1])


def test_a_users_kernel_and_chosen_samples_and_columns(rng):
    spread = su.kernel(lambda a, b: abs(a - b), compile=False)
    samples = rng.normal(size=(3, 20, 2))
    ours = su.estimate(K.difference(spread), *samples[:2, :, 0])
    assert ours.std_error == approx(su.estimate("difference(gini)", *samples[:2, :, 0]).std_error)
    listed = su.estimate([K.ratio(K.sd(columns=1), samples=(k, 0)) for k in (1, 2)], *samples)
    assert listed.statistic[1] == "ratio(sd, samples=(2, 0), columns=1)"
    assert listed.estimate == approx(samples[1:, :, 1].std(axis=1) / samples[0, :, 1].std())


def test_it_is_saved_and_pickled_with_its_options(rng, tmp_path):
    gain, rows = K.difference(K.f1(positive=2)), rng.integers(3, size=(2, 300, 2))
    result = su.sample_until(gain, *rows, half_width=0.2, state=tmp_path / "run")
    assert su.Monitor.load(tmp_path / "run").result() == result
    assert su.sample_until(pickle.loads(pickle.dumps(gain)), *rows, half_width=0.2) == result


def test_it_is_taken_of_each_metric_of_a_dict():
    sources = [su.source(lambda s, k=k: {"a": k * (s % 11), "b": s % 7}, rng=0) for k in (2, 1)]
    result = su.sample_until("ratio(sd)", *sources, paired=True, half_width=0.5, max_n=100)
    assert result.estimate == approx([2, 1])


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        ("difference(auc)", "takes a statistic of one sample"),
        ("ratio(varience)", "Did you mean 'variance'"),
        ("difference", "needs the statistic to compare"),
        (K.ratio, "needs the statistic to compare"),
        ("ratio(geometric_mean)", "needs values above 0, but the first sample holds 0"),
    ],
)
def test_bad_requests(statistic, message):
    with pytest.raises(ValueError, match=message):
        su.estimate(statistic, [0, 1, 2], [1, 2, 3])


def test_the_geometric_mean_and_the_ratio_of_totals(rng):
    visits = 1 + rng.poisson(3, 100)
    clicks = rng.binomial(visits, 0.3)
    assert su.estimate("geometric_mean", visits).estimate == approx(stats.gmean(visits))
    found = su.estimate("ratio_of_totals", clicks, visits)
    assert found.estimate == approx(clicks.sum() / visits.sum())
    assert found.std_error == approx(stats.sem(clicks - found.estimate * visits) / visits.mean())


def test_medians_on_a_grid_may_differ_by_a_whole_step():
    x, y = [2] * 54 + [3] * 46, [2] * 51 + [3] * 49
    assert su.estimate("difference(median)", x, y, paired=True).interval == (-1, 1)
    assert su.estimate("ratio(median)", x, y).interval == approx((2 / 3, 3 / 2))
