"""Passing cheaply over the looks of a printed rule that cannot end the run.

These rules look after every observation. A skim follows them row by row in compiled code, and calls for a
full look only where the run may end. Where that is depends on the rows alone, not on how they came.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Sizes

#: Room for rounding, between a skim's half-width and that of a full look.
SLACK = 1 + 1e-9
#: Rows in one compiled call, so that Ctrl-C and the clock are heard.
LEAP = 1 << 19
_TRACE_ROWS = 2400  # enough for any run, at one row for each 1% of growth


class Skimmed(NamedTuple):
    sizes: Sizes
    #: Whether a full look is due at those sizes; otherwise their rows are still to come.
    due: bool
    #: Some of the looks passed over, a row each: the sizes, the estimate and the half-width.
    trace: Floats | None = None


def trace_buffer(n_samples: int) -> Floats:
    return np.empty((_TRACE_ROWS, n_samples + 2))
