"""Clusters go with a finite list and with series, and their labels are numbered as they always were."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal

import sequstat as su
from sequstat._convert import NO_LABEL
from sequstat._convert.numbering import cluster_codes

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
LISTED = {"cluster": True, "population_size": 60, "nan_policy": "omit", "half_width": 1e-9}
SERIES = {"serial": True, "cluster": True}


def codes_of(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("lost", [[0], [59], [7, 8, 30], range(50, 60)], ids=str)
@pytest.mark.parametrize("n_rows", [0, 2])
@pytest.mark.parametrize("paired", [False, True])
def test_a_list_with_lost_clusters_ends_as_a_census(lost, n_rows, paired, rng, tmp_path):
    """With the last ten lost, the list's last kept cluster is that of the first look."""
    data = [
        [np.full(n_rows, np.nan) if i in lost else np.append(rng.normal(size=3), np.nan) for i in range(60)]
        for _ in range(1 + paired)
    ]
    options = LISTED | {"paired": paired}
    fit = su.estimate("mean", *data, cluster=True, population_size=60, nan_policy="omit", paired=paired)
    run = su.sample_until("mean", *data, **options)
    assert fit.std_error == 0
    assert run.interval == approx(fit.interval)
    assert run.n_omitted == fit.n_omitted
    assert run == su.sample_until("mean", *map(iter, data), **options)
    assert run == su.sample_until("mean", *data, state=tmp_path / "stored", **options)
    assert su.sample_until("mean", *data, shuffle=True, rng=0, **options).converged
    su.Monitor("mean", **options).update(*(x[:55] for x in data)).save(tmp_path / "run")
    assert run == su.Monitor.load(tmp_path / "run").update(*(x[55:] for x in data)).result()


@pytest.mark.parametrize("n_sources", [1, 2])
def test_failed_calls_were_in_the_list(n_sources, tmp_path):
    calls = []

    def attempts(question):
        calls.append(question)
        if question % 13 == 0:
            raise RuntimeError("no answer")
        return {1: [np.nan, np.nan], 2: []}.get(question, [question % 5, question % 3])

    def run(**options):
        each = [attempts, lambda q: [] if q == 2 else [q % 2, 1]][:n_sources]
        sources = [su.source(f, range(60), on_failure="omit", rng=0) for f in each]
        return su.sample_until("mean", *sources, paired=n_sources == 2, **LISTED, **options)

    whole = run()
    assert "the whole list was read" in whole.message
    assert whole.n_failed == 5
    calls.clear()
    run(state=tmp_path / "run", max_n=30)
    assert run(state=tmp_path / "run").interval == whole.interval
    assert sorted(calls) == list(range(60))
    assert su.Monitor.load(tmp_path / "run").result().interval == whole.interval


def test_a_lost_cluster_counts_against_the_length():
    with pytest.raises(ValueError, match="4 clusters, more than population_size=3"):
        su.estimate("mean", [1, 2, 3, np.nan], cluster=list("abcd"), population_size=3, nan_policy="omit")


def test_a_sorted_list_of_clusters_gets_a_warning(rng):
    data = np.sort(rng.normal(size=300)).reshape(100, 3)
    assert "list_in_order" in codes_of(su.estimate("mean", data, cluster=True, population_size=200))


def test_a_whole_list_of_clusters_gives_a_verdict(rng):
    data = rng.normal(size=(60, 3))
    run = su.sample_until("mean", data, cluster=True, population_size=60, threshold=data.mean() - 1e-6)
    assert run.reason == "decided"


@pytest.mark.parametrize(
    "design", [{"population_size": 6}, {"population_size": 20}, {"serial": True}], ids=str
)
def test_a_study_takes_these_designs(design, rng):
    pilot = rng.normal(size=600)
    study = su.simulate("mean", pilot, cluster=np.arange(600) % 6, n=4, replications=40, rng=0, **design)
    assert study.coverage > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 40)


def test_each_chain_loses_its_own_warmup(rng):
    chains = [signal.lfilter([1], [1, -0.9], rng.normal(size=3000), zi=[z])[0] for z in (0, 80, -400)]
    each = [su.estimate("mean", x, serial=True).n_warmup for x in chains]
    frame = pd.DataFrame({"x": np.ravel(chains, "F"), "chain": list("abc") * 3000})
    fit = su.estimate("mean", "x", data=frame, cluster="chain", serial=True)
    assert (fit.n, fit.n_clusters, fit.n_warmup) == (9000, 3, sum(each))
    assert fit.estimate == approx(np.concatenate([x[n:] for x, n in zip(chains, each, strict=True)]).mean())


