"""Series, clusters, pairs and finite lists match their definitions, and misuse of them is refused."""

import functools
import itertools
import json
import warnings

import naive
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import signal, stats
from strategies import seeds

import sequstat as su

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def chain(rng, n, coefficient=0.9, start=0.0):
    return signal.lfilter([1], [1, -coefficient], rng.normal(size=n), zi=[start])[0]


# Clusters


@quiet
@given(
    seed=seeds, name=st.sampled_from(["mean_difference", "auc", "cohens_d"]), apart=st.sampled_from([0, 3, 9])
)
def test_the_sandwich_with_labels_that_are_shared_or_not(seed, name, apart):
    rng = np.random.default_rng(seed)
    samples, labels = (
        [rng.normal(size=n) for n in (30, 45)],
        [rng.integers(0, 7, 30), apart + rng.integers(0, 7, 45)],
    )
    sums = {}
    for w, own in zip(su.estimate(name, *samples).w_statistics, labels, strict=True):
        for value, label in zip((w - w.mean()) / len(w), own, strict=True):
            sums[label] = sums.get(label, 0) + value
    fit = su.estimate(name, *samples, cluster=labels)
    assert fit.n_clusters == len(sums)
    assert fit.std_error**2 == approx(len(sums) / (len(sums) - 1) * sum(s**2 for s in sums.values()))
    run = su.sample_until(name, *samples, cluster=labels, half_width=1e-9, allocation=None)
    assert run.reason == "exhausted"
    if run.sizes == fit.sizes:  # A run may end when one sample runs out, before it has read all of the other.
        assert run.std_error == approx(fit.std_error)


def test_copies_of_a_row_are_worth_one_row(rng):
    x = rng.exponential(size=30)
    fit = su.estimate("mean", np.repeat(x, 7), cluster=np.repeat(np.arange(30), 7))
    assert fit.interval == approx(su.estimate("mean", x).interval)
    # The worth is not quite 30, since the variance of the 210 rows is divided by 209 and that of x by 29.
    assert fit.effective_n == approx(210 * 29 / 209)


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pd.Categorical, pl.Series])
def test_labels_may_be_text_of_any_kind_and_in_any_order(kind, rng):
    x, numbers = rng.normal(size=90), rng.integers(0, 9, 90)
    labels = kind([f"passage {number}" for number in numbers])
    assert su.estimate("mean", x, cluster=labels).interval == approx(
        su.estimate("mean", x, cluster=numbers).interval
    )


@quiet
def test_two_clusters_get_a_wide_interval():
    x, labels = [1, 2, 3, 5, 6, 7], list("aaabbb")
    assert su.estimate("mean", x, cluster=labels).interval == approx(stats.t.interval(0.95, 1, 4, 2))
    run = su.sample_until("mean", x, cluster=labels, half_width=0.1)
    cluster_means = np.array([2, 6])
    assert np.ptp(run.interval) == approx(2 * naive.default_half_width(cluster_means, 2))


def test_a_run_counts_clusters_and_asks_for_no_more_than_it_uses(rng):
    asked = []

    def passages(n):
        asked.append(n)
        return [rng.normal(rng.normal(), 1, rng.integers(1, 9)) for _ in range(n)]

    assert su.sample_until("mean", passages, cluster=True, half_width=9).n_clusters == sum(asked) == 50
    monitor = su.Monitor("mean", cluster=True, half_width=9).update([1, 2, 3]).update([[4], [5, 6]])
    assert monitor.needed == 47
    assert monitor.result().sizes == (6,)


def test_shuffling_keeps_clusters_whole_and_a_missing_row_or_label_is_omitted(rng, tmp_path):
    x, labels = np.repeat(rng.normal(size=40), 3), np.repeat(np.arange(40.0), 3)
    x[4], labels[50] = np.nan, np.nan
    options = {"cluster": labels, "nan_policy": "omit"}
    fit = su.estimate("mean", x, **options)
    for more in ({}, {"shuffle": True}, {"state": tmp_path / "run"}):
        run = su.sample_until("mean", x, half_width=0.01, **options, **more)
        assert run.n == 118
        assert run.n_omitted == 2
        assert run.n_clusters == 40
        assert run.std_error == approx(fit.std_error)


# Series


@quiet
@given(seed=seeds, n=st.integers(8, 300), coefficient=st.floats(-0.5, 0.95))
def test_geyers_estimate(seed, n, coefficient):
    x = chain(np.random.default_rng(seed), n, coefficient)
    fit = su.estimate("mean", x, serial=True)
    kept = x[fit.n_warmup :]
    assert fit.std_error**2 == approx(naive.long_run_variance(kept) / len(kept))


