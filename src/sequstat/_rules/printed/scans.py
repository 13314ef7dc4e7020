"""What the scans of the printed rules have in common.

The printed rules look at the data after every observation, and a full look is slow. A scan follows such a
rule row by row at little cost, and calls for a full look only where the run may end. Those sizes depend on
the rows alone, and not on the batches in which they came.
"""

import numpy as np

#: A scan calls for a full look once its half-width is within this factor of the target. The two compute it in
#: different ways, and rounding must not make the scan pass a size at which the rule would stop.
SLACK = 1 + 1e-9
#: A scan returns to Python after this many new rows, so that Ctrl-C and a time limit take effect.
ROWS_PER_CALL = 1 << 19
#: The number of records in a trace buffer. A scan writes one for each 1% of growth and does not check for
#: room, so too few would corrupt memory. This many allow a run to grow by a factor of 10¹⁰ in one call.
_TRACE_ROWS = 2400

_PASSED = np.dtype((np.record, [(name, np.float64) for name in ("m", "n", "estimate", "std_error")]))


def trace_buffer() -> np.ndarray:
    """An empty array in which a scan records some of the looks that it passes over, for the run's trace.

    The fields `m` and `n` are the sizes of two samples. A scan of one sample uses only `n`.
    """
    return np.empty(_TRACE_ROWS, _PASSED)
