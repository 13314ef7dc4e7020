"""What the caller asks of a fixed-sample estimate."""

from typing import NamedTuple

from .._base import checks
from .._base.types import Seed
from .._design.design import Design

ALTERNATIVES = ("two-sided", "greater", "less")
METHODS = ("auto", "exact", "asymptotic", "robust")


class Coverage(NamedTuple):
    """An interval's level, and the sides on which it may miss."""

    level: float = 0.95
    alternative: str = "two-sided"

    @classmethod
    def checked(cls, level: object, alternative: object = "two-sided") -> "Coverage":
        level = checks.probability("confidence_level", level)
        alternative = checks.choice("alternative", alternative, ALTERNATIVES)
        if alternative != "two-sided" and level <= 0.5:
            raise ValueError(f"a one-sided interval needs confidence_level above 0.5, got {level}")
        return cls(level, alternative)

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    @property
    def tail(self) -> float:
        """The chance of missing on one side."""
        return (1 - self.level) / self.sides

    def opened(self, ends: tuple[float, float], bounds: tuple[float, float]) -> tuple[float, float]:
        """The ends, with the statistic's bound in place of one that was not asked for."""
        low = bounds[0] if self.alternative == "less" else ends[0]
        high = bounds[1] if self.alternative == "greater" else ends[1]
        return low, high


class FixedOptions(NamedTuple):
    """As `estimate` describes them."""

    coverage: Coverage = Coverage()
    method: str = "auto"
    nan_policy: str = "raise"
    n_terms: int | None = None
    rng: Seed = None
    design: Design = Design()


def fixed_options(
    level: object,
    alternative: object,
    method: object,
    nan_policy: str,
    n_terms: object = None,
    rng: Seed = None,
) -> FixedOptions:
    return FixedOptions(
        Coverage.checked(level, alternative),
        checks.choice("method", method, METHODS),
        nan_policy,
        checks.optional_count("n_terms", n_terms, 2),
        rng,
    )
