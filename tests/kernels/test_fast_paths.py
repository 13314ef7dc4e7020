"""Each kernel's fast path agrees with an enumeration of all its terms."""

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from strategies import degrees, extended, sample, seeds

import sequstat as su
from sequstat._base import sorting
from sequstat._kernels.built_in import sign_sums

pytestmark = [
    pytest.mark.usefixtures("both_ways"),
    pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning"),
]


def assert_enumerated(statistic, h, degree, samples, von_mises=False):
    fit = su.estimate(statistic, *samples, von_mises=von_mises)
    w = naive.w_statistics(h, degree, samples, von_mises)
    close = {"rtol": 1e-9, "atol": 1e-11 * (1 + max(np.abs(part).max() for part in w))}
    assert_allclose(fit.estimate, naive.u_statistic(h, degree, samples, von_mises), **close)
    assert_allclose(np.hstack(fit.w_statistics), np.hstack(w), **close)
    assert_allclose(fit.std_error, np.sqrt(sum(part.var(ddof=1) / len(part) for part in w)), **close)


@pytest.mark.parametrize("name", naive.KERNELS)
@given(data=st.data(), von_mises=st.booleans())
def test_built_in_kernel(name, data, von_mises):
    degree, columns, h = naive.KERNELS[name]
    assert_enumerated(name, h, degree, [data.draw(sample(columns)) for _ in degree], von_mises)


@pytest.mark.parametrize("name", [name for name in naive.KERNELS if getattr(su.kernels, name)().order_only])
@given(data=st.data())
def test_infinities_are_values_for_kernels_of_order(name, data):
    degree, columns, h = naive.KERNELS[name]
    assert_enumerated(name, h, degree, [data.draw(sample(columns, values=extended)) for _ in degree])


@given(rows=sample(2, 4, 9, degrees), von_mises=st.booleans())
def test_circular_kernels(rows, von_mises):
    assert_enumerated(
        su.kernels.circular_kendall(period=360), naive.circular_kendall, (3,), [rows], von_mises
    )
    sines = su.kernels.fisher_lee(period="degrees", normalization=0.5)
    assert_enumerated(sines, lambda a, b: 2 * naive.sines(a, b), (2,), [rows], von_mises)


@pytest.mark.parametrize("p", [3, 4])
def test_determinant_kernel(p, rng):
    vectors = rng.normal(size=(7, 2, p))
    rows = (vectors / np.linalg.norm(vectors, axis=2, keepdims=True)).reshape(7, -1)

    def h(*chosen):
        return np.linalg.det(np.array(chosen)[:, :p]) * np.linalg.det(np.array(chosen)[:, p:])

    assert_enumerated(su.kernels.determinant(dimension=p), h, (p,), [rows])


@given(seed=seeds, levels=st.tuples(*[st.sampled_from([1, 2, 5, 128, 129, 10**9])] * 2), table=st.booleans())
def test_sign_sums_by_tree_and_by_table(seed, levels, table):
    rows = np.random.default_rng(seed).integers(0, levels, (300, 2)) - 1.0
    rows[::7] *= -1  # This turns some zeros into −0.0.
    rows[rows == 3] = np.inf
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sign_sums, "_LONG", 0 if table else 10**9)
        assert_array_equal(sign_sums.sign_product_sums(rows), naive.pair_matrix("kendall", rows).sum(axis=1))


def test_a_table_that_overflows_late_gives_way(monkeypatch, rng):
    rows = np.vstack([rng.integers(0, 3, (1030, 2)), rng.normal(size=(200, 2))])
    monkeypatch.setattr(sign_sums, "_LONG", 0)
    assert_array_equal(sign_sums.sign_product_sums(rows), naive.pair_matrix("kendall", rows).sum(axis=1))


@given(seed=seeds, scale=st.sampled_from([1e-15, 1e-13, 1.0, 1e300]))
def test_packed_sort_orders_values_that_differ_in_their_last_bits(seed, scale):
    x = np.append(1 + scale * np.random.default_rng(seed).normal(size=200), [np.inf, -np.inf, 0.0, -0.0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sorting, "_SHORT", 0)
        values, order = sorting.sort_with_order(x)
    assert_array_equal(values, np.sort(x))
    assert_array_equal(values, x[order])
    assert sorted(order) == list(range(len(x)))
