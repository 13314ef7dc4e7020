"""`su.compare` times two functions. These tests replace the clock, so they are repeatable."""

import gc
import pickle
import threading
import traceback
import types

import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx

import sequstat as su
from sequstat._timing import doubts, functions, pairs


@pytest.fixture
def taking(monkeypatch, rng):
    """taking(seconds) is a function that moves the clock by about so much."""
    now = [0.0]
    monkeypatch.setattr(functions, "time", types.SimpleNamespace(perf_counter=lambda: now[0]))

    def make(seconds, slow_every=None):
        def function():
            function.calls += 1
            is_slow = slow_every and function.calls % slow_every == 0
            now[0] += seconds * rng.lognormal(0, 0.02) * (4 if is_slow else 1)

        function.calls = 0
        return function

    return make


@pytest.mark.parametrize("typical", [False, True])
@pytest.mark.parametrize(("ratio", "verdict"), [(1.1, "above"), (1, "within"), (0.9, "below")])
def test_quick_functions_are_repeated_equally_often(taking, ratio, verdict, typical):
    old, new = taking(5e-5), taking(ratio * 5e-5)
    found = su.compare(old, new, typical=typical)
    assert found.verdict == verdict
    assert found.times.mean(axis=0) == approx([5e-5, ratio * 5e-5], rel=0.01)
    assert old.calls == new.calls >= 20 * found.n / 2
    assert repr(found).startswith(found.summary)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_setup_comes_before_every_call_and_is_not_timed(taking):
    prepare, work = taking(1e-3), taking(1e-4)

    def fresh():
        prepare()
        return [1]

    found = su.compare(lambda items: (items.pop(), work()), work, setup=fresh)
    assert (found.verdict, prepare.calls) == ("within", work.calls)
    assert found.times.mean() == approx(1e-4, rel=0.01)


def test_the_value_of_setup_is_neither_withheld_nor_passed_by_accident(taking):
    seen, work = set(), taking(0.01)

    def function(value="default"):
        work()
        seen.add(value)

    with pytest.raises(TypeError, match="not clear whether old should get it"):
        su.compare(function, function, setup=lambda: 0)
    su.compare(lambda value: function(value), lambda: function(), setup=lambda: "made")
    su.compare(function, function, setup=lambda: None)
    assert seen == {"made", "default"}


def test_a_state_file_tells_two_lambdas_apart(taking, tmp_path):
    slow, quick, state = taking(0.02), taking(0.01), tmp_path / "timings"
    with pytest.raises(ValueError, match="give names="):
        su.compare(slow, quick, state=state)
    assert su.compare(slow, quick, names=["slow", "quick"], state=state).verdict == "below"
    with pytest.raises(ValueError, match="slow"):
        su.compare(quick, slow, names=["quick", "slow"], state=state)
    with pytest.warns(su.SequstatWarning, match="nothing was timed"):
        su.compare(slow, quick, names=["slow", "quick"], state=state)


def test_a_comparison_that_is_cut_short_warns(taking):
    with pytest.warns(su.SequstatWarning, match="cut short"):
        assert su.compare(taking(0.01), taking(0.02), max_n=10).verdict is None


def test_a_stray_slow_run_is_no_reason_to_doubt_a_large_change():
    times = np.array([[1.0, 2.0]] * 19 + [[1.0, 8.0]])
    assert doubts.disagreement(times, 2.0, 0.02) == []
    assert len(doubts.disagreement(times / [1, 2], 1.0, 0.02)) == 1


def test_both_run_in_this_thread_with_the_collector_off(taking):
    seen, work = set(), taking(0.01)

    def function():
        work()
        seen.add((gc.isenabled(), threading.current_thread()))

    su.compare(function, function, max_time=600)
    assert (seen, gc.isenabled()) == ({(False, threading.current_thread())}, True)


def test_an_exception_keeps_its_traceback(taking):
    def broken():
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        su.compare(taking(1), broken)
    assert (traceback.extract_tb(caught.tb)[-1].name, gc.isenabled()) == ("broken", True)


def test_a_few_much_slower_calls_get_a_warning(taking):
    with pytest.warns(su.SequstatWarning, match="much slower"):
        found = su.compare(taking(0.01), taking(0.01, slow_every=10), typical=True)
    assert (found.verdict, found.warnings[0].code) == ("within", "ratios_disagree")


def test_a_coarse_clock_does_not_hide_a_change(rng):
    ticks = np.floor(rng.random((3000, 2)) + np.array([10.0, 10.4]))  # Most pairs tie.
    run = pairs.run_on(ticks, True, 0.02, 0.95)
    assert (run.verdict, run.interval[0] < 1.04 < run.interval[1]) == ("above", True)


def test_the_picture_of_a_first_look_shows_every_pair(taking):
    found = su.compare(taking(0.01), taking(0.02))
    ratios = found.plot().figure.axes[1].get_lines()[0].get_ydata()
    assert (found.n, ratios.tolist()) == (40, (found.times[:, 1] / found.times[:, 0]).tolist())
    pyplot.close("all")


async def never_awaited():
    pass


@pytest.mark.parametrize(
    ("new", "options", "words"),
    [
        (3, {}, "must be a function"),
        (never_awaited, {}, "would not run its body"),
        (lambda: (k for k in "ab"), {}, "would not run its body"),
        (list, {"min_n": 100, "max_n": 10}, "min_n 100 is above max_n 10"),
        (len, {}, "needs an argument"),
        (list, {"setup": 1}, "setup"),
        (list, {"tolerance": 2}, "0.02 for 2%"),
        (list, {"names": "ab"}, "2 different names"),
    ],
)
def test_bad_input(new, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        su.compare(list, new, **options)
