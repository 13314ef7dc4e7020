"""What a run is to reach, and its limits."""

import math
from dataclasses import dataclass

from .._base.types import Floats


@dataclass(frozen=True)
class Goal:
    """Sizes count what the rule sees: rows, or their block means."""

    #: d, the half-width to reach; if `relative`, as a share of the estimate.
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
