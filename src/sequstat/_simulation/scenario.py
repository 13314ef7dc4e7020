"""A procedure and its true value, from a statistic and populations to draw from."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._estimate import estimate
from .._kernels.user import UserKernel
from .._ranks.estimate import hodges_lehmann
from .._ranks.statistic import RankStatistic
from .._run.settings import is_rank
from .._sequential.sample_until import sample_until
from .._ustat.statistic import UStatistics
from .populations import Draw, drawer, is_pilot

_BATCH = 512  # simulated rows cost less than the calls that draw them
_REFERENCE = 1_000_000, 20_000_000  # the least and most rows from which a true value is estimated


def procedure(
    statistic: Any, populations: Sequence[Any], n: Any, options: dict[str, Any]
) -> Callable[[np.random.Generator], Any]:
    if not populations:
        raise TypeError(
            "give a function of rng, or a statistic and then a distribution's name or pilot data for "
            "each sample"
        )
    draws = [drawer(population) for population in populations]
    if n is None:
        options = {"batch_size": _BATCH} | options
        return lambda rng: sample_until(
            statistic, *(functools.partial(draw, rng) for draw in draws), **options
        )
    sizes = [checks.count("n", size) for size in (n if np.ndim(n) else [n] * len(draws))]
    if len(sizes) != len(draws):
        raise ValueError(
            f"n needs one size, or one for each of {checks.plural(len(draws), 'sample')}, got {n!r}"
        )
    return lambda rng: estimate(statistic, *_samples(draws, sizes, rng), **options)


def _samples(draws: Sequence[Draw], sizes: Sequence[int], rng: np.random.Generator) -> list[Any]:
    return [draw(rng, size) for draw, size in zip(draws, sizes, strict=True)]


def true_value(
    statistic: Any, populations: Sequence[Any], nan_policy: str, typical_n: int, rng: np.random.Generator
) -> tuple[Any, Any]:
    """The statistic's value in the populations, and the standard error of that value.

    For pilot data it is exact. For a distribution it comes from a sample far larger than a run's.
    """
    if all(map(is_pilot, populations)):
        if statistic == "hodges_lehmann" and len(populations) == 1:  # all n² ordered pairs, as in resampling
            (rows,), _ = RankStatistic(statistic, 1).layout.load(populations, nan_policy)
            return hodges_lehmann(rows / 2, -rows / 2).estimate, 0.0
        found = estimate(statistic, *populations, von_mises=not is_rank(statistic), nan_policy=nan_policy)
        return found.estimate, 0.0 * np.asarray(found.estimate)
    size = min(max(_REFERENCE[0], 1000 * typical_n), _REFERENCE[1])
    samples = _samples([drawer(population) for population in populations], [size] * len(populations), rng)
    enumerated = not is_rank(statistic) and any(
        isinstance(h, UserKernel) for h in UStatistics(statistic).kernels
    )
    found = estimate(
        statistic, *samples, nan_policy=nan_policy, n_terms=4 * size if enumerated else None, rng=rng
    )
    return found.estimate, math.nan if found.std_error is None else found.std_error
