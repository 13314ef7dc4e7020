"""Type aliases."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Sizes = tuple[int, ...]
#: One float64 array per sample, with one row per observation.
Samples = Sequence[Floats]
Seed = int | np.random.Generator | np.random.SeedSequence | None
