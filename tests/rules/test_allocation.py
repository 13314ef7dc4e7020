"""The division of observations among samples agrees with a search by brute force."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from strategies import seeds

from sequstat._rules.allocation import apportion, optimal_shares


@given(seed=seeds, c=st.sampled_from([2, 3]), rank=st.sampled_from([1, 3]))
def test_the_allocation_beats_a_fine_grid(seed, c, rank):
    rng = np.random.default_rng(seed)
    roots, costs = rng.normal(size=(c, 3, rank)), rng.uniform(1, 4, c)
    spreads = roots @ roots.transpose(0, 2, 1)

    def cost(shares):
        return shares @ costs * np.linalg.eigvalsh(np.tensordot(1 / shares, spreads, 1))[..., -1]

    steps = 2000 if c == 2 else 100
    grid = (
        np.array([np.diff([0, *cuts, steps]) for cuts in itertools.combinations(range(1, steps), c - 1)])
        / steps
    )
    assert cost(optimal_shares(spreads, costs)) <= cost(grid).min() * (1 + 1e-9)


@given(
    sizes=st.tuples(*[st.integers(1, 40)] * 3),
    more=st.integers(0, 200),
    shares=st.tuples(*[st.sampled_from([0.113, 0.371, 0.739])] * 3),
)
def test_apportioning_equals_adding_one_at_a_time(sizes, more, shares):
    grown = list(sizes)
    for _ in range(more):
        grown[min(range(3), key=lambda k: (grown[k] + 1) / shares[k])] += 1
    found = apportion(sizes, sum(sizes) + more, shares)
    assert sum(found) == sum(grown)
    # Only samples with equal shares can tie for an observation, and then either may get it.
    assert sorted(zip(shares, found, strict=True)) == sorted(zip(shares, grown, strict=True))
    assert all(after >= before for after, before in zip(found, sizes, strict=True))
