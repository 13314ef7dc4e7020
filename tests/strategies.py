"""These strategies make data for property tests. Ties are common, and every value is exact in binary."""

import numpy as np
from hypothesis import strategies as st

from sequstat._catalog.statistics import make_statistic

tied = st.integers(-3, 3).map(float)
spread = st.integers(-(2**14), 2**14).map(lambda k: k / 64)
extended = st.one_of(tied, st.sampled_from([-np.inf, np.inf, -0.0]))
degrees = st.one_of(st.integers(-2, 8).map(lambda k: 90.0 * k), st.integers(-360, 720).map(float))
seeds = st.integers(0, 2**32)


@st.composite
def sample(draw, columns=1, low=3, high=12, values=None):
    values = draw(st.sampled_from([tied, spread])) if values is None else values
    row = values if columns == 1 else st.lists(values, min_size=columns, max_size=columns)
    return np.array(draw(st.lists(row, min_size=low, max_size=high)))


def samples_for(name, rng, n):
    """Return valid samples of n rows, with ties, for any named statistic."""
    if name == "determinant":
        vectors = rng.normal(size=(n, 2, 3))
        return [(vectors / np.linalg.norm(vectors, axis=2, keepdims=True)).reshape(n, 6)]
    if name == "proportion":
        return [rng.integers(0, 2, (n, 1)).astype(float)]
    if name in ("accuracy", "precision", "recall", "f1", "macro_f1"):
        truth = np.resize([1.0, 0.0, 1.0], n)
        prediction = np.where(rng.random(n) < 0.3, 1 - truth, truth)
        prediction[:3] = 1, 1, 0  # Every kind of share then has some rows.
        return [rng.permutation(np.column_stack([truth, prediction]))]
    if name == "geometric_mean":
        return [np.round(rng.uniform(0.1, 3, (n, 1)), 1)]
    if name == "c_index":
        risk = rng.uniform(0, 2, n)
        return [np.round(np.column_stack([rng.exponential(np.exp(-risk)), rng.random(n) < 0.7, risk]), 1)]
    layout = make_statistic(name, n_samples=2).layout
    samples = [rng.uniform(-1, 3, (n, layout.row_width(k) or 1)) for k in range(layout.n_samples)]
    # Adding the first column to each makes the columns associated.
    return [np.round((rows + rows[:, :1]) / 2, 1) for rows in samples]
