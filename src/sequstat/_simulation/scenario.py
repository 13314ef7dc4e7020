"""A procedure and its true value, from a statistic and populations to draw from."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base import checks
from .._base.types import Value
from .._catalog import make_statistic
from .._estimate import estimate
from .._kernels.resolve import OneStatistic, SeveralStatistics
from .._sequential.sample_until import sample_until
from .._statistic.options import FixedOptions
from .._statistic.protocol import Estimated
from .populations import Draw, drawer, is_pilot

_BATCH = 512  # simulated rows cost less than the calls that draw them
_LEAST_ROWS, _MOST_ROWS = 1_000_000, 20_000_000  # from which a true value is estimated


def procedure(
    statistic: OneStatistic | SeveralStatistics,
    populations: Sequence[object],
    n: int | Sequence[int] | None,
    options: dict[str, Any],
) -> Callable[[np.random.Generator], Estimated]:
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
    each = np.array(n, object).tolist() if np.ndim(n) else [n for _ in draws]
    sizes = [checks.count("n", size) for size in each]
    if len(sizes) != len(draws):
        raise ValueError(
            f"n needs one size, or one for each of {checks.plural(len(draws), 'sample')}, got {n!r}"
        )
    return lambda rng: estimate(statistic, *_samples(draws, sizes, rng), rng=rng, **options)


def _samples(draws: Sequence[Draw], sizes: Sequence[int], rng: np.random.Generator) -> list[object]:
    return [draw(rng, size) for draw, size in zip(draws, sizes, strict=True)]


def true_value(
    wanted: object, populations: Sequence[object], nan_policy: str, typical_n: int, rng: np.random.Generator
) -> tuple[Value, Value]:
    """The statistic's value in the populations, and the standard error of that value.

    For pilot data it is exact. For a distribution it comes from a sample far larger than a run's.
    """
    statistic = make_statistic(wanted, len(populations))
    if all(map(is_pilot, populations)):
        value = statistic.population_value(populations, nan_policy)
        return value, np.zeros_like(value)
    size = min(max(_LEAST_ROWS, 1000 * typical_n), _MOST_ROWS)
    samples = [drawer(population)(rng, size) for population in populations]
    n_terms = 4 * size if statistic.is_enumerated else None
    found = statistic.estimate(samples, FixedOptions(nan_policy=nan_policy, n_terms=n_terms, rng=rng))
    return found.estimate, math.nan if found.std_error is None else found.std_error
