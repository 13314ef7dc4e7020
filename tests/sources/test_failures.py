"""A failed call is raised, omitted or scored as asked, and a saved run can be asked a new question."""

import collections
import itertools
import math
import pickle
import threading
import time

import numpy as np
import pytest
from pytest import approx

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
ITEMS = range(600)
SCORES = np.random.default_rng(0).exponential(size=len(ITEMS))


class Model:
    """This gives an item's score, but fails on multiples of `fails` and gives None on those of `skips`."""

    def __init__(self, fails=13, skips=None, shape=float):
        self.fails, self.skips, self.shape, self.calls = fails, skips, shape, []

    def __call__(self, item):
        self.calls.append(item)
        if self.fails and item % self.fails == 0:
            raise ConnectionError(f"no reply to {item}")
        return None if self.skips and item % self.skips == 0 else self.shape(SCORES[item])


def run(*models, statistic="mean", on_failure="raise", n_jobs=1, retries=0, items=ITEMS, **options):
    how = {"on_failure": on_failure, "n_jobs": n_jobs, "retries": retries, "executor": "threads", "rng": 0}
    sources = [su.source(model, items, **how) for model in models]
    return su.sample_until(statistic, *sources, **({"half_width": 0.2} | options))


ORDER = np.array(run(float, half_width=1e-9).observations["item"])


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture
def state(tmp_path):
    return tmp_path / "run.state"


@pytest.mark.parametrize("n_jobs", [1, 6])
@pytest.mark.parametrize(("on_failure", "value"), [("omit", math.nan), (0, 0), (2.5, 2.5)])
def test_the_run_is_that_of_the_scores_with_the_failures_replaced(on_failure, value, n_jobs):
    result = run(Model(), on_failure=on_failure, n_jobs=n_jobs)
    rows = np.where(ORDER % 13 == 0, value, SCORES[ORDER])
    expected = su.sample_until("mean", rows, half_width=0.2, nan_policy="omit")
    assert (result.n, result.n_omitted, result.interval) == (
        expected.n,
        expected.n_omitted,
        expected.interval,
    )
    table = result.observations
    assert table["value"].tolist() == approx(rows[: len(table)], nan_ok=True)
    failed = table.dropna(subset="error")
    assert failed["error"].tolist() == [
        f"ConnectionError: no reply to {i}" for i in table["item"] if i % 13 == 0
    ]
    assert result.n_failed == result.to_dict()["n_failed"] == len(failed)
    assert f"{len(failed)} calls, {'omitted' if on_failure == 'omit' else f'scored as {value}'};" in str(
        result
    )
    assert "missing values" not in str(result)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_latency_that_fails_is_infinite_for_a_quantile_but_not_for_a_mean():
    result = run(Model(), statistic="p75", on_failure=math.inf, half_width=0.4)
    assert result.estimate == np.quantile(np.where(ORDER % 13, SCORES[ORDER], 1e9)[: result.n], 0.75)
    model = Model()
    with pytest.raises(ValueError, match="on_failure= cannot be scored.*infinite"):
        run(model, on_failure=math.inf)
    assert len(model.calls) == 1


@pytest.mark.parametrize("shape", [float, lambda score: [score] * (1 + int(10 * score) % 3)])
def test_omitting_drops_the_whole_pair(shape):
    first, second = Model(13, shape=shape), Model(7, shape=lambda score: np.multiply(shape(score), 2))
    options = {"paired": True, "cluster": shape is not float, "half_width": 0.25}
    result = run(first, second, on_failure="omit", **options)
    kept = [shape(SCORES[item]) for item in ORDER if item % 13 and item % 7]
    expected = su.sample_until("mean", kept, [np.multiply(one, 2) for one in kept], **options)
    assert (result.n, result.interval) == (expected.n, expected.interval)
    assert result.observations.query("sample == 1")["item"].unique().tolist() == first.calls
    assert result.n_failed == sum((item % 13 == 0) + (item % 7 == 0) for item in first.calls)
    assert "omitted, each with its partner" in str(result)


@pytest.mark.parametrize(("score", "row"), [(0, [0, 0]), ({"cost": 9, "right": 0}, [0, 9])])
def test_a_score_for_a_dict_even_if_the_first_calls_fail(score, row):
    def model(item):
        return {"right": SCORES[item] > 1, "cost": 1 / 0 if item in ORDER[:3] else SCORES[item]}

    table = run(model, on_failure=score).observations
    assert table[["right", "cost"]].head(3).to_numpy().tolist() == [row] * 3


def test_a_single_score_fills_a_whole_cluster():
    result = run(Model(shape=lambda score: [score] * 4), on_failure=0, cluster=True)
    assert result.n == 4 * result.n_clusters
    assert result.estimate == approx(np.where(ORDER % 13, SCORES[ORDER], 0)[: result.n_clusters].mean())


@pytest.mark.parametrize("bad", ["skip", None, math.nan, object(), []])
def test_a_bad_option_is_refused_at_once(bad):
    with pytest.raises((TypeError, ValueError), match="on_failure"):
        su.source(float, on_failure=bad)


