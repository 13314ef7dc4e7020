"""The identities of Sproule (1985), and Williams and Sen's (2.4), hold exactly."""

import itertools
import math
from fractions import Fraction
from math import comb

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from strategies import sample, seeds, tied

import sequstat as su

pytestmark = pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")

FUNCTIONS = {
    1: lambda a: a * a,
    2: lambda a, b: abs(a - b) + a * b,
    3: lambda a, b, c: max(a, b, c) - a * b * c,
}
KERNELS = {r: su.kernel(h, degree=r) for r, h in FUNCTIONS.items()}


def alpha(n, r, c):
    """Return α_n(c) of (5), which follows from grouping the pairs of terms in (4) by their c shared rows."""
    share = Fraction(comb(r, c) * comb(n - r, r - c), comb(n, r))
    return Fraction(n, n - 1) * share * (c * n - r * r) - (r * r if c == 1 else -r * r if c == 0 else 0)


def q(h, r, x, c):
    """Return the mean product of two terms with exactly c rows in common."""
    listed = [(set(term), value) for (term,), value in naive.terms(h, (r,), [x])]
    return np.mean([u * v for (a, u), (b, v) in itertools.product(listed, repeat=2) if len(a & b) == c])


@pytest.mark.parametrize("r", [1, 2, 3])
@given(x=sample(1, 6, 8, tied))
def test_three_forms_of_the_variance_of_w(r, x):
    h, n, fit = FUNCTIONS[r], len(x), su.estimate(KERNELS[r], x)
    u = naive.u_statistic(h, (r,), [x])
    w = [n * u - (n - r) * naive.u_statistic(h, (r,), [np.delete(x, i)]) for i in range(n)]
    qs = [q(h, r, x, c) for c in range(r + 1)]
    by_4 = (
        n
        / (n - 1)
        / comb(n, r)
        * sum(comb(r, c) * comb(n - r, r - c) * (c * n - r * r) * qs[c] for c in range(r + 1))
    )
    by_5 = r * r * (qs[1] - qs[0]) + sum(alpha(n, r, c) * qs[c] for c in range(r + 1))
    assert fit.w_statistics == approx(w, abs=1e-9)
    assert fit.w_statistics.mean() == approx(r * fit.estimate, abs=1e-9)
    assert [np.var(w, ddof=1), by_4, by_5] == approx([fit.w_variance] * 3, abs=1e-8)


@pytest.mark.parametrize(("r", "limits"), [(1, [0, 0]), (2, [12, -16, 4]), (3, [72, -108, 36, 0])])
def test_alpha_is_of_order_one_over_n(r, limits):
    for n in (10**3, 10**6, 10**9):
        assert [n * alpha(n, r, c) for c in range(r + 1)] == approx(limits, abs=1000 / n)


@given(x=sample())
def test_closed_form_16(x):
    n, s2, s4 = len(x), np.var(x), np.mean((x - x.mean()) ** 4)
    fit = su.estimate("variance", x)
    assert fit.estimate == approx(n * s2 / (n - 1))
    assert fit.w_variance == approx(n**3 / (n - 1) ** 3 * (s4 - s2**2), abs=1e-9 * s4)


def by_18(xy):
    """Compute s²_w by Sproule's (18), from each row's number of discordant partners."""
    n, counts = len(xy), (naive.pair_matrix("kendall", xy) < 0).sum(axis=1)
    return 16 / (n - 1) ** 3 * ((counts**2).sum() - counts.sum() ** 2 / n)


@given(y=st.permutations(range(9)))
def test_closed_form_18_without_ties(y):
    xy = np.column_stack([range(9), y])
    assert su.estimate("kendall", xy).w_variance == approx(by_18(xy), abs=1e-12)


def test_closed_form_18_is_false_with_ties():
    # The row sums are 2, 2, 3 and 3, and no pair is discordant.
    xy = np.array([[1, 1], [1, 2], [2, 3], [3, 4]])
    assert by_18(xy) == 0
    assert su.estimate("kendall", xy).w_variance == approx(4 / 27)


@pytest.mark.parametrize("name", naive.KERNELS)
@given(data=st.data(), seed=seeds)
def test_symmetry_under_permutation(name, data, seed):
    degree, columns, _ = naive.KERNELS[name]
    samples = [data.draw(sample(columns)) for _ in degree]
    fit, shuffled = (
        su.estimate(name, *samples),
        su.estimate(name, *map(np.random.default_rng(seed).permutation, samples)),
    )
    assert shuffled.estimate == approx(fit.estimate, abs=1e-9)
    assert shuffled.std_error == approx(fit.std_error, abs=1e-9)


def every_sample(support, weights, sizes):
    """Yield all samples of these sizes from a discrete law, with their probabilities."""
    each = [itertools.product(range(len(support)), repeat=n) for n in sizes]
    for picks in itertools.product(*each):
        chance = math.prod(weights[i] / sum(weights) for pick in picks for i in pick)
        yield chance, [support[list(pick)] + k for k, pick in enumerate(picks)]


def expectation(h, degree, support, weights):
    return sum(p * h(*itertools.chain(*rows)) for p, rows in every_sample(support, weights, degree))


@pytest.mark.parametrize("name", naive.KERNELS)
@given(data=st.data(), weights=st.tuples(*[st.integers(1, 5)] * 3))
def test_unbiased_exactly(name, data, weights):
    degree, columns, h = naive.KERNELS[name]
    support, sizes = data.draw(sample(columns, 3, 3, tied)), [m + 1 for m in degree]
    mean = sum(p * su.estimate(name, *rows).estimate for p, rows in every_sample(support, weights, sizes))
    assert mean == approx(expectation(h, degree, support, weights), abs=1e-12)


def test_mixed_degrees_are_unbiased_with_covariance_2_4():
    functions = [lambda a, b, y: abs(a - b) * y + (a + b > y), lambda a, y: float(a > y - 1) + a]
    degrees, sizes, support, weights = [(2, 1), (1, 1)], (4, 3), np.array([0.0, 2.0]), (1, 2)
    kernels = [su.kernel(h, degree=m, compile=False) for h, m in zip(functions, degrees, strict=True)]
    theta = np.array([expectation(h, m, support, weights) for h, m in zip(functions, degrees, strict=True)])
    fits = [
        (p, su.estimate(kernels, *rows).estimate - theta) for p, rows in every_sample(support, weights, sizes)
    ]
    assert sum(p * error for p, error in fits) == approx([0, 0], abs=1e-12)

    def zeta(i, j, shared):
        def product(*values):
            x, y = values[: need[0]], values[need[0] :]
            first = functions[i](*x[: degrees[i][0]], *y[: degrees[i][1]])
            return first * functions[j](*x[need[0] - degrees[j][0] :], *y[need[1] - degrees[j][1] :])

        need = [a + b - c for a, b, c in zip(degrees[i], degrees[j], shared, strict=True)]
        return expectation(product, need, support, weights) - theta[i] * theta[j]

    for i, j in itertools.product(range(2), repeat=2):
        overlaps = itertools.product(
            *(range(min(a, b) + 1) for a, b in zip(degrees[i], degrees[j], strict=True))
        )
        formula = sum(
            zeta(i, j, shared)
            * math.prod(
                comb(a, c) * comb(n - a, b - c) / comb(n, b)
                for n, a, b, c in zip(sizes, degrees[i], degrees[j], shared, strict=True)
            )
            for shared in overlaps
        )
        assert sum(p * error[i] * error[j] for p, error in fits) == approx(formula)
