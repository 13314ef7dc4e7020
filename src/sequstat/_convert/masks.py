"""Finding the mask of a container that `np.asarray` would strip of it, such as a Dask array."""

from typing import Any

import numpy as np


def may_hide_a_mask(kind: type) -> bool:
    """Whether this is a type of array from a library other than NumPy and pandas."""
    return hasattr(kind, "__array__") and kind.__module__.partition(".")[0] not in ("numpy", "pandas")


def with_its_mask(data: Any) -> Any:
    """Make another library's array NumPy's, a masked one if it has a mask. Return other data as they are."""
    if hasattr(type(data), "magnitude"):  # This is a quantity of pint's.
        data = data.magnitude
    if not may_hide_a_mask(type(data)):
        return data
    if hasattr(type(data), "__dask_graph__"):
        data = data.compute()
    if hasattr(type(data), "unmasked"):  # astropy has masked arrays of its own.
        return np.ma.MaskedArray(np.asarray(data.unmasked), data.mask)
    return np.asanyarray(data)
