"""Critical values for two-sided intervals and for confidence regions.

They come from `scipy.special`, which imports far faster than `scipy.stats`.
"""

import functools
import math

from scipy import special

#: The number of normal critical values that are remembered. The limit keeps the cache from growing for ever.
_NORMAL_CACHE_SIZE = 256
#: The number of Student's that are remembered. They differ with each sample size, so there are more of them.
_STUDENT_CACHE_SIZE = 4096


@functools.lru_cache(maxsize=_NORMAL_CACHE_SIZE)
def normal(level: float, dimension: int = 1) -> float:
    """The radius of the ball that holds a standard normal vector with probability `level`.

    In one dimension this is the usual two-sided critical value, such as 1.96 for 0.95.
    """
    if dimension == 1:
        return -float(special.ndtri((1 - level) / 2))
    return math.sqrt(special.chdtri(dimension, 1 - level))


@functools.lru_cache(maxsize=_STUDENT_CACHE_SIZE)
def student(level: float, df: int, dimension: int = 1) -> float:
    """The critical radius when the covariance is estimated on `df` degrees of freedom.

    It comes from Student's t in one dimension, and from Hotelling's T² in more.
    """
    if df < dimension:
        return math.inf
    if dimension == 1:
        return -float(special.stdtrit(df, (1 - level) / 2))
    denominator_df = df - dimension + 1
    return math.sqrt(dimension * df / denominator_df * special.fdtri(dimension, denominator_df, level))
