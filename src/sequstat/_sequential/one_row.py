"""A short cut for the commonest update: one row of plain numbers, after which no look is due."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._run.run import Run

_PLAIN = {float, np.float64, int, bool}


def add_one_row(run: Run, arguments: Sequence[Any]) -> bool:
    """Do what `Monitor.update` would, or else nothing and return False.

    The arguments must be one number for each column of each sample, or the only sample's row.
    """
    if not run.stores_rows_as_given or run.done or time.monotonic() >= run.deadline:
        return False
    numbers = _numbers(run, arguments)
    if not (len(numbers) and _PLAIN.issuperset(map(type, numbers)) and all(map(math.isfinite, numbers))):
        return False
    width = len(numbers) // len(run.stores)
    is_look_due = True
    for store, planned in zip(run.stores, run.schedule.plan.sizes, strict=True):
        if store.closed or store.unit != "" or store.width != width:
            return False
        if store.n_rows + 1 < planned:
            is_look_due = False
    if is_look_due:
        return False
    rows = np.array(numbers, np.float64).reshape(-1, 1, width)
    for k in range(len(rows)):
        run.layout.check_rows(k, rows[k])
    for k, store in enumerate(run.stores):
        store.extend_plainly(rows[k])
    return True


def _numbers(run: Run, arguments: Sequence[Any]) -> Sequence[Any]:
    """Empty, if the arguments cannot be one row for each sample."""
    if len(run.stores) > 1:
        return arguments if len(arguments) == len(run.stores) else ()
    if len(arguments) != 1:
        return arguments if arguments and run.layout.takes_columns(len(arguments)) else ()
    (row,) = arguments
    if type(row) is np.ndarray and row.shape == (run.stores[0].width,) and row.dtype == np.float64:
        return row.tolist()
    return row if type(row) in (list, tuple) and len(row) == run.stores[0].width else arguments
