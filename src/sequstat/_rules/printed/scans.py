"""What the scans have in common.

The printed rules look after every observation. A scan follows one row by row at little cost, and calls for
a full look only where the run may end. Where that is depends on the rows alone, not on how they came.
"""

import numpy as np

#: Allows for rounding, between a scan's half-width and that of a full look.
SLACK = 1 + 1e-9
#: Rows in one compiled call, so that Ctrl-C and the clock are heard.
ROWS_PER_CALL = 1 << 19
_TRACE_ROWS = 2400  # enough for any run, at one row for each 1% of growth
_PASSED = np.dtype((np.record, [(name, np.float64) for name in ("m", "n", "estimate", "std_error")]))


def trace_buffer() -> np.ndarray:
    """For some of the looks passed, a record each. With one sample, `m` is not used."""
    return np.empty(_TRACE_ROWS, _PASSED)
