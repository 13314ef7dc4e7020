"""Putting kernels together as the parts of a built-in function, such as a ratio or a correlation."""

import math
import operator
from collections.abc import Sequence
from typing import Any

from ...protocol import Function, Kernel, WhichColumns, WhichSamples
from ..functions import BuiltIn, as_correlation


def as_part(name: str, kernel: Kernel, samples: WhichSamples, columns: WhichColumns) -> Kernel:
    """Point a kernel of the function `name` at its samples and columns. Its errors name the function."""
    kernel.name = name
    return kernel.on(samples=samples, columns=columns)


def correlation_of(
    name: str, parts: list[Kernel], samples: WhichSamples, columns: WhichColumns, is_testable: bool = False
) -> Function:
    """The statistic a/√(b·c), where a, b and c are the means of the three kernels in `parts`."""

    def value(a: float, b: float, c: float) -> float:
        return a / math.sqrt(b) / math.sqrt(c)

    def gradient(a: float, b: float, c: float) -> list[float]:
        r = value(a, b, c)
        return [value(1.0, b, c), -r / (2 * b), -r / (2 * c)]

    return BuiltIn(
        name,
        [as_part(name, part, samples, columns) for part in parts],
        value,
        gradient,
        (-1.0, 1.0),
        is_testable,
        undefined_when="a column is constant",
        refinements=[as_correlation],
    )


def ratio_of(name: str, parts: Sequence[Kernel], bounds: tuple[float, float], **traits: Any) -> Function:
    """The first kernel's mean over the second's. `traits` are further fields of `BuiltIn`."""
    return BuiltIn(name, parts, operator.truediv, lambda a, b: [1 / b, -a / b / b], bounds, **traits)
