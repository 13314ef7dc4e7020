"""Results that are copies of each other get a warning, ordinary ties get none, and no array is shared."""

import asyncio
import concurrent.futures
import functools
import itertools
import math
import random
import sys
import time

import cloudpickle
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx

import sequstat as su
from sequstat._sources import generators, repeats, seeding

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
new_rng = np.random.default_rng


class Copying(concurrent.futures.Executor):
    """The calls take turns on copies of the function, as on worker processes. With 0, each has its own."""

    def __init__(self, n_copies):
        self.n_copies, self.copies, self.turns = n_copies, {}, itertools.count()

    def submit(self, call, function, *arguments):
        turn = next(self.turns) % (self.n_copies or sys.maxsize)
        if turn not in self.copies:
            self.copies[turn] = cloudpickle.loads(cloudpickle.dumps(function))
        future = concurrent.futures.Future()
        future.set_result(call(self.copies[turn], *arguments))
        return future


def codes(result):
    return [one.code for one in result.warnings if one.code in ("repeated_draws", "shared_generator")]


def run(function, items=None, n=120, state=None, cluster=None, **options):
    source = su.source(function, items, rng=0, **options)
    return su.sample_until("mean", source, half_width=1e-9, max_n=n, state=state, cluster=cluster)


def test_a_captured_generator_on_processes():
    g = new_rng(5)
    (warning,) = [one for one in run(lambda seed: g.normal(), n_jobs=2).warnings if "repeat" in one.code]
    assert "Use the seed" in warning


class Model:
    def __init__(self):
        self.parts = {"noise": random.Random(1)}

    def __call__(self, seed):
        return self.parts["noise"].random() < 0.3


CAPTURING = {
    "0 or 1": lambda g: lambda seed: g.random() < 0.3,
    "a dict": lambda g: lambda seed: {"own": new_rng(seed).normal(), "copied": g.poisson(2)},
    "beside the seed": lambda g: lambda seed: new_rng(seed).normal() + g.normal(),
    "a bound method": lambda g: lambda seed, draw=g.normal: draw(),
    "a partial": lambda g: functools.partial(lambda own, seed: own.integers(3), g),
    "a seed sequence": lambda g: functools.partial(
        lambda own, seed: new_rng(own.spawn(1)[0]).random() < 0.3, np.random.SeedSequence(1)
    ),
    "an object": lambda g: Model(),
}


@pytest.mark.parametrize("n_copies", [0, 3])
@pytest.mark.parametrize("kind", CAPTURING)
def test_copies_of_a_generator_are_found_whatever_the_results(kind, n_copies):
    result = run(CAPTURING[kind](new_rng(5)), n=30, executor=Copying(n_copies))
    assert codes(result) == ["repeated_draws"]


def test_a_function_of_items_may_not_copy_a_generator_either(rng):
    result = run(lambda item: item + rng.normal(), range(30), executor=Copying(3))
    assert codes(result) == ["repeated_draws"]


@pytest.mark.parametrize("as_result", [float, lambda x: {"x": x, "time": time.perf_counter()}])
def test_copies_of_an_unknown_generator_show_in_the_results(as_result, rng):
    numbers = iter(rng.normal(size=200).tolist())
    assert codes(run(lambda seed: as_result(next(numbers)), executor=Copying(4))) == ["repeated_draws"]


@pytest.mark.parametrize(
    ("function", "cluster"),
    [(lambda seed: new_rng(1).normal(), None), (lambda seed: new_rng(1).integers(2, size=9), True)],
)
def test_a_fixed_seed(function, cluster):
    assert codes(run(function, cluster=cluster)) == ["repeated_draws"]


@pytest.mark.parametrize("draw", [lambda g: g.normal(), lambda g: g.random() < 0.3])
def test_a_resumed_run_that_begins_its_generator_again(draw, tmp_path):
    for n, expected in [(100, []), (200, ["repeated_draws"])]:
        function = functools.partial(lambda g, seed: draw(g), new_rng(5))
        assert codes(run(function, n=n, state=tmp_path / "run.state")) == expected


@pytest.mark.parametrize(("shape", "cluster"), [((), None), ((3,), True)])
def test_batches_from_a_fixed_seed(shape, cluster):
    result = su.sample_until(
        "mean", lambda n: new_rng(1).normal(size=(n, *shape)), half_width=0.1, cluster=cluster
    )
    assert codes(result) == ["repeated_draws"]


def test_a_command_whose_seed_changes_only_now_and_then(cli, tmp_path):
    script = 'echo >> "$0"; echo "0.$(( $(wc -l < "$0") / 8 * 7919 % 1000 ))"'
    command = ["sh", "-c", script, tmp_path / "clock"]
    done = cli("until", "mean", "--half-width", 1e-6, "--max-n", 64, "--jobs", 2, "--", *command)
    assert "SEQUSTAT_SEED, and not from the clock" in done.out + done.err


