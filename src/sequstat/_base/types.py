"""Type aliases."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Sizes = tuple[int, ...]
#: One float64 array per sample, with one row per observation.
Samples = Sequence[Floats]
Seed = int | np.random.Generator | np.random.SeedSequence | None
#: A number for one statistic, and an array for a list of them.
Value = float | Floats
#: Which of the two a result holds.
V = TypeVar("V", bound=Value, covariant=True)
#: The name of one statistic, or a tuple for a list of them.
Names = str | tuple[str, ...]
