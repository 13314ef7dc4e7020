"""Subtracting paired values, without the rounding errors that would break ties among the differences."""

import numpy as np

from .._base import Floats, Message
from .columns import as_rows
from .labelled import Labelled, require_aligned, require_same_unit

#: Every decimal with at most this many significant digits has a float of its own.
_DIGITS = 15
#: All the powers of ten that a float holds exactly.
_POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])


def paired_differences(x: object, y: object) -> Labelled:
    """The differences x − y. Samples whose shapes, indexes or units do not match are refused."""
    parts = as_rows(x, "x"), as_rows(y, "y")
    first, second = (part.values for part in parts)
    if first.shape != second.shape:
        raise ValueError(
            f"paired samples must have equal lengths, got shapes {first.shape} and {second.shape}"
        )
    require_aligned(("x", "y"), parts)
    require_same_unit(("x", "y"), [part.unit for part in parts])
    undefined = np.isinf(first) & (first == second)
    if undefined.any():
        raise ValueError(
            Message(
                "the pair at row {row} gives inf − inf, which has no value",
                row=int(undefined.any(axis=1).argmax()),
            )
        )
    differences = _decimal_differences(first, second)
    if (np.abs(first) > 2**53).any() and all(np.asarray(part).dtype.kind in "iu" for part in (x, y)):
        # Floats would round such large integers, as times in nanoseconds are, so Python's subtract them.
        exact = np.asarray(x).astype(object) - np.asarray(y).astype(object)
        differences = exact.astype(np.float64).reshape(first.shape)
    if (np.isinf(differences) & np.isfinite(first) & np.isfinite(second)).any():
        raise ValueError("the paired differences overflow float64; rescale the data")
    return Labelled(differences, unit=parts[0].unit, halves=(first, second))


def _decimal_differences(first: Floats, second: Floats) -> Floats:
    """Subtract `second` from `first`, exactly where both are decimals of at most `_DIGITS` digits.

    In floats 0.4 − 0.3 is not 0.3 − 0.2, which would break ties that ranks and signs depend on. So such
    decimals are scaled to whole numbers, subtracted, and scaled back.
    """
    with np.errstate(all="ignore"):
        size = np.maximum(np.abs(first), np.abs(second))
        places = np.nan_to_num(_DIGITS - 1 - np.floor(np.log10(size)))
        scale = _POWERS_OF_TEN[np.clip(places, 0, len(_POWERS_OF_TEN) - 1).astype(int)]
        whole_first, whole_second = np.rint(first * scale), np.rint(second * scale)
        are_decimals = (whole_first / scale == first) & (whole_second / scale == second)
        return np.where(are_decimals, (whole_first - whole_second) / scale, first - second)
