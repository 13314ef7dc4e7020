"""The level a single look needs for all looks to hold together."""

import functools
import math

from scipy import special

TUNED_N = 500


@functools.lru_cache(maxsize=64)
def _tuning(level: float) -> float:
    """n·ρ² at the size where the boundary is tightest."""
    return -float(special.lambertw(-((1 - level) ** 2) / math.e, -1).real) - 1


def anytime_level(level: float, dimension: int, n: float, tuned_n: int = TUNED_N) -> float:
    """The normal-mixture boundary at size n (Robbins; Waudby-Smith and others), as a fixed-sample level."""
    time = n * _tuning(level) / tuned_n
    squared = (1 + 1 / time) * (dimension * math.log1p(time) - 2 * math.log1p(-level))
    return min(float(special.chdtr(dimension, squared)), 1 - 2**-53)
