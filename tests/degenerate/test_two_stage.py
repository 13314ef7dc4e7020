"""Ho and Shieh's tests agree with the paper's equations and with its first example."""

import itertools
import math

import naive
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats
from strategies import degrees, sample

import sequstat as su
from sequstat._degenerate.stages import mean_product

quiet = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
KENDALL = su.kernels.circular_kendall(period=360)
SINES = su.kernels.fisher_lee(period=360, normalization=1)
USERS = su.kernel(lambda a, b: math.sin(math.radians(a[0] - b[0])) * math.sin(math.radians(a[1] - b[1])))


def varied(rows):
    return all(len(set(column % 360)) > 1 for column in rows.T)


@pytest.mark.parametrize(
    ("kernel", "h", "k"),
    [(KENDALL, naive.circular_kendall, 3), (SINES, naive.sines, 2), (USERS, naive.sines, 2)],
)
@given(
    rows=sample(2, 12, 15, degrees),
    m=st.integers(3, 4),
    t=st.integers(1, 3),
    printed=st.booleans(),
    data=st.data(),
)
def test_the_statistic_is_equation_2(kernel, h, k, rows, m, t, printed, data):
    assume(varied(rows))
    d = data.draw(st.integers(1, k - 1))
    test = su.two_stage_test(
        kernel, rows, degeneracy=d, order=t, blocks=m, block_size=3 if printed else None, v=1, shuffle=False
    )
    sizes = [3] * m if printed else [len(part) for part in np.array_split(rows, m)]
    assert list(test.block_sizes) == sizes
    assert test.statistic == approx(naive.two_stage(h, k, rows, sizes, d, t), abs=1e-9)


@given(values=st.lists(st.integers(-9, 9).map(float), min_size=4, max_size=8), t=st.integers(1, 4))
def test_elementary_symmetric_means(values, t):
    assert mean_product(values, t) == approx(
        np.mean([math.prod(c) for c in itertools.combinations(values, t)]), abs=1e-9
    )


@given(t=st.integers(1, 9), z=st.floats(6, 20))
def test_recursion_3(t, z):
    """H_t rises beyond its last turn, so the tail at H_t(z) is the normal tail at z, doubled for even t."""
    before, h = 1.0, z
    for k in range(2, t + 1):
        before, h = h, z * h - (k - 1) * before
    assert su.HermiteLaw(t).sf(h) == approx((2 - t % 2) * stats.norm.sf(z), rel=1e-9, abs=0)


@quiet
@given(rows=sample(2, 4, 12, degrees), turn=st.tuples(degrees, degrees))
def test_rotation_and_units(rows, turn):
    for make in (
        su.kernels.circular_kendall,
        lambda period: su.kernels.fisher_lee(period=period, normalization=1),
    ):
        expected = approx(su.estimate(make(period=360), rows).estimate, abs=1e-12)
        assert su.estimate(make(period=360), rows + turn).estimate == expected
        assert su.estimate(make(period=None), np.radians(rows % 360)).estimate == expected
        assert su.estimate(make(period=("hours", "radians")), rows / [15, 180 / np.pi]).estimate == expected
        assert -su.estimate(make(period=360), rows * [1, -1]).estimate == expected


@quiet
def test_a_full_turn_ties():
    assert su.estimate(KENDALL, [0, 360, -10, 350], [10, 20, 30, 40]).estimate == 0
    with pytest.raises(ValueError, match="cannot be radians.*period=360"):
        su.estimate("circular_kendall", [0, 90, 180, 270], [1, 2, 3, 4])


@pytest.mark.parametrize("t", [1, 2, 3, 4, 7])
def test_the_null_law_against_a_fine_grid_of_normal_quantiles(t):
    law, size = su.HermiteLaw(t, 1.3), 10**6
    values = 1.3**t * special.eval_hermitenorm(t, stats.norm.ppf((np.arange(size) + 0.5) / size))
    for p in (0.01, 0.3, 0.5, 0.95, 0.999):
        x = law.ppf(p)
        # The grid may be off by one step at each of the t roots.
        assert np.mean(values <= x) == approx(p, abs=t / size)
        assert law.cdf(x) == approx(p, abs=1e-6)
        assert law.sf(x) == approx(1 - p, abs=1e-6)
        assert law.isf(1 - p) == approx(x, abs=1e-6)
    assert su.HermiteLaw(2, 2).sf(4 * 299) == approx(stats.chi2.sf(300, 1), rel=1e-9, abs=0)


def test_the_scrub_birds_of_example_1():
    from pycircstat2 import load_data

    rows = load_data("B19", source="fisher").to_numpy()[:, -2:]
    designs = [
        {"blocks": m, "block_size": size, "shuffle": False, "v": 2**0.5}
        for m, size in ((5, 10), (6, 8), (7, 7))
    ]
    tests = [su.two_stage_test(KENDALL, rows, **design) for design in designs]
    assert tests[0].estimate == approx(-645 / 19600)
    assert [test.statistic for test in tests] == approx([-0.344, -0.338, -0.459], abs=5e-4)
    assert tests[0].critical_value(0.01) == approx(2 * (stats.chi2.ppf(0.99, 1) - 1))