@quiet
@pytest.mark.parametrize("name", ["mean", "variance", "median"])
def test_warm_up_is_dropped_and_counts_in_n(name, rng):
    x = chain(rng, 5000, start=300)
    fit = su.estimate(name, x, serial=True)
    assert fit.n == 5000
    assert fit.n_warmup >= 35  # Until then the start, 300·0.9^t, is more than 3 sd from the mean.
    assert fit.estimate == approx(su.estimate(name, x[fit.n_warmup :]).estimate)
    assert su.estimate("mean", 1e9 - 1e3 * x, serial=True).n_warmup == fit.n_warmup


@quiet
def test_warm_up_ends_where_the_start_has_faded(rng):
    """The start, 300·0.9^t, falls to 3 standard deviations at t = 36, and to a quarter of one at t = 60."""
    cuts = [su.estimate("mean", chain(rng, 5000, start=300), serial=True).n_warmup for _ in range(25)]
    assert 36 <= np.median(cuts) <= 60


def test_a_long_chain_is_worth_n_over_tau(rng):
    n, tau, chains = 400_000, (1 + 0.9) / (1 - 0.9), 9
    worths = [su.estimate("mean", chain(rng, n), serial=True).effective_n for _ in range(chains)]
    # Each chain is averaged into 8,192 blocks. Bartlett's formula gives the error of a sum over 11 lags.
    error = np.sqrt(2 * 11 / 8192 / chains)
    assert np.mean(worths) == approx(n / tau, rel=4 * error)


def test_a_trend_is_not_called_precise_and_says_so_as_it_goes(rng):
    drawn, said_at = [], []

    def trend():
        for i in itertools.count():
            drawn.append(i)
            yield i / 50 + rng.normal()

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_, **__: said_at.append((len(drawn), str(message)))
        run = su.sample_until("mean", trend(), serial=True, half_width=1000, max_n=5000)
    assert not run.converged
    assert "drifts" in run.message
    assert "drifts" in run.warnings[0]
    n_drawn, message = said_at[0]
    assert n_drawn < run.n
    assert "drifts" in message
    assert run.projected_n is None


@pytest.mark.parametrize("name", ["mean", "hodges_lehmann"])
def test_estimate_names_serial_for_a_chain_but_not_for_sorted_values(name, rng):
    with pytest.warns(su.SequstatWarning, match="serial=True"):
        su.estimate(name, chain(rng, 300))
    x = np.sort(rng.normal(size=300))
    assert not su.estimate(name, x).warnings
    assert not su.estimate(name, x[::-1].round()).warnings
    assert not su.estimate("pearson", x + rng.normal(size=300), x).warnings


# Pairs


def test_a_paired_difference_is_the_mean_of_the_differences(rng):
    x = rng.normal(size=60)
    y = x + rng.exponential(size=60)
    expected = su.estimate("mean", x - y)
    for name in ("mean_difference", "mean"):
        fit = su.estimate(name, x, y, paired=True)
        assert fit.sizes == (60, 60)
        assert fit.interval == approx(expected.interval)
    shift = su.estimate("hodges_lehmann", x, y, paired=True)
    assert shift.interval == su.hodges_lehmann(x, y, paired=True).interval


def test_a_missing_value_drops_its_pair():
    x, y = [1, 2, None, 8, 3], [0, None, 5, 4, 2]
    fit = su.estimate("mean_difference", x, y, paired=True, nan_policy="omit")
    assert fit.estimate == approx(2)
    assert fit.n == 6
    assert fit.n_omitted == 4
    run = su.sample_until("mean_difference", iter(x), iter(y), paired=True, nan_policy="omit", half_width=1)
    assert run.estimate == approx(2)
    assert run.n == 6
    assert run.n_omitted == 4


def test_pairs_count_as_two_rows_and_a_printed_rule_takes_their_differences(rng):
    x, y = rng.normal(size=(2, 3000))
    monitor = su.Monitor("auc", paired=True, half_width=0.001, max_n=140)
    assert monitor.needed == (50, 50)
    assert monitor.update(x, y).result().sizes == (70, 70)
    options = {"half_width": 0.2, "rule": "sproule"}
    assert (
        su.sample_until("mean", x, y, paired=True, **options).n
        == 2 * su.sample_until("mean", x - y, **options).n
    )


# Finite lists


def test_the_variance_shrinks_by_the_share_that_is_left(rng):
    x, y = rng.normal(size=30), rng.normal(size=40)
    fit = su.estimate("mean_difference", x, y, population_size=(40, 400))
    assert fit.std_error**2 == approx(0.25 * stats.sem(x) ** 2 + 0.9 * stats.sem(y) ** 2)


