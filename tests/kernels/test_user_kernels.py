"""A user's own kernel agrees with an enumeration of its terms, and its mistakes are reported."""

import math
import multiprocessing
import pickle
import statistics
import warnings

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import rows
from numpy.testing import assert_allclose
from pytest import approx
from strategies import sample, tied

import sequstat as su
from sequstat._ustat import trackers

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")

FUNCTIONS = {
    (1,): lambda a: a**3,
    (3,): lambda a, b, c: max(a, b, c) - min(a, b, c),
    (4,): lambda a, b, c, d: max(a, b, c, d) * (a + b + c + d),
    (2, 1): lambda a, b, y: abs(a - b) * y,
    (1, 2): lambda a, y, z: a * y * z + (a > y + z),
    (0, 2): lambda y, z: min(y, z),
    (1, 0, 2): lambda a, u, v: a * (u + v) ** 2,
    (1, 1, 1): lambda a, y, u: a < y < u,
}
KERNELS = {
    (degree, compiled): su.kernel(h, degree=degree, compile=compiled)
    for degree, h in FUNCTIONS.items()
    for compiled in (True, False)
}


@su.kernel(degree=2)
def distance(a, b):
    return abs(a - b)


@quiet
@pytest.mark.parametrize("degree", FUNCTIONS)
@pytest.mark.parametrize(("compiled", "method"), [(True, "compiled"), (False, "python")])
@given(data=st.data(), von_mises=st.booleans())
def test_equals_enumeration(degree, compiled, method, data, von_mises):
    samples = [data.draw(sample(1, m + 1 if m else 2, 5, tied)) for m in degree]
    fit = su.estimate(KERNELS[degree, compiled], *samples, von_mises=von_mises)
    assert fit.method == method
    assert fit.estimate == approx(naive.u_statistic(FUNCTIONS[degree], degree, samples, von_mises))
    expected = naive.w_statistics(FUNCTIONS[degree], degree, samples, von_mises)
    assert_allclose(np.hstack(fit.w_statistics), np.hstack(expected), atol=1e-10)


def test_rows_as_arguments(rng):
    xy = rng.normal(size=(40, 2)) @ [[1, 1], [0, 1]]
    fit = su.estimate(su.kernel(lambda a, b: np.sign(a[0] - b[0]) * np.sign(a[1] - b[1])), xy)
    assert fit.method == "compiled"
    assert fit.w_statistics == approx(su.estimate("kendall", xy).w_statistics)


def test_what_numba_cannot_take_runs_as_python():
    fit = su.estimate(su.kernel(lambda a, b, c: statistics.median([a, b, c])), [1, 2, 4, 8])
    assert fit.method == "python"
    assert fit.estimate == 3
    assert "python" in str(fit)


def test_a_changed_outside_value_is_not_frozen():
    power = 1
    kernel = su.kernel(lambda a: a**power)
    assert su.estimate(kernel, [1, 2, 3]).estimate == 2
    power = 3
    assert su.estimate(kernel, [1, 2, 3]).estimate == 12


def test_asymmetry_is_caught_and_can_be_averaged_out(rng):
    x = rng.normal(size=30)
    with pytest.raises(ValueError, match="not symmetric.*symmetrize=True"):
        su.estimate(su.kernel(lambda a, b: a * a - a * b), x)
    assert su.estimate(su.kernel(lambda a, b: a * a - a * b, symmetrize=True), x).estimate == approx(
        x.var(ddof=1)
    )


@pytest.mark.parametrize("compiled", [True, False])
def test_one_bad_value_among_many_names_its_arguments(compiled):
    kernel = su.kernel(lambda a, b: math.inf if a + b == 397 else a + b, compile=compiled)
    with pytest.raises(ValueError, match=r"\(199.0, 198.0\) returned inf"):
        su.estimate(kernel, range(200))
    with pytest.raises(ValueError, match="outside its bounds"):
        su.estimate(su.kernel(lambda a, b: a + b, bounds=(0, 396), compile=compiled), range(200))


def test_too_many_terms_are_refused_with_the_way_out():
    with pytest.raises(ValueError, match="166,661,666,700,000 terms.*n_terms="):
        su.estimate(KERNELS[(3,), True], np.arange(100_000))


