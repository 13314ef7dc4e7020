"""The history of a run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base import Floats, Sizes

if TYPE_CHECKING:
    import pandas as pd


class TraceRow(NamedTuple):
    """What is kept of each look."""

    sizes: Sizes
    estimate: Floats
    half_width: float
    target: float
    always: tuple[float, float] | None = None


def trace_frame(
    parts: Sequence[Floats], n_samples: int, estimate_names: Sequence[str], block: int
) -> "pd.DataFrame":
    """From arrays whose rows hold the sizes, the estimates, the half-width and the target.

    Where several rows have the same n, the first given is kept.
    """
    import pandas as pd

    table = np.vstack([part.reshape(-1, n_samples + len(estimate_names) + 2) for part in parts])
    sizes = block * table[:, :n_samples].astype(int)
    n, kept = np.unique(sizes.sum(axis=1), return_index=True)
    columns = {"n": n}
    if n_samples > 1:
        columns |= {f"n_{k}": sizes[kept, k] for k in range(n_samples)}
    names = [*estimate_names, "half_width", "target_half_width"]
    return pd.DataFrame(columns | dict(zip(names, table[kept, n_samples:].T, strict=True)))
