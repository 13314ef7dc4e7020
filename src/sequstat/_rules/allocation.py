"""Dividing observations among samples."""

from collections.abc import Sequence

import numpy as np

from .._base.types import Floats, Sizes


def optimal_shares(spreads: Floats, costs: Sequence[float]) -> Floats:
    """The shares λ that minimise (Σ cost_k·λ_k) times the top eigenvalue of Σ spreads[k]/λ_k.

    With equal costs this is λ̂ of Williams and Sen's (2.21). A sample with no spread gets none.
    """
    price = np.asarray(costs, dtype=np.float64)
    traces = np.trace(spreads, axis1=1, axis2=2)
    shares: Floats = np.sqrt(traces / price)  # the answer for one statistic
    varied = traces > 1e-24 * traces.max()
    if not varied.any():
        shares = np.ones(len(price))
    if spreads.shape[1] > 1 and varied.sum() > 1:
        shares[varied] = _minimise(spreads[varied], price[varied], shares[varied])
    return shares / shares.sum()


def _minimise(spreads: Floats, price: Floats, start: Floats) -> Floats:
    """The cheapest sizes with every eigenvalue at most 1, in logarithms.

    The top eigenvalue has a kink wherever two cross, which is typically at the optimum. As separate
    constraints they stay smooth.
    """
    from scipy import optimize

    scaled = spreads / start[:, None, None]
    scaled /= np.linalg.eigvalsh(scaled.sum(axis=0))[-1]
    weights = price * start / (price @ start)

    def cost(log_sizes: Floats) -> tuple[float, Floats]:
        parts = weights * np.exp(log_sizes)
        return float(parts.sum()), parts

    def slack(log_sizes: Floats) -> Floats:
        return np.asarray(1 - np.linalg.eigvalsh(scaled.T @ np.exp(-log_sizes)), np.float64)

    def slack_slopes(log_sizes: Floats) -> Floats:
        vectors = np.linalg.eigh(scaled.T @ np.exp(-log_sizes))[1]
        return (scaled @ vectors * vectors).sum(axis=1).T * np.exp(-log_sizes)

    found = optimize.minimize(
        cost,
        np.zeros(len(start)),
        jac=True,
        method="SLSQP",
        bounds=[(-30, 30)] * len(start),
        constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
        options={"ftol": 1e-13, "maxiter": 200},
    ).x
    return start * np.exp(found) if cost(found)[0] * (1 - slack(found)[-1]) <= 1 else start


def apportion(sizes: Sizes, total: int, shares: Sequence[float]) -> Sizes:
    """Grow `sizes` to `total`, always adding to the sample furthest behind its share.

    This is D'Hondt's method, so a larger total never gives any sample less.
    """
    if len(sizes) == 1:
        return (max(total, sizes[0]),)
    if total <= sum(sizes):
        return sizes
    with_a_share = [k for k, share in enumerate(shares) if share > 0]
    growing = with_a_share
    while True:  # leave out the samples that are ahead already
        rest = total - sum(n for k, n in enumerate(sizes) if k not in growing)
        level = rest / sum(shares[k] for k in growing) * (1 - 1e-14)
        behind = [k for k in growing if level * shares[k] >= sizes[k]]
        if behind == growing or not behind:
            break
        growing = behind
    grown = [int(level * shares[k]) if k in behind else n for k, n in enumerate(sizes)]
    for _ in range(total - sum(grown)):
        furthest_behind = min(with_a_share, key=lambda k: (grown[k] + 1) / shares[k])
        grown[furthest_behind] += 1
    return tuple(grown)