@pytest.mark.parametrize("n_terms", [30, 300, 10_000])
def test_an_incomplete_statistics_error_includes_the_drawing(n_terms):
    runs, n = 600, 100
    fits = [
        su.estimate("gini", rng.random(n), n_terms=n_terms, rng=rng)
        for rng in np.random.default_rng(0).spawn(runs)
    ]
    # This is Hoeffding's variance, with ζ₁ = 1/180 and ζ₂ = 1/18.
    complete = (4 * (n - 2) / 180 + 2 / 18) / (n * (n - 1))
    exact = complete + (1 / 18 - complete) / n_terms
    errors = np.array([fit.estimate - 1 / 3 for fit in fits])
    assert abs(np.mean(errors**2) - exact) < 4 * np.std(errors**2) / runs**0.5
    # The W-statistics count the second-order part of the variance up to twice.
    second_order = 2 * (1 / 18 - 2 / 180) / (n * (n - 1))
    reported = [fit.covariance for fit in fits]
    tolerance = 4 * np.std(reported) / runs**0.5
    assert exact - tolerance < np.mean(reported) < exact + second_order + tolerance


def test_threads_do_not_change_the_result(monkeypatch, rng):
    monkeypatch.setattr(trackers, "_TERMS_PER_CALL", 5000)
    x = rng.normal(size=400)
    threaded = su.estimate(distance, x)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr("numba.core.config.reload_config", lambda: None)
    assert su.estimate(distance, x).w_statistics.tolist() == threaded.w_statistics.tolist()
    assert threaded.w_statistics == approx(su.estimate("gini", x).w_statistics)


def large_auc():
    return su.estimate("auc", *np.random.default_rng(0).normal(size=(2, 150_000))).estimate


def test_a_forked_child_can_use_threads_too():
    expected, context = large_auc(), multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(large_auc()))
    child.start()
    assert answers.get(timeout=120) == expected
    child.join()


def test_a_kernel_can_be_pickled_and_still_called():
    assert pickle.loads(pickle.dumps(distance))(1, 4) == 3


def test_a_kernel_may_take_18_arguments():
    assert su.kernel(lambda *rows: max(rows), degree=(9, 9)).degree == (9, 9)
    with pytest.raises(ValueError, match="between 1 and 18 arguments"):
        su.kernel(lambda *rows: max(rows), degree=(9, 10))


def test_a_kernel_is_symmetrized_over_at_most_720_orders():
    assert su.kernel(lambda *rows: rows[0], degree=6, symmetrize=True).degree == (6,)
    with pytest.raises(ValueError, match="too many orders to symmetrize"):
        su.kernel(lambda *rows: rows[0], degree=(4, 3, 3), symmetrize=True)  # These have 864 orders.


@pytest.mark.parametrize(
    ("compiled", "limit", "message"),
    [
        (True, 20_000_000_000, "the limit for a compiled kernel is 20,000,000,000"),
        (False, 200_000_000, "the limit for a Python kernel is 200,000,000"),
    ],
)
def test_the_terms_are_limited_by_default(compiled, limit, message):
    # The kernel is asked directly, since an estimate at the limit would take minutes.
    kernel = su.kernel(lambda a: a)
    kernel.require_feasible([limit], compiled)
    with pytest.raises(ValueError, match=message):
        kernel.require_feasible([limit + 1], compiled)


def test_symmetry_is_checked_on_24_terms():
    calls = set()

    def recorded_distance(a, b):
        calls.add((a, b))
        return abs(a - b)

    # The limit on terms ends the estimate once the check is over.
    with pytest.raises(ValueError, match="too many to finish"):
        su.estimate(su.kernel(recorded_distance, compile=False, max_terms=1), np.arange(200))
    assert len([(a, b) for a, b in calls if a < b and (b, a) in calls]) == 24


@quiet
def test_a_swap_may_change_a_value_by_a_billionth_of_the_values_range():
    def lopsided(change):
        return su.kernel(lambda a, b: (a + b) % 2 + change * (a > b), compile=False)

    assert su.estimate(lopsided(0.9e-9), np.arange(10)).estimate == approx(25 / 45)
    with pytest.raises(ValueError, match="not symmetric"):
        su.estimate(lopsided(1.1e-9), np.arange(10))


@quiet
def test_a_swap_may_change_values_near_a_million_by_a_ten_millionth():
    def lopsided(change):
        return su.kernel(lambda a, b: 1e6 + change * (a > b), compile=False)

    assert su.estimate(lopsided(0.9e-7), np.arange(10)).estimate == approx(1e6, abs=1e-7, rel=0)
    with pytest.raises(ValueError, match="not symmetric"):
        su.estimate(lopsided(1.1e-7), np.arange(10))


def test_a_kernel_is_checked_again_once_more_than_a_quarter_of_the_rows_are_new():
    def run(max_n):
        symmetric_at_first = su.kernel(lambda a, b: a if a > 10 else a + b, compile=False)
        x = np.concatenate([rows("white", 0, 50), 20 + rows("white", 1, 50)])
        with warnings.catch_warnings(action="ignore"):
            return su.sample_until(symmetric_at_first, x, half_width=0.001, max_n=max_n)

    assert run(66).trace["n"].tolist() == [50, 66]
    with pytest.raises(ValueError, match="symmetric"):
        run(67)
