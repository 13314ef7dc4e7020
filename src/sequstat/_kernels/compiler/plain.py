"""A user's kernel means what it gives on plain Python floats. These are its arguments in that form."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.types import Floats


class PlainRow(np.ndarray):
    """An array whose elements are Python's numbers. NumPy's own add True + True as "or"."""

    def __getitem__(self, index: Any) -> Any:
        item = np.ndarray.__getitem__(self, index)
        return item.item() if isinstance(item, np.generic) else item

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist()) if self.ndim == 1 else super().__iter__()

    def __array_wrap__(self, array: Any, context: object = None, return_scalar: bool = False) -> Any:
        """A total, such as row.all(), is NumPy's number, as it is of any array."""
        return np.asarray(array)[()] if array.ndim == 0 else array.view(PlainRow)


def as_array(rows: Floats) -> Floats:
    """For compiled loops: a vector for one column, and otherwise the rows; read-only."""
    view = np.ascontiguousarray(rows[:, 0] if rows.shape[1] == 1 else rows).view()
    view.setflags(write=False)
    return view


def as_plain(rows: Floats) -> Sequence[float | PlainRow]:
    array = as_array(rows)
    return array.tolist() if array.ndim == 1 else [row.view(PlainRow) for row in array]
