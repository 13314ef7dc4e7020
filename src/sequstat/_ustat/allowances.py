"""What an interval must allow for beyond the standard error: unmet rows, a short denominator, and a bend.

`Allowances` works these out for one statistic. A fixed sample and a verdict widen the jackknife's interval
by them, and a run widens its half-width. docs/calibration.md gives an example of each.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._convert import is_binary
from .._intervals import UNBOUNDED, Ellipsoid, Evidence, Jackknife, KernelFit
from .._kernels.protocol import Function, Kernel
from .means import Means, values_of

#: A ratio's denominator is short while fewer units than this are in it. Their spread then says too little for
#: a run to stop on it, and a fixed sample counts its degrees of freedom from them.
_SHORT_DENOMINATOR = 20
#: The error of an ellipsoid is raised to the jackknife's, but by at most this factor. A larger ratio comes
#: from errors that nearly cancel, and says nothing of the other directions.
_MOST_RESCALING = 2.0


class Allowances:
    """The allowances of one statistic, on the rows at hand. The caller silences NumPy's warnings."""

    def __init__(
        self, item: Kernel | Function, evidence: Evidence, takes_constant_for_passes: bool = False
    ) -> None:
        """`takes_constant_for_passes` gives the range 0 to 1 even to values that are all 0, or all 1."""
        self._evidence = evidence
        means = Means(item, evidence, takes_constant_for_passes)
        #: The rows that could still move the statistic, if its values have a known range.
        self.unmet_rows = means.unmet_rows

        sizes = [one.n_units for k, one in means.denominators.items() if one and not means.has_range(k)]
        #: The number of units in a ratio's denominator, if they are few and their range is unknown.
        self.short_denominator = min((n for n in sizes if n < _SHORT_DENOMINATOR), default=None)

        #: The kernels' confidence ellipsoid, if the statistic is a function that bends strongly on it. A
        #: ratio with bounds has no pole, and its unmet rows allow for what a short denominator could do.
        self.ellipsoid = None
        has_full_allowance = means.is_bounded_ratio and not sizes
        if isinstance(item, Function) and not has_full_allowance:
            self.ellipsoid = _bent_ellipsoid(item, evidence)

    def widened(self, interval: Jackknife) -> Jackknife:
        """The jackknife's interval, with every allowance that applies."""
        coverage = self._evidence.coverage
        is_fixed = not self._evidence.is_wary
        if n := self.short_denominator:
            df = max(n - 1, 1)
            interval = replace(
                interval, error=interval.error * math.sqrt(n / df), df=min(interval.df, df), n=n
            )
        if self.ellipsoid is not None:
            bend = self.ellipsoid.follow(interval.steps(coverage), at_all_levels=is_fixed)
            interval = replace(interval, bend=bend, denominator_t=math.inf)
        if self.unmet_rows is not None:
            unmet = self.unmet_rows.tabulated(coverage, self._evidence.trials, is_fixed)
            interval = replace(interval, unmet=unmet, has_bounded_rows=self.unmet_rows.is_complete)
        return interval


def _bent_ellipsoid(function: Function, evidence: Evidence) -> Ellipsoid | None:
    """The confidence ellipsoid of the function's kernels, or None if the tangent serves well enough on it."""
    if not evidence.pooled.error or not function.may_bend(evidence):
        return None
    centre, errors = evidence.estimates_and_errors
    _, slopes = function.linearize(centre, errors)
    axes = evidence.error_axes()
    if not (error := math.hypot(*slopes @ axes)):
        return None
    axes *= np.clip(evidence.pooled.error / error, 1.0, _MOST_RESCALING)
    ellipsoid = Ellipsoid(function.at_or_nan, centre, axes, slopes, _ranges(function.kernels, evidence.fits))
    return ellipsoid if ellipsoid.is_strongly_bent else None


def _ranges(kernels: Sequence[Kernel], fits: Sequence[KernelFit]) -> list[tuple[float, float]]:
    """The bounds of each kernel. Means without bounds get some if their values are never negative.

    All such means get the same bounds. If one moved on the log scale and another did not, two means that move
    together would seem to part.
    """
    plain = [j for j, kernel in enumerate(kernels) if kernel.degree == (1,) and kernel.bounds == UNBOUNDED]
    columns = [values_of(kernels[j], fits[j]) for j in plain]
    shared = UNBOUNDED
    if all(values.min() >= 0 for values in columns):
        shared = (0.0, 1.0) if all(map(is_binary, columns)) else (0.0, math.inf)
    return [shared if j in plain else kernel.bounds for j, kernel in enumerate(kernels)]
