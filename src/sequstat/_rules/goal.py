"""What a run is to reach, and its limits."""

from dataclasses import dataclass

from .._design.design import Design
from .._statistic.precision import Precision
from .._statistic.threshold import Threshold


@dataclass(frozen=True)
class Goal(Precision):
    """Sizes count what the rule sees: rows, their block means, pairs or clusters."""

    level: float
    min_n: int
    max_n: int
    costs: tuple[float, ...]
    allocation: tuple[float, ...] | None
    design: Design
    threshold: Threshold | None
