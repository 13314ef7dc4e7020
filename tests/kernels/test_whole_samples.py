"""A function of whole samples is refused as a kernel, and errors name the statistic that was asked for."""

import functools
import itertools
import statistics

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.spatial import distance
from sklearn import metrics

import sequstat as su

X = np.array([1.0, 2.0, 4.0, 8.0, 3.0, -1.0])
Y = np.array([1, 0, 1, 1, 0, 0])


@pytest.mark.parametrize(
    "function",
    [
        np.sum,
        lambda x: np.percentile(x, 90),
        np.median,
        np.std,
        len,
        statistics.median,
        stats.skew,
        stats.gmean,
        functools.partial(np.quantile, q=0.9),
        lambda x: x.max() - x.min(),
    ],
)
def test_a_summary_of_one_sample_is_refused(function):
    with pytest.raises(TypeError, match="whole samples.*'median', 'p90'"):
        su.estimate(su.kernel(function), X)


@pytest.mark.parametrize(
    "kernel",
    [
        su.kernel(metrics.accuracy_score),
        su.kernel(metrics.accuracy_score, degree=2),
        su.kernel(metrics.mean_squared_error, degree=(1, 1)),
        su.kernel(functools.partial(metrics.f1_score, average="macro")),
        su.kernel(stats.wasserstein_distance),
        su.kernel(stats.spearmanr),
        su.kernel(lambda a, b: metrics.accuracy_score(a, b)),
        su.kernel(lambda a, b: np.corrcoef(a, b)[0, 1]),
        su.kernel(lambda y_true, y_pred: np.mean(y_true == y_pred)),
    ],
)
def test_a_function_of_two_samples_is_refused(kernel):
    with pytest.raises(TypeError, match="whole samples.*'accuracy', 'f1'"):
        su.estimate(kernel, Y, Y)


def test_a_run_refuses_it_too():
    with pytest.raises(TypeError, match="whole samples"):
        su.sample_until(su.kernel(np.median), X, half_width=1)


def test_a_plain_function_is_not_simply_told_to_become_a_kernel():
    with pytest.raises(TypeError, match="'accuracy'.*To average a function of a few rows"):
        su.estimate(metrics.accuracy_score, Y, Y)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.abs(x),
        lambda x: x,
        lambda x: np.sum(x**2),
        lambda x: np.linalg.norm(x),
        lambda x: np.sum(x > 2),
        np.mean,
        lambda x: np.mean(x),
        lambda x: np.sum(x),
        lambda x: np.minimum(x, 500).mean(),
        lambda x: float(np.any(x > 2)),
        lambda x: np.ravel(x)[0],
    ],
)
def test_a_kernel_may_use_numpy(function):
    result = su.estimate(su.kernel(function, compile=False), X)
    assert result.estimate == approx(np.mean(list(map(function, X))))
    assert not result.warnings


@pytest.mark.filterwarnings("ignore::sequstat.SequstatWarning")
@pytest.mark.parametrize(
    ("function", "data"),
    [
        (lambda t, p: np.mean(t == p), (Y, Y)),
        (lambda a, b: np.sqrt(np.mean((a - b) ** 2)), (X, X)),
        (lambda a, b: np.median(np.abs(a - b)), (X, Y)),
        (lambda v: np.sqrt(np.mean(v**2)), (X,)),
        (lambda v: np.median(np.abs(v)), (X,)),
    ],
)
def test_what_may_be_a_function_of_samples_is_warned_of_unless_it_has_a_degree(function, data):
    for degree, expected in [(None, True), (len(data), False)]:
        result = su.estimate(su.kernel(function, degree=degree, compile=False), *data)
        assert ("whole_samples" in [one.code for one in result.warnings]) == expected


@pytest.mark.parametrize(
    ("function", "width"),
    [
        (lambda y_true, y_pred: abs(y_true - y_pred), 1),
        (lambda a, b: np.mean(np.abs(a - b)), 1),
        (lambda a, b: np.mean(np.abs(a - b)), 3),
        (lambda a, b: np.linalg.norm(a - b), 2),
        (lambda a, b: np.exp(-np.sum((a - b) ** 2)), 2),
        (lambda a, b: np.max(np.abs(a - b)), 2),
        (lambda a, b: np.prod(np.sign(a - b)), 2),
        (lambda a, b: (a[0] - b[0]) * (a[-1] - b[-1]), 2),
        (distance.cosine, 2),
        (stats.wasserstein_distance, 5),
    ],
)
def test_a_function_of_two_rows_gets_no_warning(function, width, rng):
    rows = rng.normal(size=(9, width)).squeeze()
    result = su.estimate(su.kernel(function, compile=False), rows)
    assert result.estimate == approx(np.mean([function(*pair) for pair in itertools.combinations(rows, 2)]))
    assert not result.warnings


def test_a_summary_of_each_row_is_a_kernel(rng):
    rows = rng.normal(size=(9, 5))
    assert su.estimate(su.kernel(np.median, compile=False), rows).estimate == approx(
        np.median(rows, 1).mean()
    )
    assert su.estimate(su.kernel(np.median, degree=1, compile=False), X).estimate == approx(X.mean())
    similarity = su.kernel(lambda a, b: np.corrcoef(a, b)[0, 1], compile=False)
    assert su.estimate(similarity, rows).estimate == approx(1 - distance.pdist(rows, "correlation").mean())
    apart = su.kernel(distance.euclidean, compile=False)
    assert su.estimate(apart, X, Y).estimate == approx(distance.pdist(np.c_[X, Y]).mean())


@pytest.mark.parametrize("choice", [{"columns": range(9)}, {"samples": range(9)}])
@pytest.mark.parametrize(
    "name", [name for name in su.kernels.__all__ if name not in ("quantile", "difference", "ratio")]
)
def test_an_error_names_the_statistic_and_not_a_part_of_it(name, choice):
    with pytest.raises(ValueError, match=f"^{name} needs"):
        getattr(su.kernels, name)(**choice)


def test_a_ratio_of_two_columns_is_told_what_to_use():
    with pytest.raises(ValueError, match="^mean_ratio.*two samples with paired=True"):
        su.kernels.mean_ratio(columns=("cost", "customers"))
