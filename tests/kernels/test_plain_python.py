"""A user's kernel means what it gives on plain Python floats, however it is run."""

import itertools
import math
import types
import warnings
from math import sqrt

import numba
import numpy as np
import pytest
from pytest import approx

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")


def in_python(function, rows):
    try:
        return approx(np.mean([float(function(a, b)) for a, b in itertools.combinations(rows.tolist(), 2)]))
    except Exception as error:
        return type(error)


def ours(function, rows, **options):
    try:
        return su.estimate(su.kernel(function, degree=2, **options), rows).estimate
    except Exception as error:
        return type(error)


def only_if_large(a, b):
    if a + b > 0:
        value = 1.0
    return value


def doubling(a, b):
    power = 1
    for _ in range(70 if max(a, b) > 50 else 1):
        power *= 2
    return power


#: The rows are mostly between 0 and 1, so the two far ones escape a spot check.
KERNELS = {
    "booleans add": lambda a, b: ((a > 0.5) + (b > 0.5)) / 2,
    "booleans subtract": lambda a, b: (a + b > 1) - (a + b < 1),
    "NumPy's booleans": lambda a, b: 1.0 * ((np.abs(a) > 50) + (np.abs(b) > 50)),
    "inverted boolean": lambda a, b: ~(a + b > 0) if max(a, b) > 50 else 0,
    "negative power": lambda a, b: 2 ** -int(max(a, b)),
    "large power": lambda a, b: 2 ** int(max(a, b)),
    "large shift": lambda a, b: 1 << int(abs(a) + abs(b)),
    "large product": lambda a, b: int(max(a, b) * 1e7) * int(max(a, b) * 1e7) * int(max(a, b)),
    "large integer": lambda a, b: int(max(abs(a), abs(b)) ** 12) % 7,
    "large floor": lambda a, b: math.floor(max(abs(a), abs(b)) ** 12) % 7,
    "integer division": lambda a, b: int(a + b) // (0 if max(a, b) > 50 else 1),
    "hidden division": lambda a, b: min(1.0, 1 / (max(a, b) - 70)),
    "hidden root": lambda a, b: math.sqrt(a + b) > 1,
    "imported root": lambda a, b: sqrt(a + b) > 1,
    "root as a default": lambda a, b, root=math.sqrt: max(0.0, root(a + b)),
    "power of either sign": lambda a, b: (a + b if min(a, b) < 0 else abs(a + b)) ** 0.5 > 1,
    "power of one sign or other": lambda a, b: (abs(a + b) if min(a, b) >= 0 else a + b) ** 0.5 > 1,
    "math's power": lambda a, b: math.pow(a + b, 0.5) > 1,
    "hidden power": lambda a, b: (a + b) ** 0.5 > 1,
    "complex on the way": lambda a, b: abs((a + b) ** 0.5),
    "hidden overflow": lambda a, b: 1 / (1 + math.exp(20 * (a + b))),
    "rounding": lambda a, b: round(2.675, 2) if max(a, b) > 50 else 0.0,
    "unassigned": only_if_large,
    "loop": doubling,
    "NumPy's methods": lambda a, b: (np.float64(a + b) > 1).astype(float),
}


@pytest.fixture
def rows(rng):
    return np.concatenate([rng.uniform(size=198), [70.0, -60.0]])


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize("compile", [True, False])
def test_pythons_value_or_error(name, compile, rows):
    assert ours(KERNELS[name], rows, compile=compile) == in_python(KERNELS[name], rows)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: ((a[0] > 0) + (b[0] > 0)) / 2,
        lambda a, b: ((a[0] > b[0]) - (a[0] < b[0])) * ((a[1] > b[1]) - (a[1] < b[1])),
        lambda a, b: (sum(a) > 0) + (sum(b) > 0),
    ],
)
@pytest.mark.parametrize("compile", [True, False])
def test_a_rows_elements_are_floats_too(function, compile, rng):
    rows = rng.normal(size=(30, 2))
    assert ours(function, rows, compile=compile) == in_python(function, rows)


@pytest.mark.parametrize("compile", [True, False])
def test_rows_are_still_vectors(compile, rng):
    rows = rng.normal(size=(30, 3))
    expected = in_python(math.dist, rows)
    assert ours(lambda a, b: np.sqrt(((a - b) ** 2).sum()), rows, compile=compile) == expected
    assert ours(lambda a, b: np.linalg.norm(a - b), rows, compile=compile) == expected


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: ((a > 0) + (b > 0)) / 2,
        lambda a, b: int(math.sqrt(a * a + b * b) < 1),
        lambda a, b: 1.0 if abs(a - b) ** 1.5 < 1 else 0.0,
        lambda a, b: math.floor(a) == math.floor(b),
        lambda a, b: np.exp(-((a - b) ** 2) / 2),
        lambda a, b: 2 * (abs(a - b) < 5000) - 1,
        lambda a, b: math.pow(a - b, 2) / 2,
        lambda a, b: (a * a + b**2 + 1) ** 0.5 < 1.5,
    ],
)
def test_ordinary_kernels_are_still_compiled(function, rows):
    fit = su.estimate(su.kernel(function), rows)
    assert fit.method == "compiled"
    assert fit.estimate == in_python(function, rows)


