"""What a run is to reach, and its limits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import checks
from .._base.types import Floats

#: Observations are kept, so a run that cannot converge must end before memory does.
DEFAULT_MAX_N = 100_000_000


@dataclass(frozen=True)
class Goal:
    """Sizes count what the rule sees: rows, or their block means."""

    width: float
    relative: bool
    level: float
    min_n: int
    max_n: int
    costs: tuple[float, ...]
    allocation: tuple[float, ...] | None

    def target(self, estimate: Floats) -> float:
        """The half-width to reach, at this estimate."""
        return self.width * math.hypot(*estimate.tolist()) if self.relative else self.width


def check_width(half_width: Any, relative_half_width: Any) -> tuple[float, bool]:
    if (half_width is None) == (relative_half_width is None):
        raise ValueError("give either half_width or relative_half_width, and not both")
    if half_width is not None:
        return checks.positive("half_width", half_width), False
    checks.positive("relative_half_width", relative_half_width)
    return checks.probability("relative_half_width", relative_half_width), True


def check_limits(min_n: Any, max_n: Any) -> tuple[int, int]:
    low = 1 if min_n is None else checks.count("min_n", min_n)
    high = max(low, DEFAULT_MAX_N) if max_n is None else checks.count("max_n", max_n)
    if low > high:
        raise ValueError(f"min_n={low} is above max_n={high}; lower the one or raise the other")
    return low, high


def per_sample(name: str, values: Any, n_samples: int) -> tuple[float, ...] | None:
    if values is None:
        return None
    if np.ndim(values) != 1 or len(values) != n_samples:
        raise ValueError(
            f"{name} needs one number for each of {checks.plural(n_samples, 'sample')}, got {values!r}"
        )
    return tuple(checks.positive(name, value) for value in values)
