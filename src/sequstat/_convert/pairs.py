"""The differences of paired values."""

import numpy as np

from .._base import Floats, Message
from .columns import as_rows
from .labelled import Labelled, require_aligned, require_same_unit

_DIGITS = 15  # every decimal this long has a float of its own
_POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])  # all that a float holds exactly


def paired_differences(x: object, y: object) -> Labelled:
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
        exact = np.asarray(x).astype(object) - np.asarray(y).astype(object)  # such as times in nanoseconds
        differences = exact.astype(np.float64).reshape(first.shape)
    if (np.isinf(differences) & np.isfinite(first) & np.isfinite(second)).any():
        raise ValueError("the paired differences overflow float64; rescale the data")
    return Labelled(differences, unit=parts[0].unit)


def _decimal_differences(first: Floats, second: Floats) -> Floats:
    """first − second, but where both are short decimals, the difference of those decimals.

    In floats 0.4 − 0.3 is not 0.3 − 0.2, which would break ties that ranks and signs depend on.
    """
    with np.errstate(all="ignore"):
        size = np.maximum(np.abs(first), np.abs(second))
        places = np.nan_to_num(_DIGITS - 1 - np.floor(np.log10(size)))
        scale = _POWERS_OF_TEN[np.clip(places, 0, len(_POWERS_OF_TEN) - 1).astype(int)]
        whole_first, whole_second = np.rint(first * scale), np.rint(second * scale)
        are_decimals = (whole_first / scale == first) & (whole_second / scale == second)
        return np.where(are_decimals, (whole_first - whole_second) / scale, first - second)
