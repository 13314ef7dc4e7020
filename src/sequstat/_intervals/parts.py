"""A standard error as independent parts, and how far it can be trusted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._design import Summary


class ErrorPart(NamedTuple):
    """That of one stream, or of the drawing of terms."""

    error: float
    #: The independent units behind it, the kernel's degree in them, and their shape.
    n: float
    degree: int
    skewness: float
    kurtosis: float
    #: As `Scaling.trials`.
    trials: float
    #: If it shows no variation beside parts that do: how far a row not yet met might lie from the rest.
    reach: float = 0.0

    @property
    def n_disjoint(self) -> float:
        """How many terms of the kernel can be formed that have no unit in common."""
        return max(1, self.trials // self.degree)


class Pooled(NamedTuple):
    error: float
    df: float
    #: That of the estimate, not of a single component.
    skewness: float


def parts_of(summary: Summary, shape: Summary, i: int, degrees: Sequence[int]) -> list[ErrorPart]:
    """Of statistic i, from the streams that it reads. `shape` supplies the skewness and kurtosis."""
    parts = []
    for k, (n, scaling, degree) in enumerate(zip(summary.sizes, summary.each_scaling, degrees, strict=True)):
        if degree:
            units = scaling.units(n)
            skewness = float(shape.skewness[k, i]) * math.sqrt(max(1, units / scaling.summands(n)))
            error = scaling.error(float(summary.sd[k, i]), n)
            parts.append(
                ErrorPart(error, units, degree, skewness, float(shape.kurtosis[k, i]), scaling.trials(n))
            )
    return parts


def pool_parts(parts: Sequence[ErrorPart]) -> Pooled:
    """The jackknife's standard error, with Satterthwaite's degrees of freedom."""
    errors = [part.error * (part.n - 1) / max(part.n - part.degree, 1) for part in parts]  # Tukey's factor
    error = math.hypot(*errors)
    inverse_df = skewness = 0.0
    for own, part in zip(errors, parts, strict=True):
        if own:
            share = (own / error) ** 2
            # A sample's variance has the relative variance (kurtosis − 1)/n, and that is 2/df.
            inverse_df += share**2 * max(1 / (part.n - 1), (part.kurtosis - 1) / (2 * part.n))
            skewness += share**1.5 * part.skewness / math.sqrt(part.n)
    return Pooled(error, 1 / inverse_df if error else math.inf, skewness)
