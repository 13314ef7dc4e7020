"""Critical values, from `scipy.special`, which imports far faster than `scipy.stats`."""

import functools
import math

from scipy import special


@functools.lru_cache(maxsize=256)
def normal(level: float, dimension: int = 1) -> float:
    """The radius of the ball that holds a standard normal vector with probability `level`."""
    if dimension == 1:
        return -float(special.ndtri((1 - level) / 2))
    return math.sqrt(special.chdtri(dimension, 1 - level))


@functools.lru_cache(maxsize=4096)
def student(level: float, df: int, dimension: int = 1) -> float:
    """The same radius when the covariance is estimated on `df` degrees of freedom (Student, Hotelling)."""
    if df < dimension:
        return math.inf
    if dimension == 1:
        return -float(special.stdtrit(df, (1 - level) / 2))
    rest = df - dimension + 1
    return math.sqrt(dimension * df / rest * special.fdtri(dimension, rest, level))
