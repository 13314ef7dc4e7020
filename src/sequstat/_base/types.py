"""The type aliases that the whole package uses."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
#: The number of observations in each sample.
Sizes = tuple[int, ...]
#: The data, as one float64 array per sample, with one row per observation.
Samples = Sequence[Floats]
#: What a user may pass as `rng`.
Seed = int | np.random.Generator | np.random.SeedSequence | None
#: An estimate or a like quantity, which is a number for one statistic and an array for a list of them.
Value = float | Floats
#: The type parameter of a result, which says whether its values are numbers or arrays.
V = TypeVar("V", bound=Value, covariant=True)
#: The name of one statistic, or a tuple of names for a list of them.
Names = str | tuple[str, ...]