@quiet
@pytest.mark.parametrize(("n", "size"), [(10, 12), (20, 40), (15, 200)])
def test_a_proportion_of_a_list_is_covered_exactly(n, size):
    x, totals = np.arange(n + 1), np.arange(size + 1)[:, None]
    low, high = np.transpose(
        [su.estimate("proportion", np.arange(n) < k, population_size=size).interval for k in x]
    )
    holds = (low - 1e-12 <= totals / size) & (totals / size <= high + 1e-12)
    assert (stats.hypergeom.pmf(x, size, totals, n) * holds).sum(axis=1).min() >= 0.95


def test_a_source_is_not_asked_beyond_its_list_even_with_missing_values(rng):
    rows = iter([*rng.normal(size=19), None, "never asked for"])
    run = su.sample_until("mean", rows, population_size=20, half_width=1e-6, nan_policy="omit", batch_size=64)
    assert run.n == 19
    assert run.n_omitted == 1
    assert run.half_width == 0
    assert next(rows) == "never asked for"


@quiet
@pytest.mark.parametrize("saved", [False, True])
def test_an_ordered_list_names_shuffle_though_its_start_looks_alike(saved, tmp_path):
    options = {"population_size": 2000, "half_width": 0.02, "state": tmp_path / "run" if saved else None}
    assert "shuffle=True" in su.sample_until("proportion", np.arange(2000) < 1400, **options).warnings[0]


# Refusals, saving and studies

X = np.arange(12.0) % 5
both_functions = pytest.mark.parametrize(
    "function",
    [su.estimate, functools.partial(su.sample_until, half_width=1)],
    ids=["estimate", "sample_until"],
)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("mean", X), {"serial": True, "population_size": 99}, "cannot go together"),
        (("mean", X), {"cluster": X, "population_size": 4}, "5 clusters, more than population_size=4"),
        (("mean", X), {"population_size": 11}, "12 rows, more than population_size=11"),
        (("mean", X), {"cluster": X[:5]}, "5 labels, but the sample has 12 rows"),
        (("mean", X), {"cluster": [None, *X[1:]]}, "cluster has a missing value"),
        (("mean", X), {"cluster": 0 * X}, "at least 2"),
        (("mean", X), {"cluster": "passage"}, "a label for each row"),
        (("mean", pd.Series(X)), {"cluster": pd.Series(X)[::-1]}, "different positions"),
        (("mean", X), {"paired": True}, "takes 2 samples, got 1"),
        (("pearson", X, X), {"paired": True}, "leave out paired=True"),
        (("auc", X, X[1:]), {"paired": True}, "equal lengths"),
        (("auc", X, X), {"paired": True, "cluster": [X, X[::-1]]}, "must be in the same cluster"),
        (("auc", X, X), {"paired": True, "population_size": (20, 30)}, "needs one number"),
    ],
)
@both_functions
def test_refusals_of_both_functions(function, arguments, options, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments, **options)


@both_functions
def test_cluster_true_needs_a_list_of_clusters(function):
    with pytest.raises(TypeError, match="a list of clusters"):
        function("mean", X, cluster=True)


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([X], {"serial": True, "rule": "sproule"}, "sproule rule is for independent rows"),
        ([X], {"population_size": 99, "rule": "williams-sen"}, "these are finite"),
        ([X], {"serial": True, "shuffle": True}, "would hide the correlation"),
        ([X], {"cluster": X, "block_means": 2}, "block_means is for a series"),
        ([X, X], {"paired": True, "allocation": [1]}, "no allocation"),
    ],
)
def test_refusals_of_a_run(sources, options, message):
    with pytest.raises(ValueError, match=message):
        su.sample_until("mean", *sources, half_width=1, **options)


def test_cluster_labels_need_stored_data():
    with pytest.raises(TypeError, match="need stored data"):
        su.sample_until("mean", iter(X), half_width=1, cluster=X)


@quiet
def test_a_design_is_saved_as_version_2_and_cannot_change(rng, tmp_path):
    x = chain(rng, 3000)
    for version, design, other in [(1, {}, {"serial": True}), (2, {"serial": True}, {})]:
        file = tmp_path / str(version)
        su.sample_until("mean", x[:500], half_width=0.01, state=file, **design)
        saved = file.read_bytes()
        assert json.loads(saved.splitlines()[0])["version"] == version
        with pytest.raises(ValueError, match="serial was"):
            su.sample_until("mean", x, half_width=0.01, state=file, **other)
        assert file.read_bytes() == saved
        options = {"half_width": 0.01, **design}
        assert su.sample_until("mean", x, state=file, **options) == su.sample_until("mean", x, **options)