def test_a_score_with_other_metrics_is_refused():
    with pytest.raises(ValueError, match="cannot be scored"):
        run(Model(shape=lambda score: {"a": score, "b": -score}), on_failure={"a": 0})


def test_omitting_failures_does_not_excuse_a_partners_missing_value():
    source = su.source(float, on_failure="omit", rng=0)
    with pytest.raises(ValueError, match="missing value"):
        su.sample_until("mean", source, iter([1, 2, math.nan, 4]), paired=True, half_width=1)


def test_labels_for_a_function_name_the_right_option():
    with pytest.raises(TypeError, match="cluster=True"):
        run(float, cluster=np.arange(600) // 3)


# The warning


@pytest.mark.parametrize(("n_failing", "expected"), [(8, []), (16, ["omitted_failures"])])
def test_omitted_calls_warn_if_two_standard_deviations_each_would_matter(n_failing, expected):
    """With 600 uniform rows, k rows at 2 sd move the mean by half of the half-width from k = 12 on."""
    result = run(lambda item: 1 / 0 if item < n_failing else item / 600, on_failure="omit", half_width=1e-9)
    assert codes(result) == expected


def test_fewer_omitted_calls_matter_for_a_rare_event():
    def rarely(item):
        return 1 / 0 if item < 8 else item % 100 == 50

    assert "omitted_failures" in codes(
        run(rarely, statistic="proportion", on_failure="omit", half_width=1e-9)
    )


def test_a_whole_list_with_omitted_calls_says_what_it_is_about():
    result = run(Model(), on_failure="omit", population_size=600, half_width=1e-9)
    assert result.interval == approx((SCORES[np.arange(600) % 13 > 0].mean(),) * 2)
    assert "about the items whose calls succeed" in str(result)
    assert codes(result) == ["omitted_failures"]


# A broken source


@pytest.mark.parametrize("on_failure", ["omit", 0])
@pytest.mark.parametrize("n_items", [5, 600])
@pytest.mark.parametrize("partners", [(), (float,)])
def test_a_source_that_always_fails_ends_soon_and_is_not_saved(on_failure, n_items, partners, state):
    model = Model(fails=1)
    options = {"on_failure": on_failure, "items": range(n_items), "state": state, "paired": bool(partners)}
    with pytest.raises(ConnectionError) as caught:
        run(*partners, model, **options)
    assert caught.value.item == model.calls[0]
    assert len(model.calls) == min(n_items, 20)
    assert run(*partners, lambda item: SCORES[item], **options).n_failed == 0


@pytest.mark.parametrize(("length", "is_outage"), [(19, False), (20, True)])
def test_an_outage_ends_the_run_and_its_calls_are_repeated(length, is_outage, state):
    def model(item):
        return 1 / 0 if item in ORDER[30 : 30 + length] else SCORES[item]

    if not is_outage:
        assert run(model, on_failure=0).n_failed == length
        return
    with pytest.raises(ZeroDivisionError, match="20 calls failed in a row") as caught:
        run(model, on_failure=0, state=state)
    assert caught.value.partial_result.n == 32
    assert run(Model(fails=None), on_failure=0, state=state).n_failed == 2


@pytest.mark.parametrize(("length", "is_outage"), [(34, False), (35, True)])
def test_a_source_that_fails_often_needs_a_longer_streak(length, is_outage):
    """Of the first 301 calls 201 fail, and (202/303)^n falls below 10⁻⁶ at n = 35."""
    failing = {*ORDER[:300][np.arange(300) % 3 > 0], ORDER[297], *ORDER[301 : 301 + length]}

    def go():
        return run(lambda item: 1 / 0 if item in failing else item, on_failure=0, half_width=1e-9)

    if is_outage:
        with pytest.raises(ZeroDivisionError):
            go()
    else:
        assert go().n == 600


# A new question for old answers

QUESTIONS = [
    {"half_width": 0.4},
    {"half_width": 0.12},
    {"half_width": None, "relative_half_width": 0.15},
    {"confidence_level": 0.8},
    {"half_width": None, "threshold": 0.5},
    {"population_size": 600},
    {"nan_policy": "omit"},
    {"on_failure": "omit"},
    {"on_failure": 3, "nan_policy": "omit"},
]


@pytest.mark.parametrize("paired", [False, True])
def test_each_resumed_run_ends_as_a_fresh_one_and_repeats_no_call(paired, state):
    def models():
        return [Model(13, skips=17), Model(11, shape=np.sqrt)][: 1 + paired]

    used = models()
    for question in [{}, *QUESTIONS, {}, *QUESTIONS[::-1]]:
        options = {"on_failure": 0, "paired": paired, "n_jobs": 3} | question
        resumed, fresh = run(*used, state=state, **options), run(*models(), **options)
        assert resumed == fresh
        assert resumed.observations.drop(columns="error").equals(fresh.observations.drop(columns="error"))
        loaded = su.Monitor.load(state).result()
        assert (loaded.n, loaded.estimate, loaded.n_failed) == (fresh.n, fresh.estimate, fresh.n_failed)
        assert loaded.observations.equals(resumed.observations)
    assert resumed.n_resumed == resumed.n
    for model in used:
        assert len(set(model.calls)) == len(model.calls)


@pytest.mark.parametrize("question", QUESTIONS[:7], ids=str)
def test_stored_rows_and_a_monitor_take_a_new_question_too(question, state):
    su.sample_until("mean", SCORES, half_width=0.1, state=state)
    options = {"half_width": 0.1} | question
    fresh = su.sample_until("mean", SCORES, **options)
    assert su.Monitor.load(state, **question).result() == fresh
    assert su.sample_until("mean", SCORES, state=state, **options) == fresh


def test_an_item_that_always_fails_does_not_lock_the_run(state):
    model = Model()
    with pytest.raises(ConnectionError) as caught:
        run(model, state=state)
    assert run(model, state=state, on_failure="omit") == run(Model(), on_failure="omit")
    assert [item for item, n in collections.Counter(model.calls).items() if n > 1] == [caught.value.item]


def test_a_settled_failure_is_repeated_only_with_more_retries(state):
    first = run(Model(), state=state, on_failure="omit")
    mended = Model(fails=None)
    with pytest.raises(ValueError, match="a saved call had failed .ConnectionError.*retries="):
        run(mended, state=state)
    assert not mended.calls
    assert run(mended, state=state, retries=1) == run(Model(fails=None))
    assert not set(mended.calls) & set(first.observations.dropna(subset="value")["item"])


def test_saved_gaps_and_rows_must_suit_the_new_settings(state):
    su.sample_until("mean", iter([1, math.nan, 2, 4, 3]), half_width=0.1, nan_policy="omit", state=state)
    saved = state.read_bytes()
    with pytest.raises(ValueError, match="1 row with a missing value"):
        su.sample_until("mean", iter([5, 6]), half_width=0.1, state=state)
    with pytest.raises(ValueError, match="5 rows, more than population_size=4"):
        su.Monitor.load(state, population_size=4)
    assert state.read_bytes() == saved


def test_a_partners_answers_are_saved_when_the_first_source_raises(state):
    answered, all_came = itertools.count(1), threading.Event()

    def second(item):
        if next(answered) == 4:
            all_came.set()
        return {"score": SCORES[item] / 2}

    def broken(item):
        all_came.wait(30)
        raise KeyError(item)

    with pytest.raises(KeyError):
        run(broken, second, paired=True, n_jobs=4, state=state)
    first, again = Model(None, shape=lambda s: {"score": s}), Model(None, shape=lambda s: {"score": s / 2})
    assert run(first, again, paired=True, state=state).converged
    assert again.calls == first.calls[4:]


def test_a_mistyped_metric_costs_no_call(state):
    model = Model(None, shape=lambda score: {"a": score, "b": score**0.5})
    with pytest.raises(ValueError, match="typo"):
        run(model, half_width={"a": 0.3, "typo": 0.3}, state=state)
    assert run(model, half_width={"a": 0.3, "b": 0.3}, state=state).n == len(model.calls)


def test_a_loaded_monitor_saves_its_calls_again(state):
    model = Model()
    result = run(model, on_failure=0, state=state)
    pickle.loads(pickle.dumps(su.Monitor.load(state))).save(state)
    assert run(model, on_failure=0, state=state) == result
    assert len(model.calls) == result.n


@pytest.mark.parametrize("n_jobs", [2, 5])
def test_failures_in_all_the_first_calls_in_flight_do_not_stall_the_run(n_jobs):
    def late_starter(item):
        return 1 / 0 if item in ORDER[:7] else SCORES[item]

    assert run(late_starter, on_failure="omit", n_jobs=n_jobs) == run(late_starter, on_failure="omit")
    with pytest.raises(ConnectionError):
        run(Model(fails=1), on_failure=0, n_jobs=n_jobs)


def test_an_outage_at_the_end_of_the_items_is_not_scored():
    with pytest.raises(ZeroDivisionError, match="5 calls failed in a row"):
        run(lambda item: 1 / 0 if item in ORDER[-5:] else item, on_failure=0, half_width=1e-9)


def test_a_run_that_has_no_time_for_an_estimate_says_that_its_calls_failed():
    with pytest.raises(ValueError, match="max_time came.*the first with ZeroDivisionError"):
        run(lambda item: time.sleep(0.1) or 1 / 0, on_failure=0, max_time=1)


def test_stored_data_beside_a_function_go_on_where_they_were(state):
    def go(rows, half_width, state):
        source = su.source(lambda seed: seed % 97 / 30, rng=0)
        return su.sample_until("mean", source, rows, paired=True, half_width=half_width, state=state)

    go(SCORES, 0.5, state)
    second = go(SCORES, 0.25, state)
    assert second == go(SCORES, 0.25, None)
    assert go(SCORES[second.n // 2 :], 0.15, state) == go(SCORES, 0.15, None)


def test_a_loaded_run_knows_that_its_items_ran_out(state):
    result = run(float, np.sqrt, statistic="mean_difference", items=range(60), state=state)
    assert su.Monitor.load(state).result() == result
