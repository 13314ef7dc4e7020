"""Dividing the observations among several samples: the best shares, and whole numbers that follow them.

For one statistic the best shares are Neyman's, in proportion to each sample's standard deviation over the
square root of its cost. For several statistics they are found numerically.
"""

from collections.abc import Sequence

import numpy as np

from .._base import Floats, Sizes

#: A sample whose total variance is at most this share of the largest counts as constant. It is left out of
#: the numerical search, which would otherwise divide by a share of about 0.
_NEGLIGIBLE_VARIANCE = 1e-24
#: The search may move the logarithm of each size by this much, which keeps its exponential from overflowing.
_MAX_LOG_CHANGE = 30
#: The search ends when the cost, which starts at 1, has settled to this tolerance. A looser one would leave
#: the shares inexact, since the cost is flat near its minimum.
_COST_TOLERANCE = 1e-13
#: The search gives up after this many steps, so that one that does not converge cannot hold up a run.
_MAX_STEPS = 200
#: Quotas are multiplied by this before they are rounded down, so that rounding cannot take them over the
#: total.
_QUOTA_SLACK = 1 - 1e-14


def optimal_shares(spreads: Floats, costs: Sequence[float]) -> Floats:
    """The share λ_k of the observations for each sample k that reaches a given precision at the least cost.

    spreads[k] is the covariance matrix of the statistics' components in sample k. The shares minimise
    Σ costs[k]·λ_k times the largest eigenvalue of Σ spreads[k]/λ_k. With equal costs, this is the λ̂ of
    Williams and Sen's (2.21).

    A sample that does not vary gets no share, unless none of them varies; then all get the same.
    """
    price = np.asarray(costs, dtype=np.float64)
    traces = np.trace(spreads, axis1=1, axis2=2)
    shares: Floats = np.sqrt(traces / price)  # For one statistic, this is the answer.
    varied = traces > _NEGLIGIBLE_VARIANCE * traces.max()
    if not varied.any():
        shares = np.ones(len(price))
    if spreads.shape[1] > 1 and varied.sum() > 1:
        shares[varied] = _minimise(spreads[varied], price[varied], shares[varied])
    return shares / shares.sum()


def _minimise(spreads: Floats, price: Floats, start: Floats) -> Floats:
    """The cheapest relative sizes n_k for which no eigenvalue of Σ spreads[k]/n_k exceeds a fixed limit.

    The search is over the logarithms of the sizes relative to `start`, and is scaled so that both the cost
    and the largest eigenvalue are 1 there. If it finds nothing better, `start` is returned.

    The largest eigenvalue has a kink wherever two eigenvalues cross, which is typically at the optimum. So
    each eigenvalue is a constraint of its own, which keeps the problem smooth.
    """
    from scipy import optimize

    scaled = spreads / start[:, None, None]
    scaled /= np.linalg.eigvalsh(scaled.sum(axis=0))[-1]
    weights = price * start / (price @ start)

    def cost(log_sizes: Floats) -> tuple[float, Floats]:
        """The total cost, and its gradient."""
        parts = weights * np.exp(log_sizes)
        return float(parts.sum()), parts

    def slack(log_sizes: Floats) -> Floats:
        """The distance of each eigenvalue below 1, with that of the largest last."""
        return np.asarray(1 - np.linalg.eigvalsh(scaled.T @ np.exp(-log_sizes)), np.float64)

    def slack_slopes(log_sizes: Floats) -> Floats:
        """The derivative of each slack with respect to each logarithm of a size."""
        vectors = np.linalg.eigh(scaled.T @ np.exp(-log_sizes))[1]
        return (scaled @ vectors * vectors).sum(axis=1).T * np.exp(-log_sizes)

    found = optimize.minimize(
        cost,
        np.zeros(len(start)),
        jac=True,
        method="SLSQP",
        bounds=[(-_MAX_LOG_CHANGE, _MAX_LOG_CHANGE)] * len(start),
        constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
        options={"ftol": _COST_TOLERANCE, "maxiter": _MAX_STEPS},
    ).x
    largest_eigenvalue = 1 - slack(found)[-1]
    return start * np.exp(found) if cost(found)[0] * largest_eigenvalue <= 1 else start


def apportion(sizes: Sizes, total: int, shares: Sequence[float]) -> Sizes:
    """Grow `sizes` until they add up to `total`, always adding to the sample furthest behind its share.

    This is D'Hondt's method, so a larger total never gives any sample less. To save time, most of the rows
    are handed out at once, as quotas in proportion to the shares, and only the last few one by one.
    """
    if len(sizes) == 1:
        return (max(total, sizes[0]),)
    if total <= sum(sizes):
        return sizes
    with_a_share = [k for k, share in enumerate(shares) if share > 0]
    growing = with_a_share
    # A sample that is above its quota already keeps its size, and the others divide the rest.
    while True:
        rest = total - sum(n for k, n in enumerate(sizes) if k not in growing)
        rows_per_share = rest / sum(shares[k] for k in growing) * _QUOTA_SLACK
        behind = [k for k in growing if rows_per_share * shares[k] >= sizes[k]]
        if behind == growing or not behind:
            break
        growing = behind
    grown = [int(rows_per_share * shares[k]) if k in behind else n for k, n in enumerate(sizes)]
    for _ in range(total - sum(grown)):
        furthest_behind = min(with_a_share, key=lambda k: (grown[k] + 1) / shares[k])
        grown[furthest_behind] += 1
    return tuple(grown)
