"""What an interval may need to know of the kernels behind a statistic."""

from collections.abc import Sequence
from typing import NamedTuple

from .._base.types import Floats
from .._design.summary import Summary
from .._kernels.protocol.kernel import SortedSample


class KernelFits(NamedTuple):
    """Those of one statistic. The errors are what independent rows would have."""

    #: One for each kernel.
    estimates: Floats
    errors: Floats
    sorted_samples: Sequence[SortedSample | None]
    #: Of the statistic itself.
    plain_error: float


def kernel_fits(
    spans: Sequence[slice],
    of_kernels: Summary,
    sorted_samples: Sequence[SortedSample | None],
    of_rows: Summary,
) -> list[KernelFits]:
    """For each statistic, whose kernels are in its span."""
    errors = of_kernels.std_error
    return [
        KernelFits(of_kernels.estimate[span], errors[span], sorted_samples[span], plain_error)
        for span, plain_error in zip(spans, of_rows.std_error.tolist(), strict=True)
    ]