def test_a_kernel_that_was_written_for_numpys_numbers_still_runs(rows):
    assert ours(lambda a, b: (a + b > 1).astype(float), rows) == in_python(lambda a, b: a + b > 1, rows)


config = types.ModuleType("config")
config.sub = types.ModuleType("sub")
LIMIT = 0.0


@numba.extending.register_jitable
def is_close(a, b):
    return abs(a - b) < LIMIT


@pytest.mark.parametrize(
    "function", [lambda a, b: abs(a - b) < config.sub.limit, lambda a, b: is_close(a, b)]
)
def test_a_changed_outside_value_is_seen_wherever_it_lives(function, rows, monkeypatch):
    kernel = su.kernel(function)
    for limit in (0.1, 0.5):
        config.sub.limit = limit
        monkeypatch.setitem(globals(), "LIMIT", limit)
        assert su.estimate(kernel, rows).estimate == in_python(function, rows)


def test_drawn_terms_mean_the_same(rows):
    compiled, plain = (su.kernel(KERNELS["large integer"], compile=flag) for flag in (True, False))
    fits = [su.estimate(kernel, rows, n_terms=5000, rng=0).estimate for kernel in (compiled, plain)]
    assert fits[0] == fits[1]


@pytest.mark.parametrize(("compile", "method"), [(True, "compiled"), (False, "python")])
def test_a_rows_totals_are_numpys(compile, method, rng):
    rows = rng.integers(0, 2, (30, 2)).astype(float)
    fit = su.estimate(su.kernel(lambda a, b: 1.0 * ~(a == b).all(), compile=compile), rows)
    assert fit.estimate == in_python(lambda a, b: a != b, rows)
    assert fit.method == method


@pytest.mark.parametrize(
    "function", [lambda a, b: ~(a > 0.5) + ~(b > 0.5), lambda a, b: (np.abs(a) > 0.2) + (np.abs(b) > 0.2)]
)
def test_booleans_that_may_not_mean_what_was_intended_get_a_warning(function, rows):
    with pytest.warns(su.SequstatWarning, match="may not mean what you intend"):
        su.estimate(su.kernel(function), rows)


def test_too_many_terms_says_why_the_kernel_was_not_compiled(rows):
    with pytest.raises(ValueError, match="not compiled because it has a power of integers"):
        su.estimate(su.kernel(lambda a, b: 2 ** int(a + b > 1), max_terms=100), rows)


def test_only_a_divisor_that_cannot_be_zero_goes_unchecked(rng):
    x = np.r_[rng.normal(size=300), 1.0, 2.0]
    safe = su.estimate(su.kernel(lambda a, b: 1 / (1 + (a - b) * (a - b))), x)
    pairs = np.subtract.outer(x, x)[np.triu_indices(len(x), 1)]
    assert safe.method == "compiled"
    assert safe.estimate == pytest.approx(np.mean(1 / (1 + pairs**2)))
    # Without a check, the outer division would turn the infinity into 0.
    with pytest.raises(ZeroDivisionError):
        su.estimate(su.kernel(lambda a, b: 1 / (1 + abs(1 / (1 + (a - b) * (b - a))))), x)


@pytest.mark.parametrize(("factor", "method"), [(1000, "compiled"), (1001, "python")])
def test_a_product_of_integers_is_compiled_only_if_no_constant_exceeds_1000(factor, method):
    fit = su.estimate(su.kernel(lambda a: factor * (2 if a > 0 else 0)), [-1, 1, -2, 2])
    assert fit.method == method
    assert fit.estimate == factor


@pytest.mark.parametrize(("integer", "method"), [(2**31 - 1, "compiled"), (2**31, "python")])
def test_an_integer_constant_is_compiled_only_if_it_fits_in_32_bits(integer, method):
    fit = su.estimate(su.kernel(lambda a: integer if a > 0 else 0), [-1, 1, -2, 2])
    assert fit.method == method
    assert fit.estimate == integer / 2


@pytest.mark.parametrize(("weight", "warns"), [(1.9e-9, False), (2.1e-9, True)])
def test_added_booleans_get_a_warning_only_if_they_move_a_value_of_1_by_over_two_billionths(weight, warns):
    # NumPy adds the two booleans to 1, and numba adds them to 2.
    kernel = su.kernel(lambda a: 1 + weight * ((np.abs(a) > 0) + (np.abs(a) > 1)))
    with warnings.catch_warnings(record=True, action="always") as caught:
        su.estimate(kernel, [2, 3, 5, 8])
    assert any("may not mean what you intend" in str(warning.message) for warning in caught) == warns
