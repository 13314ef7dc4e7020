"""A refusal leaves the monitor and the state file as they were, and no drawn row is discarded."""

import itertools
import subprocess
import sys

import naive
import numpy as np
import pytest
from pytest import approx

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


@pytest.fixture
def state(tmp_path):
    return tmp_path / "run.state"


def in_batches(rows):
    items = iter(rows)
    return lambda n: list(itertools.islice(items, n))


def test_a_constant_source_does_not_end_before_min_n():
    run = su.sample_until("mean", np.zeros, half_width=0.1, min_n=200_000)
    assert run.reason == "constant"
    assert run.n == naive.planning_look(200_000)


@pytest.mark.parametrize("n", [7, 50, 130])
def test_a_short_last_batch_is_kept(n, rng, state):
    x = rng.normal(size=n)
    run = su.sample_until("mean", in_batches(x), half_width=0.01, state=state)
    assert run == su.sample_until("mean", x, half_width=0.01)
    assert run.reason == "exhausted"
    assert su.Monitor.load(state).result().n == n


def test_a_short_batch_that_is_not_the_last_is_an_error_and_is_kept_too(rng):
    with pytest.raises(ValueError, match="asked for 50 rows and returned 10, and then had more") as caught:
        su.sample_until("mean", lambda n: rng.normal(size=10), half_width=0.1)
    assert caught.value.partial_result.n == 20


@pytest.mark.parametrize(("bad", "message"), [(np.nan, "missing value"), (np.inf, "infinite value")])
def test_the_rows_around_a_refused_one(bad, message, rng, state):
    x = rng.normal(size=200)
    x[60] = bad
    with pytest.raises(ValueError, match=message) as caught:
        su.sample_until("mean", in_batches(x), half_width=0.01, state=state)
    assert caught.value.partial_result.n == su.Monitor.load(state).result().n == 60
    assert caught.value.unused_rows == approx(x[60:75], nan_ok=True)


def test_a_bad_row_beyond_the_stop_does_not_matter(rng):
    x = np.append(rng.normal(size=100), np.nan)
    assert su.sample_until("mean", in_batches(x), half_width=1, batch_size=101).n == 50


def test_text_among_an_iterables_rows(rng):
    with pytest.raises(TypeError, match="holds text") as caught:
        su.sample_until("mean", iter([*rng.normal(size=20), "oops", 1.0]), half_width=0.01)
    assert caught.value.partial_result.n == 20
    assert caught.value.unused_rows == ["oops", 1.0]


def test_columns_of_unequal_length_keep_their_complete_rows(rng):
    x = rng.normal(size=30).tolist()
    with pytest.raises(ValueError, match="equal lengths") as caught:
        su.sample_until("covariance", iter(x), iter(x[:25]), half_width=0.01)
    assert caught.value.partial_result.n == 25
    assert caught.value.unused_rows == [x[25:], []]


def coin(seed):
    rng = np.random.default_rng(seed)
    return (float(rng.random() < 0.3) for _ in itertools.count())


@pytest.mark.parametrize("again", [1, 2])
def test_a_source_that_starts_again_leaves_the_file_as_it_was(again, state):
    su.sample_until("mean", coin(1), half_width=0.1, state=state)
    before = su.sample_until("mean", coin(2), half_width=0.05, state=state)
    saved = state.read_bytes()
    with pytest.raises(ValueError, match="repeating the rows") as caught:
        su.sample_until("mean", coin(again), half_width=0.02, state=state)
    assert state.read_bytes() == saved
    assert caught.value.partial_result.n == before.n
    assert su.sample_until("mean", coin(3), half_width=0.02, state=state).converged


def test_a_source_that_fails_at_once_changes_no_file(rng, state):
    with pytest.raises(ValueError, match="a single number"):
        su.sample_until("mean", lambda n: 1.0, half_width=0.2, state=state)
    assert not state.exists()
    su.sample_until("mean", rng.normal(size=999), half_width=0.2, state=state)
    saved = state.read_bytes()
    with pytest.raises(ValueError, match="a single number"):
        su.sample_until("mean", lambda n: 1.0, half_width=0.05, state=state)
    assert state.read_bytes() == saved


def test_rows_that_a_later_look_refuses_are_taken_out_of_the_file(rng, state):
    x = rng.uniform(size=400)
    x[300] = 5
    kernel = su.kernel(lambda a, b: abs(a - b), bounds=(0, 1))
    with pytest.raises(ValueError, match="outside its bounds") as caught:
        su.sample_until(kernel, in_batches(x), half_width=1e-3, state=state, batch_size=200, max_time=99)
    kept = su.Monitor.load(state, statistic=kernel).result().n
    assert kept == caught.value.partial_result.n
    assert kept == 255  # This is the last look before the bad row.
    assert caught.value.unused_rows[0] == x[kept]


def test_a_resumed_result_says_how_many_rows_are_new(rng, state):
    x = rng.normal(size=999)
    first = su.sample_until("mean", x, half_width=0.2, state=state)
    second = su.sample_until("mean", x, half_width=0.1, state=state)
    assert first.n_resumed is None
    assert second.n_resumed == first.n
    assert f"{first.n} from the state file, {second.n - first.n} new" in str(second)


def test_stored_pairs_that_differ_from_the_saved_ones_in_their_last_bit_resume(rng, state):
    x = rng.normal(size=999)
    su.sample_until("mean", x, half_width=0.2, state=state)
    assert su.sample_until("mean", (x + 100) - 100, half_width=0.1, state=state).converged
    with pytest.raises(ValueError, match="does not begin with"):
        su.sample_until("mean", x + 1e-6, half_width=0.1, state=state)


FULL_DISK = """
import resource, sys, numpy as np, sequstat as su
su.sample_until("mean", [1, 2, 4], half_width=1)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
su.sample_until("mean", lambda n: np.random.default_rng(n).normal(size=n), half_width=0.01, state=sys.argv[1])
"""


def test_a_full_disk_names_the_file_and_leaves_it_intact(state):
    error = subprocess.run([sys.executable, "-c", FULL_DISK, state], capture_output=True, text=True).stderr
    assert str(state) in error
    assert "The file is intact" in error
    # In base64 the file has room for under 1,875 rows, so it holds the look at 1,295 but not that at 1,943.
    assert su.Monitor.load(state).result().n == 1295


def test_the_rows_of_a_run_that_proves_out_of_reach_are_saved(rng, state):
    kernel = su.kernel(lambda a, b: abs(a - b), compile=False)
    with pytest.raises(ValueError, match="out of reach"):
        su.sample_until(kernel, lambda n: rng.normal(size=n), half_width=1e-3, state=state)
    assert su.Monitor.load(state, statistic=kernel).result().n == 50