@quiet
def test_a_study_resamples_as_the_design_says(rng):
    x, noise = rng.normal(size=(2, 200))
    options = {"replications": 30, "rng": 0}

    def width(*arguments, **design):
        table = su.simulate(*arguments, **options, **design).to_frame()
        return (table["high"] - table["low"]).median()

    # A width from 50 units varies by 10%, so the median of 30 has an error of 1.25·10%/√30 = 2.3%. The
    # tolerance is four of those, plus 3% by which the default interval is longer than Student's.
    students = 2 * stats.t.ppf(0.975, 49) / np.sqrt(50)
    paired = width("mean_difference", x, x + noise / 100, n=50, paired=True)
    assert paired == approx(students * noise.std() / 100, rel=0.12)
    clustered = width("mean", np.repeat(x, 9), n=50, cluster=np.repeat(np.arange(200), 9))
    assert clustered == approx(students * x.std(), rel=0.12)
    # This chain's long-run sd is 2. By Bartlett's formula over 20 lags, the median width has an error of
    # 1% from the 30 runs and 0.7% from the pilot. The tolerance is four times their combined error.
    serial = width("mean", chain(rng, 200_000, 0.5), n=5000, serial=True)
    assert serial == approx(2 * 1.96 * 2 / np.sqrt(5000), rel=0.05)
    whole = su.simulate("gini", x, half_width=1e-9, population_size=200, **options)
    assert whole.mean_n == 200
    assert whole.coverage == 1


def test_large_clusters_do_not_come_first_when_rows_are_mixed(rng):
    sizes = rng.geometric(0.1, 2000)
    labels = rng.permutation(np.repeat(np.arange(2000), sizes))
    x = np.log(sizes)[labels]
    run = su.sample_until("mean", x, cluster=labels, half_width=0.2)
    # In order of first appearance, the early clusters would hold nearly twice as many rows as the average.
    assert run.n_clusters < len(sizes) / 2
    assert run.n / run.n_clusters == approx(sizes.mean(), abs=4 * sizes.std() / np.sqrt(run.n_clusters))
    assert abs(run.estimate - x.mean()) < 4 * run.std_error


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("statistic", ["median", "hodges_lehmann", "proportion"])
def test_a_stuck_chain_is_not_precise(statistic, rng):
    values = np.arange(50) % 2 if statistic == "proportion" else rng.normal(size=50)
    run = su.sample_until(statistic, np.repeat(values, 100), serial=True, half_width=0.05, max_n=500)
    assert not run.converged


def test_a_constant_series_shows_little():
    with pytest.warns(UserWarning) as caught:
        result = su.estimate("proportion", np.r_[np.zeros(40), np.ones(60)], serial=True)
    # The zeros are dropped as warm-up, and the 60 ones count as a single trial.
    assert result.interval == approx((0.05, 1))
    assert any("short beside its own memory" in str(w.message) for w in caught)


def test_a_study_leaves_out_its_pilots_warm_up(rng):
    pilot = rng.normal(size=3000)
    pilot[:100] += 20
    study = su.simulate("mean", pilot, serial=True, n=500, replications=2, rng=0)
    with pytest.warns(su.SequstatWarning, match="steady, at a different level from the rest"):
        n_warmup = su.estimate("mean", pilot, serial=True).n_warmup
    assert 100 <= n_warmup <= 105  # The cut is made between batches of five rows.
    assert study.truth == approx(pilot[n_warmup:].mean())


def test_paired_sources_that_fall_out_of_step_say_so(rng):
    def failing(n):
        raise OSError

    with pytest.raises(OSError) as caught:
        su.sample_until("mean_difference", lambda n: rng.normal(size=n), failing, paired=True, half_width=0.1)
    assert any("out of step" in note for note in caught.value.__notes__)


def test_no_label_is_passed_over(rng):
    x, labels = rng.normal(size=40), np.arange(40) // 4
    with pytest.raises(ValueError, match="one array of labels"):
        su.estimate("pearson", x, x**2, cluster=[labels, np.arange(40) % 4])
    assert su.estimate("mean", x, cluster=np.ma.masked_equal(labels, 0), nan_policy="omit").n == 36


def test_two_clusters_beside_many_get_a_warning(rng):
    with pytest.warns(UserWarning, match="only 2 clusters"):
        su.estimate(
            "mean_difference", list(rng.normal(size=(2, 5))), list(rng.normal(size=(30, 5))), cluster=True
        )
