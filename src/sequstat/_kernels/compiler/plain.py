"""The two forms in which a user's function is given the rows: plain Python floats, or NumPy arrays.

A kernel means what it gives on plain floats. NumPy's numbers behave differently: for example, comparing them
gives NumPy's booleans, for which True + True is True and not 2.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base import Floats


class Row(np.ndarray):
    """A row that works as a NumPy array, but whose elements come out as Python's own numbers."""

    def __getitem__(self, index: Any) -> Any:
        item = np.ndarray.__getitem__(self, index)
        return item.item() if isinstance(item, np.generic) else item

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tolist()) if self.ndim == 1 else super().__iter__()

    def __array_wrap__(self, array: Any, context: object = None, return_scalar: bool = False) -> Any:
        """Make a computed array plain too, but leave a total such as row.all() as NumPy's number."""
        return np.asarray(array)[()] if array.ndim == 0 else array.view(Row)


def as_array(rows: Floats) -> Floats:
    """A read-only array of the rows, as compiled loops take it. A single column becomes a vector."""
    view = np.ascontiguousarray(rows[:, 0] if rows.shape[1] == 1 else rows).view()
    view.setflags(write=False)
    return view


def as_plain(rows: Floats) -> Sequence[float | Row]:
    """A list of the rows, each a Python float if there is one column, and otherwise a `Row`."""
    array = as_array(rows)
    return array.tolist() if array.ndim == 1 else [row.view(Row) for row in array]