@pytest.mark.parametrize("module", [np.random, random])
def test_seeding_a_global_generator_on_threads(module):
    def simulate(seed):
        module.seed(seed + 1)
        return module.random()

    assert codes(run(simulate, n_jobs=3, executor="threads")) == ["shared_generator"]
    assert codes(run(simulate)) == []


@pytest.mark.parametrize(("n_draws", "expected"), [(0, []), (312, ["shared_generator"])])
def test_seeding_everything_matters_only_if_a_global_generator_is_drawn_from(n_draws, expected):
    def simulate(seed):
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        time.sleep(0.001)
        return new_rng(seed).normal() + np.random.random(n_draws).sum()  # noqa: NPY002

    random.seed(0)
    assert codes(run(simulate, n_jobs=3, executor="threads")) == expected


@pytest.mark.parametrize("module", [np.random, random])
@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("wait seed draw", []),
        ("seed draw wait", []),
        ("seed wait draw", ["shared_generator"]),
        ("seed draw wait draw", ["shared_generator"]),
    ],
)
def test_a_coroutine_may_seed_and_draw_in_one_turn(module, steps, expected):
    async def simulate(seed):
        for step in steps.split():
            if step == "wait":
                await asyncio.sleep(0.001)
            else:
                value = module.seed(seed) if step == "seed" else module.random()
        return value

    module.seed(0)
    assert codes(run(simulate, n=60, n_jobs=4)) == expected


@pytest.mark.parametrize("function", [lambda seed: math.pi, lambda seed: np.sqrt(2) / 3])
def test_a_formula_has_no_seed_to_fix(function):
    assert codes(run(function)) == []


def test_threads_may_share_a_generator_that_they_do_not_seed(rng):
    def simulate(seed):
        time.sleep(0.001)
        return rng.normal() + random.random() + np.random.random(1000)[0]  # noqa: NPY002

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert codes(run(simulate, n_jobs=4, executor=pool)) == []


TABLE = new_rng(0).normal(size=40)
HONEST = {
    "0 or 1": lambda g: g.random() < 0.3,
    "rounded": lambda g: round(g.normal(), 2),
    "float32": lambda g: np.float32(1e6 + g.normal()),
    "zero-inflated": lambda g: g.exponential() * (g.random() < 0.2),
    "resampled": lambda g: g.choice(TABLE),
    "a constant metric": lambda g: {"x": g.normal(), "parameter": np.pi},
    "a round constant": lambda g: 1 / 3,
}


@pytest.mark.parametrize("kind", HONEST)
def test_ordinary_ties_get_no_warning(kind):
    assert codes(run(lambda seed: HONEST[kind](new_rng(seed)), n=400, executor=Copying(3))) == []


def test_repeated_items_and_common_random_numbers_get_no_warning():
    assert codes(run(float, np.repeat(TABLE, 3))) == []
    twins = [su.source(lambda seed: new_rng(seed).normal(), rng=0) for _ in range(2)]
    assert codes(su.sample_until("mean_difference", *twins, paired=True, half_width=0.1, max_n=200)) == []


def test_a_table_that_each_process_draws_once_is_no_copy():
    draws = [generators.Draw(process, 0, b"start", b"") for process in range(4)]
    assert not generators.are_of_copies(draws)
    assert generators.are_of_copies([*draws, generators.Draw(0, 0, b"next", b"")])


@pytest.mark.parametrize(("n_draws", "is_seeded"), [(2**24 - 9, False), (2**24 + 2**18, True)])
def test_how_far_a_global_generator_may_move(n_draws, is_seeded):
    earlier = seeding.GlobalGenerators()
    np.random.get_bit_generator().random_raw(n_draws, output=False)
    earlier.note_call()
    assert (earlier.shared_module == "np.random") == is_seeded


@pytest.mark.parametrize(
    ("n_lists", "n_before", "is_found"), [(0, 99, True), (0, 100, False), (9, 0, True), (11, 0, False)]
)
def test_how_far_the_search_for_generators_goes(n_lists, n_before, is_found, rng):
    data = [[object() for _ in range(100)] for _ in range(n_lists)] + [[0] * n_before + [rng]]
    assert (rng in generators._within_reach(data)) == is_found


@pytest.mark.parametrize(("n_quiet", "expected"), [(22, ["repeated_draws"]), (25, [])])
def test_how_many_calls_are_watched(n_quiet, expected, rng):
    turns = itertools.count()

    class Late(Copying):
        def submit(self, call, function, *arguments):
            return super().submit(call, function if next(turns) >= n_quiet else float, *arguments)

    assert codes(run(lambda seed: seed + rng.normal(), n=60, executor=Late(0))) == expected


