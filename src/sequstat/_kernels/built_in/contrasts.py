"""The difference or ratio of one statistic between two samples.

Both are functions of that statistic's kernels, which are pointed once at each sample. So they need no
formulas of their own beyond the chain rule.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..._base import Samples
from ..._intervals import UNBOUNDED
from ..protocol import Function, Kernel, UndefinedError, WhichSamples
from .factories import mean_difference, mean_ratio
from .moments import Mean
from .scores import MeanScore

#: The ways to compare two values.
CONTRASTS = ("difference", "ratio")


@dataclass(frozen=True, repr=False, kw_only=True)
class Contrast(Function):
    """A statistic of the first sample less, or over, the same statistic of the second."""

    #: This is one of `CONTRASTS`.
    kind: str
    #: The statistic of one sample.
    part: Kernel | Function
    #: A kernel that stands for the whole, since it reads both samples. It is never evaluated.
    spanning_kernel: Kernel

    @property
    def front(self) -> Kernel:
        return self.spanning_kernel

    @property
    def is_users_own(self) -> bool:  # type: ignore[override]
        return self.part.is_users_own

    @property
    def is_difference(self) -> bool:
        return self.kind == "difference"

    @property
    def neutral(self) -> float:
        return 0.0 if self.is_difference else 1.0

    def describe(self) -> dict[str, object]:
        if self.is_users_own:
            return super().describe()
        return self.part.describe() | {"name": self.name, "samples": self.front.describe()["samples"]}

    def __reduce__(self) -> tuple[object, ...]:
        return contrast, (self.kind, self.part, self.front.samples)

    def bounds_on(self, columns: Samples) -> tuple[float, float]:
        """A ratio is not negative if the statistic cannot be on the data of either sample."""
        are_positive = all(self.part.bounds_on(own)[0] >= 0 for own in _halves(columns))
        return (0.0, math.inf) if self.kind == "ratio" and are_positive else self.bounds

    def is_possible(self, point: Sequence[float]) -> bool:
        return all(map(self.part.is_possible, _halves(point)))


def _halves(both: Sequence) -> tuple[Sequence, Sequence]:
    """What belongs to the first sample's kernels, and what to the second's."""
    return both[: len(both) // 2], both[len(both) // 2 :]


def contrast(kind: str, part: Kernel | Function, samples: WhichSamples) -> Kernel | Function:
    """Make the difference or the ratio of `part` between these two samples.

    Pickles name this function, so it must stay.
    """
    if any(len(kernel.degree) > 1 or kernel.samples is not None for kernel in part.kernels):
        raise ValueError(
            f"{kind} takes a statistic of one sample, but {part.label} either compares two samples or is "
            f"tied to a chosen one. To choose which two samples to compare, give samples= to {kind} itself"
        )
    front = part.front
    if kind == "difference" and type(part) in (Mean, MeanScore):
        return mean_difference(bounds=front.row_bounds, samples=samples, columns=front.columns)
    if kind == "ratio" and type(part) is Mean:
        return mean_ratio(samples=samples, columns=front.columns)

    # This copy has the name, samples and columns of the whole. Only the kernels below are evaluated.
    spanning_kernel = copy.copy(front)
    spanning_kernel.name, spanning_kernel.degree = f"{kind}({part.name})", front.degree * 2
    spanning_kernel = spanning_kernel.on(samples=samples)
    # `on` makes copies, so the caller's own kernels keep their names.
    kernels = [kernel.on(samples=k) for k in spanning_kernel.samples or (0, 1) for kernel in part.kernels]
    for kernel in kernels:
        if not kernel.is_users_own:
            kernel.name = spanning_kernel.name  # Errors then name what the caller asked for.

    def value(*means: float) -> float:
        first, second = map(part.at, _halves(means))
        if kind == "difference":
            return first - second
        if second == 0:
            raise UndefinedError(
                f"{spanning_kernel.naming.in_full} is not defined on these data: the second sample's "
                f"{part.name} is 0"
            )
        return first / second

    def gradient(*means: float) -> list[float]:
        assert part.gradient is not None
        first, second = map(part.at, _halves(means))
        outer = (1.0, -1.0) if kind == "difference" else (1 / second, -first / second / second)
        each = zip(outer, _halves(means), strict=True)
        return [factor * slope for factor, own in each for slope in part.gradient(*own)]

    low, high = part.bounds
    of_ratio = (0.0, math.inf) if low >= 0 else UNBOUNDED
    return Contrast(
        spanning_kernel.name,
        spanning_kernel.label,
        kernels,
        value,
        None if part.gradient is None else gradient,
        (low - high, high - low) if kind == "difference" else of_ratio,
        kind=kind,
        part=part,
        spanning_kernel=spanning_kernel,
    )