def test_v_is_known_supplied_or_estimated_consistently(rng):
    rows = rng.uniform(0, 360, (20_000, 2))
    known, supplied = su.two_stage_test(KENDALL, rows), su.two_stage_test(KENDALL, rows, v=3)
    assert known.v == approx(2**0.5)
    assert known.v_source == "known"
    assert supplied.v == 3
    assert supplied.v_source == "supplied"
    # For this kernel, v² = 2·E sin²·E sin² = ½.
    estimated = su.two_stage_test(USERS, rows[:5000], degeneracy=1, rng=0)
    # A squared term has a standard deviation of √5/8 = 0.28, and the tolerance is four standard errors.
    assert estimated.v**2 == approx(0.5, abs=4 * 2 * 0.28 / 5000**0.5)
    assert estimated.v_source == "estimated"
    # On four points, 3/8 of the triples have no tie.
    four_points = su.two_stage_test(KENDALL, np.floor(rows / 90) * 90)
    assert four_points.v == approx(2**0.5 * 3 / 8, rel=1e-3)


def test_the_seed_repeats_the_shuffle(rng):
    rows = rng.uniform(0, 360, (100, 2))
    for function in (su.two_stage_test, su.incomplete_test, su.independence_test):
        first = function(KENDALL, rows)
        assert function(KENDALL, rows, rng=first.seed) == first
        assert function(KENDALL, rows, rng=first.seed + 1) != first


def test_a_null_value_moves_the_kernel(rng):
    x = rng.normal(size=200)
    for degeneracy in (1, "indeterminate"):
        plain = su.two_stage_test(
            su.kernel(lambda a, b: a * b, compile=False), x, degeneracy=degeneracy, rng=0
        )
        moved = su.two_stage_test(
            su.kernel(lambda a, b: a * b + 5, compile=False), x, degeneracy=degeneracy, null_value=5, rng=0
        )
        assert moved.statistic == approx(plain.statistic)
        assert moved.pvalue == approx(plain.pvalue)
    assert moved.interval == approx(np.add(plain.interval, 5))


def test_the_permutation_p_value_is_scipys(rng):
    x, y = rng.normal(size=(2, 8))
    exact, found = (
        stats.kendalltau(x, y, alternative="greater").pvalue,
        su.independence_test("kendall", x, y, alternative="greater", n_resamples=4999, rng=0),
    )
    assert found.pvalue == approx(exact, abs=4 * (exact * (1 - exact) / 5000) ** 0.5)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (5, {}, "too few: the smallest design, blocks=2 and block_size=3"),
        (50, {"blocks": 9, "block_size": 16}, r"need 144 rows.*blocks=\d+, block_size=\d+ works"),
        (50, {"block_size": 2}, "smaller than the kernel's degree.*works"),
        (50, {"blocks": 3, "order": 4}, "at least 4 blocks.*works"),
        (50, {"degeneracy": "indeterminate", "order": 2}, "use order=1"),
        (50, {"degeneracy": 3}, "below the kernel's degree"),
        (50, {"alternative": "greater"}, "cannot tell the sign"),
    ],
)
def test_an_impossible_design_names_one_that_works(n, options, message, rng):
    with pytest.raises(ValueError, match=message):
        su.two_stage_test(KENDALL, rng.uniform(0, 360, (n, 2)), **options)


@pytest.mark.parametrize("function", [su.two_stage_test, su.incomplete_test, su.independence_test])
@pytest.mark.parametrize("kernel", ["circular_kendall", "fisher_lee"])
def test_constant_angles_are_an_error(function, kernel, rng):
    with pytest.raises(ValueError, match="constant"):
        function(kernel, np.ones(50), rng.random(50))


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(("rayleigh", "is_warned"), [(2.9, False), (3.1, True)])
def test_angles_have_a_mean_direction_if_rayleighs_statistic_is_above_three(rayleigh, is_warned, rng):
    # Opposite angles cancel, which leaves two groups of 25 at ±spread.
    spread = math.acos(math.sqrt(100 * rayleigh) / 50)
    angles = np.concatenate([np.arange(50) * math.tau / 50, np.resize([spread, math.tau - spread], 50)])
    test = su.two_stage_test(
        "fisher_lee", rng.permutation(angles), rng.permutation(angles), degeneracy=1, rng=0
    )
    assert any("mean direction" in warning for warning in test.warnings) == is_warned


@pytest.mark.parametrize(("n", "most_terms"), [(100, 495), (20, 40)])
def test_the_incomplete_test_warns_beyond_a_tenth_of_the_pairs_and_two_terms_a_row(n, most_terms, rng):
    columns = rng.normal(size=(n, 2))
    assert su.incomplete_test("product", columns, n_terms=most_terms, rng=0).warnings == ()
    with pytest.warns(su.SequstatWarning, match="use about as many terms as rows"):
        su.incomplete_test("product", columns, n_terms=most_terms + 1, rng=0)