@pytest.mark.parametrize(
    ("value", "n", "is_copy"),
    [
        (np.pi, 9, False),
        (np.pi, 10, True),
        (1 / 9999, 10, False),
        (1 / 10_001, 10, True),
        (1 + 0.9e-13, 10, False),
        (1 + 1.1e-13, 10, True),
    ],
)
def test_which_constants_look_like_a_fixed_seed(value, n, is_copy):
    assert bool(repeats.sign_of_copies([np.array([[value]])] * n, are_of_seeds=True)) == is_copy


@pytest.mark.parametrize(("n", "is_copy"), [(50, False), (60, True)])
def test_how_unlikely_a_repeated_opening_must_be(n, is_copy):
    """Four values that each come twice match with the chance n·(2/n)⁴, which is 1e-4 at n = 54."""
    assert repeats.starts_again(np.r_[np.arange(n - 4), np.arange(4)]) == is_copy


@pytest.mark.parametrize(("n_near_blocks", "is_copy"), [(3, False), (5, True)])
def test_how_much_nearer_than_by_chance_ties_must_be(n_near_blocks, is_copy):
    """Each of 2,560 values comes twice, so chance puts at most 128 ties within 128 places."""
    near, far = np.split(np.arange(2560), [n_near_blocks * 80])
    keys = np.r_[far, np.tile(near.reshape(-1, 80), 2).ravel(), far]
    assert repeats._ties_are_near(keys, 1e-4) == is_copy


def test_only_the_first_rows_are_tested(rng):
    for period, expected in [(99_000, ["repeated_draws"]), (101_000, [])]:
        rows = iter(np.tile(rng.normal(size=period), 2).tolist())
        draw = functools.partial(np.fromiter, rows, float)
        result = su.sample_until("mean", draw, half_width=1e-9, max_n=110_000, batch_size=55_000)
        assert codes(result) == expected


def filling(wrap, shift, buffer):
    """A function of a seed that fills one buffer, and returns one object that shows it."""
    shown = wrap(buffer)

    def fill(seed):
        buffer[:] = shift + new_rng(seed).normal()
        return shown

    return fill


SHARING = {
    "array": lambda buffer: buffer,
    "dict": lambda buffer: {"x": buffer.reshape(())},
    "series": lambda buffer: pd.Series(buffer, copy=False),
    "polars": pl.Series,
    "arrow": pa.array,
}


@pytest.mark.parametrize("kind", SHARING)
def test_paired_functions_may_fill_one_array(kind):
    buffer = np.zeros(1)
    sources = [su.source(filling(SHARING[kind], shift, buffer), rng=0) for shift in (1, 0)]
    result = su.sample_until("mean_difference", *sources, paired=True, half_width=0.1, max_n=60)
    assert result.estimate == approx(1)
    assert result.observations.iloc[:, -1].nunique() == 60


@pytest.mark.parametrize("kind", ["array", "series", "polars", "arrow"])
def test_an_iterable_may_fill_one_array(kind):
    fill = filling(SHARING[kind], 0, np.zeros(1))
    expected = np.mean([new_rng(seed).normal() for seed in range(30)])
    assert su.sample_until("mean", map(fill, range(30)), half_width=1e-9).estimate == approx(expected)
    assert su.estimate("mean", map(fill, range(30)), cluster=True).estimate == approx(expected)
    assert run(lambda item: np.asarray(item)[0], map(fill, range(30))).estimate == approx(expected)
    monitor = su.Monitor("mean", half_width=1e-9)
    for seed in range(30):
        monitor.update(fill(seed))
    assert monitor.result().estimate == approx(expected)


def test_paired_batches_may_fill_one_array():
    buffer = np.zeros(100)

    def draw(value, n):
        buffer[:n] = value
        return buffer[:n]

    sources = [functools.partial(draw, value) for value in (3, 1)]
    assert su.sample_until("mean", *sources, paired=True, half_width=0.1, max_n=100).estimate == 2


def test_a_coroutine_may_fill_one_array():
    fill = filling(SHARING["array"], 0, np.zeros(1))

    async def simulate(seed):
        return fill(seed)

    assert run(simulate, n_jobs=8).observations["value"].nunique() == 120


@pytest.mark.parametrize(
    "attempts", [[1, 0, 1], {"right": [1, 0, 1]}, [{"right": 1}, {"right": 0}], np.ones((3, 1))]
)
def test_several_attempts_are_told_to_be_a_cluster(attempts):
    with pytest.raises((TypeError, ValueError), match="cluster=True"):
        run(lambda seed: attempts)


def test_a_varying_number_of_attempts_is_told_so_too():
    lengths = itertools.count(1)
    with pytest.raises(ValueError, match="cluster=True"):
        run(lambda seed: [1] * next(lengths))
