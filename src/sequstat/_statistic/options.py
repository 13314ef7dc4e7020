"""What the caller asks of a fixed-sample estimate."""

from typing import NamedTuple

from .._base import Seed, checks
from .._intervals import Coverage

METHODS = ("auto", "exact", "asymptotic", "robust")


class FixedOptions(NamedTuple):
    """As `estimate` describes them."""

    coverage: Coverage = Coverage()
    method: str = "auto"
    n_terms: int | None = None
    rng: Seed = None


def fixed_options(
    level: object,
    alternative: object,
    method: object,
    n_terms: object = None,
    rng: Seed = None,
) -> FixedOptions:
    return FixedOptions(
        Coverage.checked(level, alternative),
        checks.choice("method", method, METHODS),
        checks.optional_count("n_terms", n_terms, 2),
        rng,
    )