def test_one_chain_is_a_series(rng):
    x = signal.lfilter([1], [1, -0.5], rng.normal(size=500))
    assert su.estimate("mean", [x], **SERIES).interval == approx(su.estimate("mean", x, serial=True).interval)


@pytest.mark.parametrize("noise", [0, 1])
def test_chains_that_disagree_count_as_clusters(noise, rng):
    chains = noise * rng.normal(size=(4, 1000)) + [[-3], [-1], [1], [3]]
    fit, as_clusters = su.estimate("mean", chains, **SERIES), su.estimate("mean", chains, cluster=True)
    assert "chains_disagree" in codes_of(fit)
    assert np.ptp(fit.interval) == approx(np.ptp(as_clusters.interval), rel=0.05)


def test_a_run_says_to_average_the_chains():
    with pytest.raises(ValueError, match="average the chains at each step"):
        su.Monitor("mean", half_width=1, **SERIES)


def naive_codes(samples):
    """Number the clusters by the definition of a run's order."""
    present = [[label for label in labels.tolist() if label == label] for labels in samples]
    distinct = list(dict.fromkeys(label for labels in present for label in labels))
    places = dict.fromkeys(sorted(distinct) if samples[0].dtype.kind == "i" else distinct, np.inf)
    for labels in present:
        own = list(dict.fromkeys(labels))
        turns = range(len(own))
        if sorted(labels, key=own.index) != labels and len(set(map(labels.count, own))) > 1:
            turns = np.random.PCG64(0).random_raw(len(own)).argsort()
        for label, turn in zip(own, turns, strict=True):
            places[label] = min(places[label], (turn + 0.5) / len(own))
    order = sorted(places, key=places.get)
    return [[order.index(one) if one == one else NO_LABEL for one in labels.tolist()] for labels in samples]


@pytest.mark.parametrize(
    "convert",
    [
        lambda k: (k * 2 - 9).astype(np.int8),
        lambda k: k * -(10**15),
        lambda k: np.where(k == 3, np.nan, k / 2),
        lambda k: k.astype(str),
        lambda k: k.astype(bytes),
        lambda k: k.astype(object),
    ],
    ids=["close", "far", "floats", "text", "bytes", "objects"],
)
def test_labels_are_numbered_by_the_definition(convert, rng):
    for _ in range(100):
        each = [
            rng.integers(0, 9, rng.integers(1, 20)) + rng.choice([0, 9]) for _ in range(rng.integers(1, 3))
        ]
        samples = [
            convert(np.repeat(np.sort(k) if rng.random() < 0.5 else k, rng.integers(1, 3))) for k in each
        ]
        assert [codes.tolist() for codes in cluster_codes(samples)[0]] == naive_codes(samples)


def test_texts_with_the_same_hash_stay_apart(monkeypatch):
    monkeypatch.setattr("sequstat._convert.numbering._HASH_BASE", 1)
    assert cluster_codes([np.array(["ab", "ba", "ab", "ba"])])[0][0].tolist() == [0, 1, 0, 1]


def test_chains_given_as_columns_get_a_warning(rng):
    x = signal.lfilter([1], [1, -0.9], rng.normal(size=(4, 1000)))
    assert "short_chains" in codes_of(su.estimate("mean", x.T, **SERIES))
    assert "short_chains" not in codes_of(su.estimate("mean", x, **SERIES))


@pytest.mark.parametrize("spread", [0, 5])
def test_a_chain_that_is_stuck_or_has_another_spread_gets_a_warning(spread, rng):
    chains = rng.normal(size=(4, 1000))
    chains[3] *= spread
    assert "chains_disagree" in codes_of(su.estimate("mean", chains, **SERIES))


def test_constant_chains_have_no_figure_for_r_hat():
    chains = np.repeat([[0.1], [0.2], [0.3], [0.7]], 1000, axis=1)
    assert "(R-hat above 100)" in su.estimate("mean", chains, **SERIES).warnings[0]


@pytest.mark.parametrize("statistic", ["proportion", "mean"])
def test_a_listed_cluster_that_fails_whole_is_allowed_for(statistic, rng):
    passes = (rng.random((100, 8)) < 0.98) * 1.0
    passes[:3] = 0
    without_them = su.estimate(statistic, passes[50:], cluster=True, population_size=100)
    assert without_them.interval[0] < passes.mean()
